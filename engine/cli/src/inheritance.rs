//! Handing the mode (memory manager, copy policy, debugger) on to every Howdah that a script starts.
//!
//! The settings are in a file with no name, whose descriptor stays open across `exec`. A variable of the environment
//! would not do: scripts would see it, and `proc_open` and `env -i` replace the environment.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;

use howdah_request::memory_options::go_together;
use howdah_request::paths::path_in;
use howdah_runtime::ini;
use rustix::fs::{MemfdFlags, memfd_create};

/// What makes up the mode. The settings that name a file to write are left out, since a child would replace that file.
const SETTINGS: [&str; 18] = [
    "howdah.gc",
    "howdah.cow",
    "howdah.relax",
    "howdah.gc_trigger",
    "howdah.gc_track_pages",
    "howdah.elide",
    "howdah.jit",
    "howdah.jit_threshold",
    "howdah.jit_failing_guards",
    "howdah.stress",
    "howdah.shift",
    "howdah.ext_roots",
    "howdah.ext_missing",
    "howdah.poison",
    "howdah.leaks",
    "howdah.check",
    SUPPRESSIONS,
    SITES,
];
const SUPPRESSIONS: &str = "howdah.suppressions";
const SITES: &str = "howdah.sites";
const FILE_NAME: &str = "howdah-mode";
/// The file has the first free descriptor from here on, which is away from the numbers that shell scripts choose.
const LOWEST_DESCRIPTOR: RawFd = 48;

/// Takes the parent's mode, as `name=value` entries that each end in a NUL. No child of this process will get it.
pub fn take() -> Option<Vec<u8>> {
    let mut descriptor = LOWEST_DESCRIPTOR;
    loop {
        let path = format!("/proc/self/fd/{descriptor}");
        if fs::read_link(&path).ok()?.as_os_str() == &*format!("/memfd:{FILE_NAME} (deleted)") {
            // SAFETY: the descriptor is open. A parent left it for this function, so nothing else here owns it.
            let _closed_after_reading = unsafe { OwnedFd::from_raw_fd(descriptor) };
            return fs::read(path).ok();
        }
        descriptor += 1;
    }
}

/// Lets `configure_own` set what the command line says, and takes the rest of the mode from the parent.
pub fn inherit_below(configure_own: impl FnOnce()) {
    let Some(inherited) = take() else { return configure_own() };
    let times_set = |name: &str| ini::all_configured(name.as_bytes()).len();
    let before = SETTINGS.map(times_set);
    configure_own();
    let mut mode = Vec::new();
    for (name, before) in SETTINGS.into_iter().zip(before) {
        if times_set(name) > before {
            mode.push((name, ini::configured(name.as_bytes()).unwrap_or_default().to_vec()));
        }
    }
    for name in SETTINGS {
        let mut entries = inherited.split(|&byte| byte == 0);
        let value = entries.find_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"="));
        let Some(value) = value.filter(|_| mode.iter().all(|(own, _)| *own != name)) else { continue };
        mode.push((name, value.to_vec()));
        // A child's own `--gc immix` also wins over its parent's `--relax`, which only `rc` takes.
        if go_together(&mode) {
            ini::configure(name.as_bytes(), value);
        } else {
            mode.pop();
        }
    }
}

/// Leaves the mode where child processes find it. If nothing has chosen one, this does nothing.
pub fn hand_on() -> io::Result<()> {
    let mut entries = Vec::new();
    for name in SETTINGS {
        let value = match name {
            SUPPRESSIONS | SITES => path_in(name).map(|path| path.as_os_str().as_bytes().to_vec()),
            _ => ini::configured(name.as_bytes()).map(|value| value.to_vec()),
        };
        if let Some(value) = value {
            entries.extend([name.as_bytes(), b"=", &value, b"\0"].concat());
        }
    }
    if entries.is_empty() {
        return Ok(());
    }
    let mut file = File::from(memfd_create(FILE_NAME, MemfdFlags::CLOEXEC)?);
    file.write_all(&entries)?;
    let kept = rustix::io::fcntl_dupfd_cloexec(file, LOWEST_DESCRIPTOR)?;
    rustix::io::fcntl_setfd(&kept, rustix::io::FdFlags::empty())?;
    _ = kept.into_raw_fd();
    Ok(())
}
