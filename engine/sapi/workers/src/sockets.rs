//! Sockets that do not block, and waiting for them.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags, SocketFlags};

/// How many connections the system holds until they are accepted. It may allow fewer.
pub const BACKLOG: i32 = 4096;

/// Waits until one of the descriptors is ready or the time is up, and says of each whether it is ready.
pub fn wait(watched: &mut [PollFd<'_>], longest: Option<Duration>) -> Vec<bool> {
    // A signal only ends the wait early.
    _ = poll(watched, longest.and_then(|time| Timespec::try_from(time).ok()).as_ref());
    watched.iter().map(|entry| !entry.revents().is_empty()).collect()
}

pub fn readable(descriptor: &impl AsFd) -> PollFd<'_> {
    PollFd::new(descriptor, PollFlags::IN)
}

pub fn writable(descriptor: &impl AsFd) -> PollFd<'_> {
    PollFd::new(descriptor, PollFlags::OUT)
}

/// Gives nothing if another worker was quicker.
pub fn accept(listener: impl AsFd) -> Option<OwnedFd> {
    let accepted = net::accept_with(listener, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK);
    if let Err(error @ (Errno::MFILE | Errno::NFILE | Errno::NOBUFS | Errno::NOMEM)) = accepted {
        crate::log(format!("cannot accept a connection: {error}"));
        // The listener stays ready, and without a pause this would be tried without end.
        std::thread::sleep(Duration::from_millis(100));
    }
    accepted.ok()
}

/// Gives the bytes that have come, which may be none. The end of the connection is an error.
pub fn receive(socket: impl AsFd, buffer: &mut [u8]) -> io::Result<&[u8]> {
    match net::recv(socket, &mut *buffer, RecvFlags::DONTWAIT) {
        Ok((0, _)) => Err(io::ErrorKind::UnexpectedEof.into()),
        Ok((count, _)) => Ok(&buffer[..count]),
        Err(Errno::AGAIN | Errno::INTR) => Ok(&[]),
        Err(error) => Err(error.into()),
    }
}

/// Sends as much as there is room for, and says how much that was.
pub fn send(socket: impl AsFd, bytes: &[u8]) -> io::Result<usize> {
    match net::send(socket, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL) {
        Err(Errno::AGAIN | Errno::INTR) => Ok(0),
        result => Ok(result?),
    }
}

/// Fails if the client takes nothing for as long as `patience`.
pub fn send_all(socket: impl AsFd, mut bytes: &[u8], patience: Duration) -> io::Result<()> {
    let mut stalled_since = None;
    while !bytes.is_empty() {
        let count = send(&socket, bytes)?;
        bytes = &bytes[count..];
        if count > 0 {
            stalled_since = None;
            continue;
        }
        let waited = stalled_since.get_or_insert_with(std::time::Instant::now).elapsed();
        wait(&mut [writable(&socket)], Some(patience.checked_sub(waited).ok_or(io::ErrorKind::TimedOut)?));
    }
    Ok(())
}
