//! Writing a file whole or not at all.

mod unnamed;

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use chainvol_core::{Coordinate, Faces};
use flate2::Compression;
use flate2::write::GzEncoder;

use crate::formats::{Encoding, Format, WriteError, write};
use crate::source::is_gzip_name;

/// The options of [`save`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format. By default the file's extension tells it.
    pub format: Option<Format>,
    /// Text or binary.
    pub encoding: Encoding,
    /// Whether a file that exists is replaced.
    pub force: bool,
}

/// Writes faces to a file, whole or not at all, as [`save_with`] does.
///
/// # Errors
/// [`WriteError`] if the file exists, the format does not suit, or the system fails.
///
/// # Example
/// ```no_run
/// use chainvol_io::{ReadOptions, Source, WriteOptions, read, save};
/// let reading = read::<f64>(&Source::file("part.obj")?, &ReadOptions::default())?;
/// save("part.ply.gz", &reading.faces, &WriteOptions::default())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn save<T: Coordinate>(
    path: impl AsRef<Path>,
    faces: &Faces<'_, T>,
    options: &WriteOptions,
) -> Result<(), WriteError> {
    let path = path.as_ref();
    let format = options.format.or_else(|| Format::of_path(path));
    let format = format.ok_or_else(|| WriteError::NoFormat(path.to_owned()))?;
    save_with(path, options.force, |out| {
        write(out, faces, format, options.encoding)
    })
}

/// Has `fill` write a file, which appears only once it is complete. A name that ends in `.gz`
/// is compressed. A device or a pipe is written directly.
///
/// # Errors
/// [`WriteError::Exists`] if the file exists and `force` is false, and any error of `fill` or of
/// the system. The old file, if any, is then as it was.
///
/// # Example
/// ```no_run
/// chainvol_io::save_with("notes.txt", false, |out| Ok(out.write_all(b"whole")?))?;
/// # Ok::<(), chainvol_io::WriteError>(())
/// ```
pub fn save_with(
    path: impl AsRef<Path>,
    force: bool,
    mut fill: impl FnMut(&mut dyn Write) -> Result<(), WriteError>,
) -> Result<(), WriteError> {
    save_dynamic(path.as_ref(), force, &mut fill)
}

type Fill<'a> = &'a mut dyn FnMut(&mut dyn Write) -> Result<(), WriteError>;

fn save_dynamic(path: &Path, force: bool, fill: Fill<'_>) -> Result<(), WriteError> {
    let (old, gzip) = (fs::metadata(path).ok(), is_gzip_name(path));
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write_all(&File::options().write(true).open(path)?, gzip, fill);
    }
    let exists = || WriteError::Exists(path.to_owned());
    if !force && path.symlink_metadata().is_ok() {
        return Err(exists());
    }
    // Through a symbolic link, it is the file behind it that is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let name = format!(".chainvol-{:016x}.part", RandomState::new().hash_one(()));
    let draft = target.with_file_name(name);
    let unnamed = unnamed::create(&draft).map_err(|cause| WriteError::Create {
        path: path.to_owned(),
        cause,
    })?;
    write_all(&unnamed, gzip, fill)?;
    let draft = Draft(draft);
    let file = unnamed::name(unnamed, &draft.0)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    drop(file);
    if !force {
        // Unlike renaming, linking fails if the file has appeared meanwhile.
        match fs::hard_link(&draft.0, &target) {
            Ok(()) => return Ok(()),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(exists()),
            // Some file systems have no links.
            Err(_) if target.exists() => return Err(exists()),
            Err(_) => {}
        }
    }
    Ok(fs::rename(&draft.0, &target)?)
}

fn write_all(file: &File, gzip: bool, fill: Fill<'_>) -> Result<(), WriteError> {
    const BUFFER: usize = 1 << 16;
    if gzip {
        let mut out =
            BufWriter::with_capacity(BUFFER, GzEncoder::new(file, Compression::default()));
        fill(&mut out)?;
        out.flush()?;
        Ok(out.get_mut().try_finish()?)
    } else {
        let mut out = BufWriter::with_capacity(BUFFER, file);
        fill(&mut out)?;
        Ok(out.flush()?)
    }
}

/// A temporary file, removed when this is dropped.
struct Draft(PathBuf);

impl Drop for Draft {
    fn drop(&mut self) {
        // It is gone already if it was renamed.
        let _ = fs::remove_file(&self.0);
    }
}
