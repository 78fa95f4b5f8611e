//! The calls of the C library that Rust's own does not offer, made safe.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::time::Duration;

use howdah_runtime::collect::opening;
use howdah_runtime::prelude::*;

/// Calls a C function whose arguments are numbers, or pointers to live values of the right types. Minus one is an error.
macro_rules! checked {
    ($function:ident($($argument:expr),*)) => {
        // SAFETY: each use passes what the function's manual page asks for, and C keeps none of it.
        match unsafe { libc::$function($($argument),*) } {
            -1 => Err(io::Error::last_os_error()),
            result => Ok(result),
        }
    };
}

/// What `strerror` says.
pub fn reason(error: &io::Error) -> Str {
    Str::new(error.to_string().split(" (os error").next().unwrap_or_default())
}

fn c_string(bytes: &[u8]) -> io::Result<CString> {
    CString::new(bytes).map_err(|_| io::Error::from_raw_os_error(libc::ENOENT))
}

/// Takes charge of a descriptor that nothing else will close.
fn owning(descriptor: RawFd) -> File {
    // SAFETY: the callers have just been given the descriptor, or it is a standard one.
    unsafe { File::from_raw_fd(descriptor) }
}

/// Unlike Rust's own, the file is inherited by child processes unless the flags say otherwise.
pub fn open(path: &[u8], flags: i32) -> io::Result<File> {
    opening(|| checked!(open(c_string(path)?.as_ptr(), flags, 0o666))).map(owning)
}

/// Standard input, output or error itself, so that closing the file closes that.
pub fn standard_file(number: u8) -> File {
    owning(number.min(2).into())
}

/// A descriptor that an extension has left to the engine to close.
pub fn given_by_c(descriptor: RawFd) -> File {
    owning(descriptor)
}

pub fn duplicate(descriptor: RawFd) -> io::Result<File> {
    opening(|| checked!(fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0))).map(owning)
}

/// Unlike dropping a file, this bears with a descriptor that an extension has closed already.
pub(crate) fn close(descriptor: RawFd) {
    _ = checked!(close(descriptor));
}

pub fn descriptor_limit() -> i64 {
    checked!(getdtablesize()).unwrap_or(0).into()
}

/// Makes a file whose path is `start` and six more characters.
pub fn make_unique_file(start: Vec<u8>) -> Option<(File, Str)> {
    let make = || {
        let mut template = [&start[..], b"XXXXXX\0"].concat();
        let file = checked!(mkstemp(template.as_mut_ptr().cast())).map(owning)?;
        Ok((file, Str::new(&template[..template.len() - 1])))
    };
    opening(make).ok()
}

pub fn is_blocking(descriptor: RawFd) -> bool {
    checked!(fcntl(descriptor, libc::F_GETFL)).is_ok_and(|flags| flags & libc::O_NONBLOCK == 0)
}

pub fn set_blocking(descriptor: RawFd, blocks: bool) -> io::Result<()> {
    let flags = checked!(fcntl(descriptor, libc::F_GETFL))? & !libc::O_NONBLOCK;
    checked!(fcntl(descriptor, libc::F_SETFL, if blocks { flags } else { flags | libc::O_NONBLOCK })).map(drop)
}

pub fn is_terminal(descriptor: RawFd) -> bool {
    checked!(isatty(descriptor)).is_ok_and(|answer| answer == 1)
}

pub fn lock(file: &File, operation: i32) -> io::Result<()> {
    checked!(flock(file.as_raw_fd(), operation)).map(drop)
}

/// With `R_OK`, `W_OK`, `X_OK` or `F_OK`.
pub fn has_access(path: &[u8], wanted: i32) -> bool {
    c_string(path).and_then(|path| checked!(access(path.as_ptr(), wanted))).is_ok()
}

/// Sets the times of the last change and the last access, or else makes both now.
pub fn set_times(path: &[u8], times: Option<(i64, i64)>) -> io::Result<()> {
    let times = times.map(|(modtime, actime)| libc::utimbuf { actime, modtime });
    checked!(utime(c_string(path)?.as_ptr(), times.as_ref().map_or(std::ptr::null(), std::ptr::from_ref))).map(drop)
}

pub fn replace_umask(mask: u32) -> u32 {
    // SAFETY: this only exchanges a number.
    unsafe { libc::umask(mask) }
}

pub fn user_id(name: &[u8]) -> Option<u32> {
    // SAFETY: the result is null or valid until the next look-up.
    unsafe { libc::getpwnam(c_string(name).ok()?.as_ptr()).as_ref() }.map(|user| user.pw_uid)
}

pub fn group_id(name: &[u8]) -> Option<u32> {
    // SAFETY: as above.
    unsafe { libc::getgrnam(c_string(name).ok()?.as_ptr()).as_ref() }.map(|group| group.gr_gid)
}

/// The size of a file system in bytes, and how much of it is available.
pub fn disk_space(path: &[u8]) -> io::Result<[f64; 2]> {
    // SAFETY: the structure has only numbers.
    let mut disk: libc::statvfs = unsafe { std::mem::zeroed() };
    checked!(statvfs(c_string(path)?.as_ptr(), &raw mut disk))?;
    Ok([disk.f_blocks, disk.f_bavail].map(|blocks| blocks as f64 * disk.f_frsize as f64))
}

pub fn ipc_key(path: &[u8], project: u8) -> io::Result<i32> {
    checked!(ftok(c_string(path)?.as_ptr(), project.into()))
}

