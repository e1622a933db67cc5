//! An input as a surface, which need not close.

use chainvol_core::Fault;

use super::Input;
use crate::pipeline::contents::Contents;
use crate::pipeline::policy::check_options;
use crate::pipeline::scalar::Scalar;
use crate::{Error, Options};

impl Input<'_> {
    /// Reads a surface that need not close. A convex hull is oriented first, which joins the simplices
    /// that fold over each other.
    pub(crate) fn surface<T: Scalar>(&self, options: &Options) -> Result<Contents<'_, T>, Error> {
        let mut loaded = match self.contents::<T>(options, false)? {
            Contents::Faces(loaded) => loaded,
            simplices => return Ok(simplices),
        };
        if !loaded.oriented && loaded.faces.chain().dimension() > 3 {
            let mut how = check_options(&loaded, options);
            how.any_winding = true;
            match loaded.faces.clone().check(&how) {
                Ok(checked) if checked.cracks.is_none() => loaded.faces = checked.into_faces(),
                Err(Fault::Cancelled(cancelled)) => return Err(cancelled.into()),
                _ => {}
            }
        }
        Ok(Contents::Faces(loaded))
    }
}
