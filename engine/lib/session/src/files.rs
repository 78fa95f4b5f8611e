//! The `files` handler, which keeps each session in a file of its own, locked while it is open.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::PathBuf;

use howdah_runtime::prelude::*;
use howdah_streams::paths::{self, as_path};
use howdah_streams::system::reason;

use crate::lifecycle::{is_valid_id, new_id};

#[derive(Default)]
struct Store {
    folder: PathBuf,
    /// How many of an ID's first characters name nested folders.
    depth: usize,
    permissions: u32,
    open: Option<(PathBuf, File)>,
}

static STORE: RequestLocal<RefCell<Store>> = RequestLocal::new();

fn path_of(id: &[u8]) -> PathBuf {
    let store = STORE.borrow();
    let folder = id.chunks(1).take(store.depth).fold(store.folder.clone(), |folder, name| folder.join(as_path(name)));
    folder.join(as_path(&[b"sess_", id].concat()))
}

pub fn exists(id: &[u8]) -> bool {
    is_valid_id(id) && path_of(id).exists()
}

fn with_file<T>(id: &[u8], work: impl FnOnce(&File) -> io::Result<T>) -> Option<T> {
    if !is_valid_id(id) {
        warning!(
            "Session ID is too long or contains illegal characters. Only the A-Z, a-z, 0-9, \"-\", and \",\" characters are allowed"
        );
        return None;
    }
    let path = path_of(id);
    let known = STORE.borrow_mut().open.take().filter(|(known, _)| *known == path).map(|(_, file)| Ok(file));
    let open = || {
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false).mode(STORE.borrow().permissions);
        // A link in a shared folder could lead to any file, within `open_basedir` or not.
        options.custom_flags(libc::O_NOFOLLOW).open(&path)
    };
    let result = known.unwrap_or_else(|| open().and_then(|file| file.lock().map(|()| file))).and_then(|file| {
        let result = work(&file);
        STORE.borrow_mut().open = Some((path.clone(), file));
        result
    });
    let report = |error: &io::Error| {
        warning!("open({}, O_RDWR) failed: {} ({})", path.display(), reason(error), error.raw_os_error().unwrap_or(0))
    };
    result.inspect_err(report).ok()
}

#[php_class(tentative, implements = "SessionHandlerInterface, SessionIdInterface")]
impl SessionHandler {
    fn open(_this: &Object, path: &[u8], _name: &[u8]) -> bool {
        let mut parts: Vec<&[u8]> = path.splitn(3, |&byte| byte == b';').collect();
        let folder = parts.pop().filter(|folder| !folder.is_empty()).map_or_else(paths::temporary_folder, Str::new);
        let number =
            |index: usize, radix| u32::from_str_radix(std::str::from_utf8(parts.get(index)?).ok()?, radix).ok();
        let (depth, permissions) = (number(0, 10).unwrap_or(0) as usize, number(1, 8).unwrap_or(0o600));
        STORE.replace(Store { folder: as_path(&folder).into(), depth, permissions, open: None });
        paths::is_allowed(&folder)
    }

    fn close(_this: &Object) -> bool {
        STORE.borrow_mut().open = None;
        true
    }

    fn read(_this: &Object, id: &[u8]) -> OrFalse<Vec<u8>> {
        let mut data = Vec::new();
        with_file(id, |mut file| io::Seek::rewind(&mut file).and_then(|()| file.read_to_end(&mut data)))
            .map(|_| data)
            .into()
    }

    fn write(_this: &Object, id: &[u8], data: &[u8]) -> bool {
        with_file(id, |file| file.set_len(0).and_then(|()| file.write_all_at(data, 0))).is_some()
    }

    fn destroy(_this: &Object, id: &[u8]) -> bool {
        STORE.borrow_mut().open = None;
        !exists(id) || fs::remove_file(path_of(id)).is_ok()
    }

    fn gc(_this: &Object, max_lifetime: i64) -> OrFalse<usize> {
        let is_stale = |entry: &fs::DirEntry| {
            let age = entry.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
            entry.file_name().as_encoded_bytes().starts_with(b"sess_")
                && age.is_some_and(|age| age.as_secs() as i64 > max_lifetime)
        };
        let entries = STORE.borrow().folder.read_dir().ok();
        entries
            .map(|entries| {
                entries.flatten().filter(is_stale).filter(|entry| fs::remove_file(entry.path()).is_ok()).count()
            })
            .into()
    }

    #[php(name = "create_sid")]
    fn create_sid(_this: &Object) -> PhpResult<Str> {
        new_id()
    }
}
