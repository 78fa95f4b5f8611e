//! Thin wrappers of the C library: processes, signals and the clock.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};

use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::{Pid, Signal};

/// Gives the child's ID in the parent, and nothing in the child. It fails in a process that has several threads.
pub(crate) fn fork() -> io::Result<Option<Pid>> {
    if std::fs::read_dir("/proc/self/task").is_ok_and(|threads| threads.count() > 1) {
        return Err(io::Error::other("an extension has started a thread, which a worker would lack"));
    }
    // SAFETY: there is no other thread, so none holds a lock that the child would wait for.
    match unsafe { libc::fork() } {
        ..0 => Err(io::Error::last_os_error()),
        id => Ok(Pid::from_raw(id)),
    }
}

pub fn file_in_memory(name: &str) -> io::Result<File> {
    Ok(memfd_create(name, MemfdFlags::CLOEXEC)?.into())
}

/// Takes a descriptor that was left open for this process. It is none if something here has opened it, since all of
/// those close on `exec`, or if it has been taken before.
pub fn take_inherited(descriptor: RawFd) -> Option<OwnedFd> {
    // SAFETY: these calls only read and set a flag. That it was clear shows that the descriptor has no other owner.
    unsafe {
        let is_free = descriptor > 2 && libc::fcntl(descriptor, libc::F_GETFD) == 0;
        (is_free && libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC) == 0)
            .then(|| OwnedFd::from_raw_fd(descriptor))
    }
}

/// Has `SIGALRM` end the process after so many seconds, whatever it is doing. Zero takes that back.
pub fn set_alarm(seconds: u32) {
    // SAFETY: it has no preconditions.
    unsafe { libc::alarm(seconds) };
}

/// As in `Wed Jun 30 21:49:08 1993`.
pub fn local_time() -> String {
    let mut text = [0; 64];
    // SAFETY: the buffer has more than the 26 bytes that are needed, and stays a C string if the call fails.
    let text = unsafe {
        libc::ctime_r(&libc::time(std::ptr::null_mut()), text.as_mut_ptr());
        CStr::from_ptr(text.as_ptr())
    };
    text.to_string_lossy().trim_end().to_owned()
}

/// Signals that are read from a descriptor in place of acting, until this is dropped. They also wait across an `exec`.
pub struct Signals {
    set: libc::sigset_t,
    descriptor: OwnedFd,
}

impl Signals {
    pub fn catch(signals: &[Signal]) -> io::Result<Self> {
        // SAFETY: the set is initialised before it is used, and the descriptor is a new one.
        let caught = unsafe {
            let mut set = std::mem::zeroed();
            libc::sigemptyset(&raw mut set);
            for signal in signals {
                libc::sigaddset(&raw mut set, signal.as_raw());
            }
            match libc::signalfd(-1, &raw const set, libc::SFD_CLOEXEC | libc::SFD_NONBLOCK) {
                ..0 => return Err(io::Error::last_os_error()),
                descriptor => Self { set, descriptor: OwnedFd::from_raw_fd(descriptor) },
            }
        };
        caught.mask(libc::SIG_BLOCK);
        Ok(caught)
    }

    fn mask(&self, how: i32) {
        // SAFETY: the set is initialised.
        unsafe { libc::sigprocmask(how, &raw const self.set, std::ptr::null_mut()) };
    }

    pub fn next(&self) -> Option<Signal> {
        let mut details = [0; size_of::<libc::signalfd_siginfo>()];
        rustix::io::read(&self.descriptor, &mut details).ok()?;
        Signal::from_named_raw(i32::from_ne_bytes(*details.first_chunk()?))
    }

    /// Lets the signals act as they usually do for as long as `work` takes.
    pub fn let_through<T>(&self, work: impl FnOnce() -> T) -> T {
        self.mask(libc::SIG_UNBLOCK);
        let result = work();
        self.mask(libc::SIG_BLOCK);
        result
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        self.mask(libc::SIG_UNBLOCK);
    }
}
