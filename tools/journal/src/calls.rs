//! The system calls that change files, and the paths that they name.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::seccomp::Call;

/// Which arguments hold a path: the descriptor of the folder that it starts from, if any does, and the text.
type PathAt = (Option<usize>, usize);

pub struct Watched {
    pub number: i64,
    /// For a call that opens, the argument that says whether it is to write.
    pub open_flags: Option<usize>,
    /// Two for a call that gives something a new name, through which it may then be changed.
    paths: &'static [PathAt],
}

const fn changes(number: i64, paths: &'static [PathAt]) -> Watched {
    Watched { number, open_flags: None, paths }
}

const FIRST: &[PathAt] = &[(None, 0)];
const FROM_FOLDER: &[PathAt] = &[(Some(0), 1)];

pub const WATCHED: &[Watched] = &[
    Watched { number: libc::SYS_openat, open_flags: Some(2), paths: FROM_FOLDER },
    Watched { number: libc::SYS_open, open_flags: Some(1), paths: FIRST },
    changes(libc::SYS_openat2, FROM_FOLDER),
    changes(libc::SYS_creat, FIRST),
    changes(libc::SYS_truncate, FIRST),
    changes(libc::SYS_unlink, FIRST),
    changes(libc::SYS_unlinkat, FROM_FOLDER),
    changes(libc::SYS_mkdir, FIRST),
    changes(libc::SYS_mkdirat, FROM_FOLDER),
    changes(libc::SYS_rmdir, FIRST),
    changes(libc::SYS_mknod, FIRST),
    changes(libc::SYS_mknodat, FROM_FOLDER),
    changes(libc::SYS_chmod, FIRST),
    changes(libc::SYS_fchmodat, FROM_FOLDER),
    changes(libc::SYS_utime, FIRST),
    changes(libc::SYS_utimes, FIRST),
    changes(libc::SYS_utimensat, FROM_FOLDER),
    changes(libc::SYS_link, &[(None, 0), (None, 1)]),
    changes(libc::SYS_linkat, &[(Some(0), 1), (Some(2), 3)]),
    changes(libc::SYS_symlink, &[(None, 1)]),
    changes(libc::SYS_symlinkat, &[(Some(1), 2)]),
    changes(libc::SYS_rename, &[(None, 0), (None, 1)]),
    changes(libc::SYS_renameat, &[(Some(0), 1), (Some(2), 3)]),
    changes(libc::SYS_renameat2, &[(Some(0), 1), (Some(2), 3)]),
];

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// Every path whose state the call may change. No folder above one is a link.
pub fn paths_changed_by(call: &Call) -> Vec<PathBuf> {
    let watched = WATCHED.iter().find(|watched| watched.number == call.number);
    let named: Vec<_> = watched.iter().flat_map(|it| it.paths).filter_map(|&at| path_of(call, at)).collect();
    let [from, to] = &named[..] else {
        let target_of = |link: &PathBuf| resolve(&link.parent()?.join(fs::read_link(link).ok()?));
        return std::iter::successors(named.into_iter().next(), target_of).take(MOST_LINKS).collect();
    };
    let mut paths = Vec::new();
    for root in [from, to] {
        for entry in WalkDir::new(root).follow_root_links(false).min_depth(1).into_iter().flatten() {
            let inner = entry.path().strip_prefix(root).unwrap_or(entry.path());
            paths.extend([from.join(inner), to.join(inner)]);
        }
    }
    [named, paths].concat()
}

fn path_of(call: &Call, (folder, text): PathAt) -> Option<PathBuf> {
    let process = PathBuf::from(format!("/proc/{}", call.thread));
    let mut bytes = [0; libc::PATH_MAX as usize];
    // The read ends early where the process's memory does.
    let length = File::open(process.join("mem")).ok()?.read_at(&mut bytes, call.arguments[text]).ok()?;
    let path = Path::new(OsStr::from_bytes(bytes[..length].split(|&byte| byte == 0).next()?));
    if path.is_absolute() {
        return resolve(path);
    }
    let start = match folder.map_or(libc::AT_FDCWD, |index| call.arguments[index] as i32) {
        libc::AT_FDCWD => process.join("cwd"),
        descriptor => process.join(format!("fd/{descriptor}")),
    };
    resolve(&fs::read_link(start).ok()?.join(path))
}

/// Resolves all but the last step. The kernel's own folders hold no files, and mean something else to this process.
fn resolve(path: &Path) -> Option<PathBuf> {
    let is_the_kernels = |path: &Path| {
        ["/dev", "/proc", "/sys"].iter().any(|folder| path.starts_with(folder)) && !path.starts_with("/dev/shm")
    };
    let resolved = path.parent()?.canonicalize().ok()?.join(path.file_name()?);
    (!is_the_kernels(path) && !is_the_kernels(&resolved)).then_some(resolved)
}
