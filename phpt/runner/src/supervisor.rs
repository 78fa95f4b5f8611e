//! Starts processes, and sees to it that none outlives the run, however the run ends.
//!
//! Each has a process group, which is killed when the process ends. Two things escape that. A process that left
//! its group is adopted by this one, and killed at the end. And if this process is itself killed, a small shell
//! that was waiting for that kills the groups that were alive.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Duration;

use anyhow::{Context, Result};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{self, Pid, PidfdFlags, Signal, WaitOptions};
use wait4::Wait4;

use crate::Interruption;

/// Its standard input closes when the runner ends, and its standard output is the list of groups.
const WATCHDOG: &str = r#"read -r _; while read -r group; do [ -z "$group" ] || kill -s KILL -- "-$group"; done <&1"#;
const SLOT_BYTES: usize = 12;

/// A process has one of these at a time, since it takes over the signals and every orphan.
pub struct Supervisor {
    interruption: Interruption,
    is_aborted: AtomicBool,
    groups: File,
    slots_in_use: Mutex<Vec<bool>>,
    watchdog: Child,
    /// The children that somebody is going to wait for. All others are orphans.
    awaited: Mutex<HashSet<Pid>>,
    /// Held for reading while a child is started, and so is not yet among the awaited.
    starting: RwLock<()>,
}

impl Supervisor {
    /// Keeps a file in `workspace`, which must outlast it.
    pub fn start(workspace: &Path) -> Result<Self> {
        let interruption = Interruption::watch()?;
        process::set_child_subreaper(Some(process::getpid()))?;
        // The watchdog of a run that was just killed may still be reading the old file.
        let path = workspace.join("groups");
        let _ = fs::remove_file(&path);
        let groups = File::create_new(&path)?;
        let watchdog = Command::new("/bin/sh")
            .args(["-c", WATCHDOG])
            .stdin(Stdio::piped())
            .stdout(File::open(&path)?)
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .context("cannot start /bin/sh")?;
        let awaited = Mutex::new(HashSet::from([Pid::from_child(&watchdog)]));
        Ok(Self {
            interruption,
            is_aborted: AtomicBool::new(false),
            groups,
            slots_in_use: Mutex::default(),
            watchdog,
            awaited,
            starting: RwLock::default(),
        })
    }

    /// Starts a process in a group of its own.
    pub fn spawn(&self, command: &mut Command) -> io::Result<Supervised<'_>> {
        let _starting = self.starting.read();
        let child = command.process_group(0).spawn()?;
        let guard = self.guard(Pid::from_child(&child));
        self.awaited().insert(guard.group);
        Ok(Supervised { handle: process::pidfd_open(guard.group, PidfdFlags::empty())?, child, guard })
    }

    /// Reaps the orphans that have ended, as init would. To a case that waits for one to go, a zombie is still there.
    pub fn reap_orphans(&self) {
        let _nothing_starts = self.starting.write();
        let awaited = self.awaited();
        for orphan in children().into_iter().filter(|child| !awaited.contains(child)) {
            let _ = process::waitpid(Some(orphan), WaitOptions::NOHANG);
        }
    }

    fn awaited(&self) -> MutexGuard<'_, HashSet<Pid>> {
        self.awaited.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the user has asked the run to stop.
    pub fn is_interrupted(&self) -> bool {
        self.interruption.has_come() || self.is_aborted.load(Ordering::Relaxed)
    }

    pub(crate) fn interrupt(&self) {
        self.is_aborted.store(true, Ordering::Relaxed);
    }

    /// Lists a process group with the watchdog until the guard is dropped, which kills the group.
    fn guard(&self, group: Pid) -> GroupGuard<'_> {
        let mut in_use = self.slots_in_use.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let slot = in_use.iter().position(|used| !used).unwrap_or_else(|| {
            in_use.push(false);
            in_use.len() - 1
        });
        in_use[slot] = true;
        self.write_slot(slot, &group.as_raw_nonzero().to_string());
        GroupGuard { supervisor: self, slot, group }
    }

    fn write_slot(&self, slot: usize, group: &str) {
        let line = format!("{group:<0$}\n", SLOT_BYTES - 1);
        // A full disk costs only the protection against `kill -9`.
        let _ = self.groups.write_all_at(line.as_bytes(), (slot * SLOT_BYTES) as u64);
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        // Waiting closes the watchdog's input first.
        let _ = self.watchdog.wait();
        // Killing an orphan hands its own children to this process, so go on until there are none.
        while children().into_iter().filter(|&orphan| kill_and_reap(orphan)).count() > 0 {}
    }
}

