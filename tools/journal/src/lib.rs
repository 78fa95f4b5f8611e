//! Notes which files a program changes, so that the changes can be compared and undone.
//!
//! The kernel stops each system call that could change a file until the file has been copied. That covers what extensions
//! and child processes write, needs no privilege, and costs nothing for the files that are only read.

mod calls;
mod seccomp;
mod snapshot;

use std::io;
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::mpsc;
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
pub use snapshot::Snapshot;

use crate::seccomp::Listener;

/// Runs `work`, and gives the state before it of every path that the processes which it starts may have changed. The copies
/// are kept in the folder `store`. `work` also runs if the system cannot watch them.
pub fn record<T: Send>(
    store: &Path,
    is_ignored: impl Fn(&Path) -> bool,
    work: impl FnOnce() -> T + Send,
) -> (T, io::Result<Snapshot>) {
    let (has_ended, until_it_ends) = match io::pipe() {
        Ok(pipe) => pipe,
        Err(error) => return (work(), Err(error)),
    };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        // A filter binds one thread and all that this starts, for good. So each run gets a thread of its own.
        let worker = scope.spawn(move || {
            let _closed_at_the_end = until_it_ends;
            _ = sender.send(Listener::install(calls::WATCHED));
            work()
        });
        let listener = receiver.recv().map_err(io::Error::other).flatten();
        let snapshot = listener.and_then(|listener| serve(&listener, &has_ended, Snapshot::new(store), is_ignored));
        (worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), snapshot)
    })
}

fn serve(
    listener: &Listener,
    has_ended: &impl AsFd,
    mut snapshot: Snapshot,
    is_ignored: impl Fn(&Path) -> bool,
) -> io::Result<Snapshot> {
    loop {
        let mut watched = [PollFd::new(listener, PollFlags::IN), PollFd::new(has_ended, PollFlags::IN)];
        rustix::io::retry_on_intr(|| poll(&mut watched, None))?;
        if !watched[0].revents().contains(PollFlags::IN) {
            return Ok(snapshot);
        }
        listener.answer(|call| {
            for path in calls::paths_changed_by(call).into_iter().filter(|path| !is_ignored(path)) {
                snapshot.add(path);
            }
        });
    }
}
