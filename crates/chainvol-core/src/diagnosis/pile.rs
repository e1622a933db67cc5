//! Values of so many small allocations that Ctrl-C should not wait while they are freed.

use std::ops::{Deref, DerefMut};

use crate::Progress;

/// If the work was cancelled, another thread drops the value. For 400,000 holes that takes 0.5 s.
pub(super) struct Pile<T: Default + Send + 'static> {
    value: T,
    progress: Progress,
}

impl<T: Default + Send + 'static> Pile<T> {
    pub(super) fn new(value: T, progress: &Progress) -> Self {
        let progress = progress.clone();
        Self { value, progress }
    }

    pub(super) fn into_inner(mut self) -> T {
        std::mem::take(&mut self.value)
    }
}

impl<T: Default + Send + 'static> Deref for Pile<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default + Send + 'static> DerefMut for Pile<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: Default + Send + 'static> Drop for Pile<T> {
    fn drop(&mut self) {
        if self.progress.advance(0).is_err() {
            let value = std::mem::take(&mut self.value);
            // If no thread can start, the value is dropped here.
            _ = std::thread::Builder::new().spawn(move || drop(value));
        }
    }
}