fn kill_and_reap(child: Pid) -> bool {
    process::kill_process(child, Signal::KILL).is_ok() && process::waitpid(Some(child), WaitOptions::empty()).is_ok()
}

fn children() -> Vec<Pid> {
    let threads = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let lists: String = threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
    lists.split_whitespace().filter_map(|child| Pid::from_raw(child.parse().ok()?)).collect()
}

/// A process that a [`Supervisor`] has started.
pub struct Supervised<'a> {
    child: Child,
    handle: OwnedFd,
    guard: GroupGuard<'a>,
}

/// How a process ended, and what it used.
pub struct Reaped {
    pub status: ExitStatus,
    /// User and system time.
    pub cpu_time: Duration,
    pub peak_bytes: u64,
}

impl Supervised<'_> {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub(crate) fn take_input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    /// A descriptor that becomes readable when the process exits.
    pub(crate) fn exit_event(&self) -> BorrowedFd<'_> {
        self.handle.as_fd()
    }

    /// Waits no longer than `timeout` for the process to exit, and says whether it has.
    pub fn exits_within(&self, timeout: Duration) -> io::Result<bool> {
        let [has_exited] = wait_for([Some(PollFd::new(&self.handle, PollFlags::IN))], timeout)?;
        Ok(has_exited)
    }

    /// Kills the process, if it still runs, and all that it has left in its group.
    pub fn end(self) -> io::Result<Reaped> {
        let Self { mut child, guard, .. } = self;
        let (group, supervisor) = (guard.group, guard.supervisor);
        // The group is killed before its leader is reaped, while its number cannot belong to anything else.
        drop(guard);
        let _ = child.kill();
        let ended = child.wait4()?;
        supervisor.awaited().remove(&group);
        while let Ok(Some(_)) = process::waitpgid(group, WaitOptions::NOHANG) {}
        let used = ended.rusage;
        Ok(Reaped { status: ended.status, cpu_time: used.utime + used.stime, peak_bytes: used.maxrss })
    }
}

/// Waits until one of the descriptors that are present is ready, and says which are.
pub(crate) fn wait_for<const N: usize>(watched: [Option<PollFd>; N], timeout: Duration) -> io::Result<[bool; N]> {
    let mut present: Vec<_> = watched.iter().flatten().cloned().collect();
    match poll(&mut present, Timespec::try_from(timeout).ok().as_ref()) {
        Ok(_) | Err(rustix::io::Errno::INTR) => {}
        Err(error) => return Err(error.into()),
    }
    let mut is_ready = present.iter().map(|descriptor| !descriptor.revents().is_empty());
    Ok(watched.map(|descriptor| descriptor.is_some() && is_ready.next() == Some(true)))
}

struct GroupGuard<'a> {
    supervisor: &'a Supervisor,
    slot: usize,
    group: Pid,
}

impl Drop for GroupGuard<'_> {
    fn drop(&mut self) {
        let _ = process::kill_process_group(self.group, Signal::KILL);
        self.supervisor.write_slot(self.slot, "");
        self.supervisor.slots_in_use.lock().unwrap_or_else(|poisoned| poisoned.into_inner())[self.slot] = false;
    }
}
