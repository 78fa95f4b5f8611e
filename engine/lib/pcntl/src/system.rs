//! The C library's calls for processes and signals.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::mem::zeroed;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::ptr::null;

use crate::errors::Errno;
use crate::mailbox::{self, Delivery};

fn checked(result: c_int) -> Result<c_int, Errno> {
    if result == -1 { Err(Errno::of_last_call()) } else { Ok(result) }
}

/// Gives the child's ID in the parent, and zero in the child.
pub fn fork() -> Result<i32, Errno> {
    // SAFETY: the engine has one thread and only private mappings, so the child has a whole engine of its own.
    checked(unsafe { libc::fork() })
}

/// Gives the ID of a child whose state has changed, or zero if `flags` say not to wait for one.
pub fn wait(children: i32, status: &mut i32, flags: i32) -> Result<(i32, libc::rusage), Errno> {
    // SAFETY: the structure is all integers, and both pointers are to live values.
    unsafe {
        let mut usage = zeroed();
        checked(libc::wait4(children, status, flags, &raw mut usage)).map(|child| (child, usage))
    }
}

/// As [`wait`], with the description that `SIGCHLD` would have. Its signal is zero if no child has changed.
pub fn wait_for_change(kind: u32, id: u32, flags: i32) -> Result<Delivery, Errno> {
    // SAFETY: the description is plain data, and is live.
    unsafe {
        let mut info = zeroed();
        checked(libc::waitid(kind, id, &raw mut info, flags)).map(|_| delivery_of(&info))
    }
}

/// Replaces the process, and so returns only with an error.
pub fn execute(path: &CStr, arguments: &[CString], environment: Option<&[CString]>) -> Errno {
    let list =
        |texts: &[CString]| -> Vec<*const c_char> { texts.iter().map(|it| it.as_ptr()).chain([null()]).collect() };
    let (arguments, environment) = (list(arguments), environment.map(list));
    // SAFETY: each list has C strings, and ends with a null pointer.
    unsafe {
        match &environment {
            Some(environment) => libc::execve(path.as_ptr(), arguments.as_ptr(), environment.as_ptr()),
            None => libc::execv(path.as_ptr(), arguments.as_ptr()),
        }
    };
    Errno::of_last_call()
}

pub fn priority(kind: u32, id: u32) -> Result<i32, Errno> {
    // SAFETY: `errno` is always there. It is cleared first, because -1 is a priority too.
    let priority = unsafe {
        *libc::__errno_location() = 0;
        libc::getpriority(kind, id)
    };
    match Errno::of_last_call() {
        Errno(0) => Ok(priority),
        error => Err(error),
    }
}

pub fn set_priority(kind: u32, id: u32, priority: i32) -> Result<(), Errno> {
    // SAFETY: it takes only numbers.
    checked(unsafe { libc::setpriority(kind, id, priority) }).map(drop)
}

pub fn unshare(flags: i32) -> Result<(), Errno> {
    // SAFETY: it takes only a number, and no other thread shares the table of descriptors.
    checked(unsafe { libc::unshare(flags) }).map(drop)
}

/// A descriptor that stands for a process.
pub fn open_process(id: i32) -> Result<OwnedFd, Errno> {
    // SAFETY: it takes only numbers, and nothing else has the new descriptor.
    unsafe {
        checked(libc::syscall(libc::SYS_pidfd_open, id, 0) as c_int).map(|descriptor| OwnedFd::from_raw_fd(descriptor))
    }
}

pub fn join_namespaces(process: &OwnedFd, kinds: i32) -> Result<(), Errno> {
    // SAFETY: it takes only numbers.
    checked(unsafe { libc::setns(process.as_raw_fd(), kinds) }).map(drop)
}

/// How many processors the system has, as far as a set of them can hold.
pub fn processor_count() -> usize {
    // SAFETY: it takes only a number.
    unsafe { libc::sysconf(libc::_SC_NPROCESSORS_CONF) }.clamp(1, libc::CPU_SETSIZE.into()) as usize
}

pub fn current_processor() -> i32 {
    // SAFETY: it takes nothing.
    unsafe { libc::sched_getcpu() }
}