pub fn matches_pattern(pattern: &[u8], name: &[u8], flags: i32) -> bool {
    let answer = || checked!(fnmatch(c_string(pattern)?.as_ptr(), c_string(name)?.as_ptr(), flags));
    answer().is_ok_and(|answer| answer == 0)
}

/// `None` on an error, which finding nothing is not.
pub fn glob(pattern: &[u8], flags: i32) -> Option<Vec<Vec<u8>>> {
    let pattern = c_string(pattern).ok()?;
    // SAFETY: `glob` fills the zeroed structure with that many strings, which are copied before it is freed.
    unsafe {
        let mut found: libc::glob_t = std::mem::zeroed();
        let result = libc::glob(pattern.as_ptr(), flags, None, &raw mut found);
        let paths =
            (0..found.gl_pathc).map(|index| CStr::from_ptr(*found.gl_pathv.add(index)).to_bytes().to_vec()).collect();
        libc::globfree(&raw mut found);
        matches!(result, 0 | libc::GLOB_NOMATCH).then_some(paths)
    }
}

/// An open directory. Unlike Rust's own, it lists `.` and `..` and can start again.
pub struct Directory(*mut libc::DIR);

impl Directory {
    pub fn open(path: &[u8]) -> io::Result<Self> {
        opening(|| {
            // SAFETY: the path is a C string.
            let handle = unsafe { libc::opendir(c_string(path)?.as_ptr()) };
            if handle.is_null() { Err(io::Error::last_os_error()) } else { Ok(Self(handle)) }
        })
    }

    pub fn rewind(&mut self) {
        // SAFETY: the directory is open.
        unsafe { libc::rewinddir(self.0) }
    }
}

impl Iterator for Directory {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        // SAFETY: the directory is open, and an entry's name is a C string that lasts until the next call.
        unsafe {
            let entry = libc::readdir(self.0);
            (!entry.is_null()).then(|| CStr::from_ptr((&raw const (*entry).d_name).cast()).to_bytes().to_vec())
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        _ = checked!(closedir(self.0));
    }
}

/// Waits until some descriptor is ready for the `POLL` events beside it, and says for each whether it is.
pub fn wait_for(wanted: &[(RawFd, i16)], timeout: Option<Duration>) -> io::Result<Vec<bool>> {
    let mut watched: Vec<_> = wanted.iter().map(|&(fd, events)| libc::pollfd { fd, events, revents: 0 }).collect();
    let timeout = timeout
        .map(|time| libc::timespec { tv_sec: time.as_secs().min(1 << 40) as i64, tv_nsec: time.subsec_nanos().into() });
    let timeout = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    checked!(ppoll(watched.as_mut_ptr(), watched.len() as u64, timeout, std::ptr::null()))?;
    if watched.iter().any(|one| one.revents & libc::POLLNVAL != 0) {
        return Err(io::Error::from_raw_os_error(libc::EBADF));
    }
    // As for `select`, a hang-up or an error lets a read or a write go ahead, but is no urgent data.
    Ok(watched
        .iter()
        .map(|one| one.revents & if one.events == libc::POLLPRI { libc::POLLPRI } else { !0 } != 0)
        .collect())
}

/// The exit code of a process, or the raw status of one that a signal ended.
pub fn exit_code(status: ExitStatus) -> i32 {
    status.code().unwrap_or(status.into_raw())
}

/// Makes a command's process start with each file at the descriptor beside it.
pub fn give_descriptors(command: &mut Command, files: &[(RawFd, OwnedFd)]) -> io::Result<()> {
    // The copies lie above every target, so that placing one cannot overwrite another.
    let floor = files.iter().map(|(target, _)| target.saturating_add(1)).max().unwrap_or(0);
    let copy = |(target, file): &(RawFd, OwnedFd)| {
        checked!(fcntl(file.as_raw_fd(), libc::F_DUPFD_CLOEXEC, floor)).map(|copy| (*target, owning(copy)))
    };
    let copies = files.iter().map(copy).collect::<io::Result<Vec<_>>>()?;
    let place =
        move || copies.iter().try_for_each(|(target, file)| checked!(dup2(file.as_raw_fd(), *target)).map(drop));
    // SAFETY: `dup2` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(place) };
    Ok(())
}

/// A new terminal: its controlling end, then the one for a program.
pub fn open_terminal() -> io::Result<(File, File)> {
    let (mut master, mut slave) = (0, 0);
    checked!(openpty(&raw mut master, &raw mut slave, std::ptr::null_mut(), std::ptr::null(), std::ptr::null()))?;
    let (master, slave) = (owning(master), owning(slave));
    Ok((master.try_clone()?, slave.try_clone()?))
}

/// The new state of a child process, if it has one.
pub fn poll_child(process: u32, waits: bool) -> io::Result<Option<ExitStatus>> {
    let mut status = 0;
    let options = if waits { 0 } else { libc::WNOHANG | libc::WUNTRACED };
    let changed = loop {
        match checked!(waitpid(process as i32, &raw mut status, options)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => break result?,
        }
    };
    Ok((changed != 0).then(|| ExitStatus::from_raw(status)))
}

pub fn send_signal(process: u32, signal: i32) -> bool {
    checked!(kill(process as i32, signal)).is_ok()
}

pub fn lower_priority(by: i32) -> bool {
    // SAFETY: `errno` is this thread's own.
    unsafe { *libc::__errno_location() = 0 };
    !checked!(nice(by)).is_err_and(|error| error.raw_os_error() != Some(0))
}

/// How many bytes of arguments a new program may be given.
pub fn longest_command_line() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_ARG_MAX) }).unwrap_or(usize::MAX)
}
