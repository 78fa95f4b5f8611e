use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{PermissionsExt, symlink};

use howdah_store::{Replacement, replace};

#[test]
fn the_old_file_stays_until_the_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, "old").unwrap();
    let mut new = Replacement::create(&path).unwrap();
    new.write_all(b"new").unwrap();
    new.flush().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "a kill would leave litter");
    new.commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn permissions_are_the_old_ones_or_the_usual_ones() {
    let folder = tempfile::tempdir().unwrap();
    let [usual, new] = ["usual", "new"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&usual, "").unwrap();
    replace(&new, "1").unwrap();
    assert_eq!(mode(&new), mode(&usual));
    fs::set_permissions(&new, Permissions::from_mode(0o767)).unwrap();
    replace(&new, "2").unwrap();
    assert_eq!(mode(&new), 0o767);
}

#[test]
fn a_link_is_written_through_even_if_it_dangles() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("link");
    symlink("real", &link).unwrap();
    for text in ["created", "replaced"] {
        replace(&link, text).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("real")).unwrap(), text);
    }
}

#[test]
fn a_descriptor_is_written_directly() {
    let (mut reader, writer) = std::io::pipe().unwrap();
    replace(format!("/dev/fd/{}", writer.as_raw_fd()), "piped").unwrap();
    drop(writer);
    let mut piped = String::new();
    reader.read_to_string(&mut piped).unwrap();
    assert_eq!(piped, "piped");

    // As for `--json /dev/stdout >> log`.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let mut log = File::options().create(true).append(true).open(&path).unwrap();
    log.write_all(b"1").unwrap();
    replace(format!("/dev/fd/{}", log.as_raw_fd()), "2").unwrap();
    log.write_all(b"3").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"123");
}

#[test]
fn what_cannot_be_written_is_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    assert!(Replacement::create(folder.path()).is_err());
    assert!(Replacement::create(folder.path().join("missing/file")).is_err());
    assert!(replace("/dev/full", "text").is_err());
}
