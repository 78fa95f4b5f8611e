//! The backend for a socket.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::time::Duration;

use howdah_runtime::prelude::*;
use howdah_streams::system::{self, reason};
use howdah_streams::{Backend, Control, OpenStream, Outcome, Status, Stream, flags};
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags};

pub struct Socket {
    descriptor: RefCell<Option<OwnedFd>>,
    label: &'static CStr,
    blocks: Cell<bool>,
    timeout: Cell<Option<Duration>>,
    has_timed_out: Cell<bool>,
}

/// A timeout in seconds, or else the setting's. A negative one is none.
pub fn timeout_of(seconds: Option<f64>) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds.unwrap_or_else(|| howdah_runtime::ini::int("default_socket_timeout") as f64))
        .ok()
}

/// Waits for one of the `POLL` events.
pub fn await_event(descriptor: &OwnedFd, event: i16, timeout: Option<Duration>) -> io::Result<()> {
    let is_ready = system::wait_for(&[(descriptor.as_raw_fd(), event)], timeout)?[0];
    if is_ready { Ok(()) } else { Err(Errno::TIMEDOUT.into()) }
}

impl Socket {
    pub fn open(descriptor: OwnedFd, label: &'static CStr) -> OpenStream {
        let (timeout, has_timed_out) = (Cell::new(timeout_of(None)), Cell::new(false));
        let socket =
            Self { descriptor: RefCell::new(Some(descriptor)), label, blocks: Cell::new(true), timeout, has_timed_out };
        OpenStream::new(socket, "r+", flags::NO_SEEK)
    }

    pub fn with<T, E: Into<io::Error>>(&self, work: impl FnOnce(&OwnedFd) -> Result<T, E>) -> io::Result<T> {
        work(self.descriptor.borrow().as_ref().ok_or(Errno::BADF)?).map_err(Into::into)
    }

    /// Tries a transfer that does not wait, and if the socket blocks, waits and tries again.
    fn transfer(&self, event: i16, mut attempt: impl FnMut(&OwnedFd) -> Result<usize, Errno>) -> io::Result<usize> {
        let result = self.with(|descriptor| {
            loop {
                match attempt(descriptor) {
                    Err(Errno::AGAIN) if self.blocks.get() => await_event(descriptor, event, self.timeout.get())?,
                    result => return result.map_err(io::Error::from),
                }
            }
        });
        self.has_timed_out.set(result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::TimedOut));
        result
    }
}

impl Backend for Socket {
    fn label(&self) -> &'static CStr {
        self.label
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let receive =
            |descriptor: &OwnedFd| net::recv(descriptor, &mut *buffer, RecvFlags::DONTWAIT).map(|(count, _)| count);
        match self.transfer(libc::POLLIN, receive).map_err(|error| error.kind()) {
            Ok(count @ 1..) => Some(count),
            Err(io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Some(0),
            Err(io::ErrorKind::TimedOut) => None,
            end => {
                stream.set_eof(true);
                end.ok()
            }
        }
    }

    fn write(&self, _: &Stream, bytes: &[u8]) -> Option<usize> {
        match self.transfer(libc::POLLOUT, |descriptor| {
            net::send(descriptor, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL)
        }) {
            Ok(count) => Some(count),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Some(0),
            Err(error) => {
                notice!(
                    "Send of {} bytes failed with errno={} {}",
                    bytes.len(),
                    error.raw_os_error().unwrap_or(0),
                    reason(&error)
                );
                None
            }
        }
    }

    fn close(&self, _: &Stream) -> i32 {
        self.descriptor.take();
        0
    }

    fn status(&self, _: &Stream) -> Option<Status> {
        self.with(|descriptor| std::fs::File::from(descriptor.try_clone()?).metadata()).ok().map(Status::from)
    }

    fn descriptor(&self, _: &Stream, _for_select: bool) -> Option<RawFd> {
        self.descriptor.borrow().as_ref().map(OwnedFd::as_raw_fd)
    }

    fn control(&self, _: &Stream, request: Control) -> Outcome {
        match request {
            Control::Blocking(blocks) => {
                self.blocks.set(blocks);
                self.with(|descriptor| system::set_blocking(descriptor.as_raw_fd(), blocks)).is_ok().into()
            }
            Control::Timeout(timeout) => {
                self.timeout.set(Some(timeout));
                self.has_timed_out.set(false);
                Outcome::Done
            }
            Control::CheckLiveness => {
                let peeked = self
                    .with(|descriptor| net::recv(descriptor, &mut [0u8][..], RecvFlags::PEEK | RecvFlags::DONTWAIT));
                peeked
                    .map_or_else(
                        |error| matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::NotConnected),
                        |(count, _)| count > 0,
                    )
                    .into()
            }
            _ => Outcome::Unsupported,
        }
    }

    fn metadata(&self, stream: &Stream) -> Option<Array> {
        Some(Array::from_pairs([
            ("timed_out", self.has_timed_out.get()),
            ("blocked", self.blocks.get()),
            ("eof", stream.backend_has_ended()),
        ]))
    }
}
