//! Pages, figures and worked tables that show why the volume formulas work.
//!
//! A [`Lesson`] is made from a closed body, a broken surface or an implicit region. It comes out
//! as a page to step through, a still figure, or a table for the terminal.
//!
//! # Example
//! ```
//! use chainvol_explain::{BodyOptions, Lesson};
//! let corners = [1, 1, 5, 1, 1, 4].map(chainvol_exact::Rational::from);
//! let triangle = chainvol_core::Chain::new(2, &corners[..], vec![0, 1, 1, 2, 2, 0])?;
//! let lesson = Lesson::of_body(&triangle.close()?, &BodyOptions::default())?;
//! assert_eq!(lesson.total(), Some(6.0));
//! assert!(lesson.text().contains("19/2"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// What a lesson holds, and how it comes out.
mod lesson;
mod numbers;
mod picture;
mod plot;
mod render;
mod sketch;

// The kinds of lesson.
mod body;
mod broken;
mod curve;
mod grid;
mod implicit;
mod terms;

pub use body::BodyOptions;
#[doc(hidden)]
pub use grid::Shaded;
pub use implicit::GridOptions;
pub use lesson::Lesson;

#[cfg(test)]
mod tests;
