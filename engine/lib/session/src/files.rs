//! The `files` handler, which keeps each session in a file of its own, locked while it is open.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::SystemTime;

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, system};
use howdah_streams::paths::{self, as_path};
use howdah_streams::system::reason;

use crate::handlers::Step;
use crate::{is_valid_id, new_id};

#[derive(Default)]
struct Store {
    folder: PathBuf,
    /// How many of an ID's first characters name nested folders.
    depth: usize,
    permissions: u32,
    open: Option<(Str, Rc<File>)>,
}

static STORE: RequestLocal<RefCell<Store>> = RequestLocal::new();

pub fn run(step: Step, arguments: &[Value]) -> Value {
    let [first, second] = [0, 1].map(|index| arguments.get(index).map(Value::to_str_lossy).unwrap_or_default());
    match step {
        Step::Open => configure(&first).into(),
        Step::Close => {
            STORE.borrow_mut().open = None;
            true.into()
        }
        Step::Read => read(&first).map_or(Value::FALSE, Value::from),
        Step::Write => write(&first, &second).into(),
        Step::Destroy => destroy(&first).into(),
        Step::Collect => collect_garbage(ini::leading_int(&first)).map_or(Value::FALSE, Value::from),
        Step::CreateId => new_id().map_or(Value::FALSE, Value::from),
        Step::ValidateId => path_of(&first).is_some_and(|path| path.exists()).into(),
        Step::UpdateTimestamp => {
            let touch = |file: Rc<File>| file.set_modified(SystemTime::now()).is_ok() || write(&first, &second);
            open(&first).is_some_and(touch).into()
        }
    }
}

/// Takes `session.save_path`, in which a depth and permissions may come before the folder.
fn configure(path: &[u8]) -> bool {
    let mut parts: Vec<&[u8]> = path.splitn(3, |&byte| byte == b';').collect();
    let folder = parts.pop().filter(|folder| !folder.is_empty()).map_or_else(paths::temporary_folder, Str::new);
    let Ok(depth) = usize::try_from(parts.first().map_or(0, |depth| ini::leading_int(depth))) else {
        raise!(WARNING, "The first parameter in session.save_path is invalid");
        return false;
    };
    let octal = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 8).ok();
    let Some(permissions @ ..=0o7777) = parts.get(1).map_or(Some(0o600), |digits| octal(digits)) else {
        raise!(WARNING, "The second parameter in session.save_path is invalid");
        return false;
    };
    STORE.replace(Store { folder: as_path(&folder).into(), depth, permissions, open: None });
    // A folder that a script has chosen was checked then, and one from php.ini is the administrator's choice.
    (!path.is_empty() && *ini::text("session.save_path") == *path) || paths::is_allowed(&folder)
}

fn path_of(id: &[u8]) -> Option<PathBuf> {
    let store = STORE.borrow();
    let folder = id.chunks(1).take(store.depth).fold(store.folder.clone(), |folder, name| folder.join(as_path(name)));
    let path = folder.join(as_path(&[b"sess_", id].concat()));
    (is_valid_id(id) && id.len() > store.depth && path.as_os_str().len() < paths::LONGEST).then_some(path)
}

fn described(error: &io::Error) -> Str {
    text!("{} ({})", reason(error), error.raw_os_error().unwrap_or(0))
}

fn open(id: &Str) -> Option<Rc<File>> {
    let known = STORE.borrow_mut().open.take().filter(|(known, _)| known == id);
    let file = known.map(|(_, file)| file).or_else(|| open_anew(id).map(Rc::new))?;
    STORE.borrow_mut().open = Some((id.clone(), Rc::clone(&file)));
    Some(file)
}

fn open_anew(id: &[u8]) -> Option<File> {
    if !is_valid_id(id) {
        warning!(
            "Session ID is too long or contains illegal characters. Only the A-Z, a-z, 0-9, \"-\", and \",\" characters are allowed"
        );
        return None;
    }
    let Some(path) = path_of(id) else {
        warning!(
            "Failed to create session data file path. Too short session ID, invalid save_path or path length exceeds {} \
             characters",
            paths::LONGEST
        );
        return None;
    };
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false).mode(STORE.borrow().permissions);
    // In a shared folder, another user could have left a link to any file, or a session of their own making.
    let opened = options.custom_flags(libc::O_NOFOLLOW).open(&path);
    let file =
        opened.inspect_err(|why| warning!("open({}, O_RDWR) failed: {}", path.display(), described(why))).ok()?;
    let (user, _) = system::user_and_group();
    if user != 0 && file.metadata().is_ok_and(|file| ![0, user].contains(&file.uid())) {
        warning!("Session data file is not created by your uid");
        return None;
    }
    while file.lock().is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
    Some(file)
}

fn read(id: &Str) -> Option<Vec<u8>> {
    let (file, mut data) = (open(id)?, Vec::new());
    let outcome = (&*file).rewind().and_then(|()| (&*file).read_to_end(&mut data));
    outcome.inspect_err(|error| warning!("Read failed: {}", described(error))).ok().map(|_| data)
}

fn write(id: &Str, data: &[u8]) -> bool {
    let Some(file) = open(id) else { return false };
    let outcome = file.write_all_at(data, 0).and_then(|()| file.set_len(data.len() as u64));
    outcome.inspect_err(|error| warning!("Write failed: {}", described(error))).is_ok()
}

fn destroy(id: &[u8]) -> bool {
    let was_open = STORE.borrow_mut().open.take().is_some();
    path_of(id).is_some_and(|path| !was_open || fs::remove_file(&path).is_ok() || !path.exists())
}

/// Nested folders are left to a job of the administrator's.
fn collect_garbage(lifetime: i64) -> Option<usize> {
    let folder = Some(STORE.borrow()).filter(|store| store.depth == 0)?.folder.clone();
    let report = |error: &io::Error| {
        notice!("ps_files_cleanup_dir: opendir({}) failed: {}", folder.display(), described(error));
    };
    let is_stale = |entry: &fs::DirEntry| {
        let age = || entry.metadata().and_then(|file| file.modified()).ok()?.elapsed().ok();
        entry.file_name().as_encoded_bytes().starts_with(b"sess_")
            && age().is_some_and(|it| it.as_secs() as i64 > lifetime)
    };
    let stale = folder.read_dir().inspect_err(report).ok()?.flatten().filter(is_stale);
    Some(stale.filter(|entry| fs::remove_file(entry.path()).is_ok()).count())
}
