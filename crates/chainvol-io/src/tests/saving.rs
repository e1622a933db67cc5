//! Files on disk.

use std::fs;
use std::path::PathBuf;

use super::*;
use crate::{Encoding, Format, WriteError, WriteOptions, save, save_with, write};

fn folder(name: &str) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("chainvol-{name}-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn a_file_is_replaced_whole_and_only_on_request() {
    let folder = folder("replace");
    let (path, faces) = (folder.join("a.OFF.gz"), reading("-", OBJ).faces);
    let back = || read::<f64>(&Source::file(&path).unwrap(), &ReadOptions::default()).unwrap();
    let fail = |out: &mut dyn std::io::Write| {
        out.write_all(&[0; 1 << 17])?;
        Err(std::io::Error::from(std::io::ErrorKind::StorageFull).into())
    };
    assert!(save_with(&path, false, fail).is_err() && !path.exists());
    let mut options = WriteOptions::default();
    save(&path, &faces, &options).unwrap();
    assert!(fs::read(&path).unwrap().starts_with(b"\x1f\x8b"));
    let other = reading("-", "0,0\n1,0\n0,1\n").faces;
    assert!(matches!(
        save(&path, &other, &options),
        Err(WriteError::Exists(_))
    ));
    assert!(matches!(
        save_with(&path, true, fail),
        Err(WriteError::Io(_))
    ));
    assert_eq!(back().faces, faces);
    options.force = true;
    save(&path, &other, &options).unwrap();
    assert_eq!(back().faces, other);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    fs::remove_dir_all(folder).unwrap();
}

#[test]
fn a_file_that_appears_meanwhile_is_kept() {
    let folder = folder("race");
    let path = folder.join("a");
    let outcome = save_with(&path, false, |_| Ok(fs::write(&path, "theirs")?));
    assert!(matches!(outcome, Err(WriteError::Exists(_))));
    assert_eq!(fs::read(&path).unwrap(), b"theirs");
    fs::remove_dir_all(folder).unwrap();
}

#[test]
fn what_cannot_be_written_is_refused() {
    let outline = reading("-", "0,0\n1,0\n0,1\n").faces;
    let huge = reading("-", OBJ.replace("0 0 3", "0 0 3e50")).faces;
    let refusal = |faces, format| write(&mut Vec::new(), faces, format, Encoding::Binary);
    assert!(matches!(
        refusal(&outline, Format::Stl),
        Err(WriteError::Dimension { dimension: 2, .. })
    ));
    assert!(matches!(
        refusal(&outline, Format::Wkt),
        Err(WriteError::ReadOnly(_))
    ));
    assert!(matches!(
        refusal(&huge, Format::Stl),
        Err(WriteError::Range(_))
    ));
    let full = write(&mut &mut [0; 10][..], &huge, Format::Obj, Encoding::Auto);
    assert!(matches!(full, Err(WriteError::Io(_))));
}

#[test]
fn a_group_is_written_as_a_polygon_only_if_it_is_a_fan() {
    let indices = vec![0, 2, 3, 0, 1, 2, 0, 1, 2, 1, 3, 2];
    let chain = Chain::new(3, vec![0.0; 12], indices).unwrap();
    let faces = chainvol_core::Faces::from_groups(chain, vec![0, 2, 2, 4]);
    let mut text = Vec::new();
    write(&mut text, &faces, Format::Off, Encoding::Auto).unwrap();
    assert!(text.starts_with(b"OFF\n4 3 0\n"));
    assert!(text.ends_with(b"\n4 0 1 2 3\n3 0 1 2\n3 1 3 2\n"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_has_no_name_while_it_is_written() {
    use rustix::fs::{Mode, OFlags, open};
    let folder = folder("unnamed");
    let is_able = open(&folder, OFlags::TMPFILE | OFlags::WRONLY, Mode::RUSR).is_ok();
    let count = || fs::read_dir(&folder).unwrap().count();
    let fill = |out: &mut dyn std::io::Write| {
        assert_eq!(count(), usize::from(!is_able));
        Ok(out.write_all(b"whole")?)
    };
    save_with(folder.join("a.txt"), false, fill).unwrap();
    assert_eq!(
        (count(), fs::read(folder.join("a.txt")).unwrap()),
        (1, b"whole".to_vec())
    );
    fs::remove_dir_all(&folder).unwrap();
}
