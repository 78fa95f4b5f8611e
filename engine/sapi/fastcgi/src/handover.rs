//! Passing connections between the master and the workers.
//!
//! They share one pair of sockets. The master has one end, and all workers have the other, so what the master sends goes to
//! the first that is free. A message is a deadline, with the descriptors of the connection and of what has been read.

use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use howdah_workers::Spool;
use rustix::net::{
    self, AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, SocketFlags, SocketType,
};

use crate::connection::Connection;

const ROOM: usize = rustix::cmsg_space!(ScmRights(2));

pub fn pair() -> io::Result<(OwnedFd, OwnedFd)> {
    let (theirs, ours) = net::socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?;
    // A reload sends all the parked connections at once, for which the default has no room.
    net::sockopt::set_socket_send_buffer_size(&theirs, 1 << 20)?;
    Ok((theirs, ours))
}

/// Fails with `WouldBlock` if too many wait already.
pub fn send(end: &OwnedFd, connection: &Connection) -> io::Result<()> {
    let file = (!connection.received.is_empty()).then(|| connection.received.to_file()).transpose()?;
    let descriptors: Vec<_> = [connection.as_fd()].into_iter().chain(file.as_ref().map(AsFd::as_fd)).collect();
    let mut room = [MaybeUninit::uninit(); ROOM];
    let mut attached = SendAncillaryBuffer::new(&mut room);
    attached.push(SendAncillaryMessage::ScmRights(&descriptors));
    let deadline = (connection.deadline.as_nanos() as u64).to_ne_bytes();
    net::sendmsg(end, &[IoSlice::new(&deadline)], &mut attached, SendFlags::DONTWAIT | SendFlags::NOSIGNAL)?;
    Ok(())
}

/// Gives nothing if none waits.
pub fn receive(end: &OwnedFd) -> Option<Connection> {
    let (mut deadline, mut room) = ([0; 8], [MaybeUninit::uninit(); ROOM]);
    let mut attached = RecvAncillaryBuffer::new(&mut room);
    let flags = RecvFlags::DONTWAIT | RecvFlags::CMSG_CLOEXEC;
    net::recvmsg(end, &mut [IoSliceMut::new(&mut deadline)], &mut attached, flags).ok()?;
    let RecvAncillaryMessage::ScmRights(mut descriptors) = attached.drain().next()? else { return None };
    let socket = descriptors.next()?;
    let received = descriptors.next().map_or(Ok(Spool::default()), |file| Spool::from_file(file.into())).ok()?;
    Some(Connection::new(socket, received, Duration::from_nanos(u64::from_ne_bytes(deadline))))
}
