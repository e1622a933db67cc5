//! A file that has no name while it is written, so that no signal can leave a part of it behind.
//!
//! Linux can make one and name it later, on most file systems. Elsewhere a file is removed as soon
//! as it is open, and naming it means copying it, which is far quicker than writing it was.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;

/// Makes one in the folder of `name`, which must be free.
pub(super) fn create(name: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(file) = linux::create(name) {
        return Ok(file);
    }
    create_and_remove(name)
}

fn create_and_remove(name: &Path) -> io::Result<File> {
    // Some systems keep a removed name taken until the file is closed.
    let passing = name.with_extension("new");
    let file = File::create_new(&passing)?;
    fs::remove_file(passing)?;
    Ok(file)
}

/// Puts its content on the disk under `name`, and returns the file that has that name.
pub(super) fn name(mut file: File, name: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        file.sync_data()?;
        if linux::link(&file, name).is_ok() {
            return Ok(file);
        }
    }
    let mut copy = File::create_new(name)?;
    file.rewind()?;
    io::copy(&mut file, &mut copy)?;
    copy.sync_data()?;
    Ok(copy)
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;
    use std::io::Result;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    pub(super) fn create(name: &Path) -> Result<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(open(name.with_file_name("."), flags, Mode::from(0o666))?.into())
    }

    pub(super) fn link(file: &File, name: &Path) -> Result<()> {
        let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_removed_file_leaves_nothing_until_it_is_named() {
        let folder = std::env::temp_dir().join(format!("chainvol-unnamed-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let draft = folder.join("draft.part");
        let mut file = create_and_remove(&draft).unwrap();
        file.write_all(b"whole").unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        name(file, &draft).unwrap();
        assert_eq!(fs::read(&draft).unwrap(), b"whole");
        fs::remove_dir_all(folder).unwrap();
    }
}