/// The processors that a process may run on.
pub fn affinity(id: i32) -> Result<Vec<usize>, Errno> {
    // SAFETY: the set is all integers, is live, and has a bit for each processor that is counted.
    unsafe {
        let mut set = zeroed();
        checked(libc::sched_getaffinity(id, size_of::<libc::cpu_set_t>(), &raw mut set))?;
        Ok((0..processor_count()).filter(|&processor| libc::CPU_ISSET(processor, &set)).collect())
    }
}

pub fn set_affinity(id: i32, processors: &[usize]) -> Result<(), Errno> {
    // SAFETY: the set is all integers, is live, and checks the bounds of its bits.
    unsafe {
        let mut set = zeroed();
        processors.iter().for_each(|&processor| libc::CPU_SET(processor, &mut set));
        checked(libc::sched_setaffinity(id, size_of::<libc::cpu_set_t>(), &raw const set)).map(drop)
    }
}

/// Gives the seconds that were left of the last alarm.
pub fn alarm(seconds: u32) -> u32 {
    // SAFETY: it takes only a number.
    unsafe { libc::alarm(seconds) }
}

pub struct SignalSet(libc::sigset_t);

impl SignalSet {
    pub fn of(signals: impl IntoIterator<Item = i32>) -> Result<Self, Errno> {
        // SAFETY: a set is all integers, and is empty when they are zero.
        let mut set = unsafe { zeroed() };
        for signal in signals {
            // SAFETY: the set is live, and the number is checked.
            checked(unsafe { libc::sigaddset(&raw mut set, signal) })?;
        }
        Ok(Self(set))
    }

    pub fn full() -> Self {
        // SAFETY: a set is all integers, and the call only writes to it.
        unsafe {
            let mut set = zeroed();
            libc::sigfillset(&raw mut set);
            Self(set)
        }
    }

    pub fn members(&self) -> impl Iterator<Item = i32> {
        // SAFETY: the set is live.
        (1..=libc::SIGRTMAX()).filter(|&signal| unsafe { libc::sigismember(&raw const self.0, signal) } == 1)
    }

    /// Changes which signals are blocked, as `SIG_BLOCK` and its kin say, and gives those that were.
    pub fn apply(&self, how: i32) -> Result<Self, Errno> {
        // SAFETY: a set is all integers, and both are live.
        unsafe {
            let mut old = zeroed();
            checked(libc::sigprocmask(how, &raw const self.0, &raw mut old)).map(|_| Self(old))
        }
    }

    /// Takes one of these signals in place of its handler.
    pub fn wait(&self, timeout: Option<libc::timespec>) -> Result<Delivery, Errno> {
        let timeout = timeout.as_ref().map_or(null(), std::ptr::from_ref);
        // SAFETY: the description is plain data, and each pointer is null or to a live value.
        unsafe {
            let mut info = zeroed();
            checked(libc::sigtimedwait(&raw const self.0, &raw mut info, timeout)).map(|_| delivery_of(&info))
        }
    }
}

/// What the process does about a signal.
pub struct Action(libc::sigaction);

impl Action {
    pub fn by_default() -> Self {
        Self::new(libc::SIG_DFL, 0)
    }

    pub fn ignore() -> Self {
        Self::new(libc::SIG_IGN, 0)
    }

    /// Puts the signal in the [`mailbox`].
    pub fn post(restarts_calls: bool) -> Self {
        extern "C" fn on_signal(_: c_int, info: &libc::siginfo_t, _: *mut c_void) {
            mailbox::post(delivery_of(info));
        }
        Self::new(on_signal as *const () as usize, libc::SA_SIGINFO | if restarts_calls { libc::SA_RESTART } else { 0 })
    }

    fn new(sa_sigaction: usize, sa_flags: c_int) -> Self {
        Self(libc::sigaction { sa_sigaction, sa_mask: SignalSet::full().0, sa_flags, sa_restorer: None })
    }

    /// Gives the action that it replaces.
    pub fn install(&self, signal: i32) -> Result<Self, Errno> {
        // SAFETY: an action is plain data. Its handler was installed before, or is one that touches only atomics.
        unsafe {
            let mut old = zeroed();
            checked(libc::sigaction(signal, &raw const self.0, &raw mut old)).map(|_| Self(old))
        }
    }
}

fn delivery_of(info: &libc::siginfo_t) -> Delivery {
    // SAFETY: the system's description is all integers, and is longer than a delivery.
    Delivery(unsafe { std::ptr::from_ref(info).cast::<[u64; Delivery::WORDS]>().read() })
}
