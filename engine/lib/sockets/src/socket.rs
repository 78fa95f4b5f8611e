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
    data: SocketData,
}

/// `php_netstream_data_t`, which C expects behind a socket's stream.
#[repr(C)]
pub struct SocketData {
    /// C may put a socket of its own here, which the stream then owns.
    pub descriptor: Cell<RawFd>,
    pub blocks: Cell<bool>,
    /// Seconds and microseconds. Negative seconds mean that there is none.
    pub timeout: Cell<[i64; 2]>,
    pub has_timed_out: Cell<bool>,
    pub size: usize,
}

impl SocketData {
    fn timeout(&self) -> Option<Duration> {
        let [seconds, micros] = self.timeout.get();
        Some(Duration::from_secs(seconds.try_into().ok()?) + Duration::from_micros(micros.try_into().ok()?))
    }

    fn set_timeout(&self, timeout: Option<Duration>) {
        self.timeout.set(timeout.map_or([-1, 0], |time| [time.as_secs() as i64, time.subsec_micros().into()]));
        self.has_timed_out.set(false);
    }
}

/// A timeout in seconds, or else the setting's. A negative one is none.
pub fn timeout_of(seconds: Option<f64>) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds.unwrap_or_else(|| howdah_runtime::ini::int("default_socket_timeout") as f64))
        .ok()
}

/// Waits for one of the `POLL` events.
pub fn await_event(descriptor: &impl AsRawFd, event: i16, timeout: Option<Duration>) -> io::Result<()> {
    let is_ready = system::wait_for(&[(descriptor.as_raw_fd(), event)], timeout)?[0];
    if is_ready { Ok(()) } else { Err(Errno::TIMEDOUT.into()) }
}

impl Socket {
    pub fn open(descriptor: OwnedFd, label: &'static CStr) -> OpenStream {
        let data = SocketData {
            descriptor: Cell::new(descriptor.as_raw_fd()),
            blocks: Cell::new(true),
            timeout: Cell::default(),
            has_timed_out: Cell::default(),
            size: 0,
        };
        data.set_timeout(timeout_of(None));
        let stream =
            OpenStream::new(Self { descriptor: RefCell::new(Some(descriptor)), label, data }, "r+", flags::NO_SEEK);
        let socket: &Self = stream.backend().expect("the stream has just been made");
        stream.data.set(std::ptr::from_ref(&socket.data).cast_mut().cast());
        stream
    }

    fn owned(&self) -> &RefCell<Option<OwnedFd>> {
        let current = self.data.descriptor.get();
        if self.descriptor.borrow().as_ref().is_some_and(|own| own.as_raw_fd() != current) {
            self.descriptor.replace((current >= 0).then(|| system::given_by_c(current).into()));
        }
        &self.descriptor
    }

    pub fn with<T, E: Into<io::Error>>(&self, work: impl FnOnce(&OwnedFd) -> Result<T, E>) -> io::Result<T> {
        work(self.owned().borrow().as_ref().ok_or(Errno::BADF)?).map_err(Into::into)
    }

    /// Tries a transfer that does not wait, and if the socket blocks, waits and tries again.
    fn transfer(&self, event: i16, mut attempt: impl FnMut(&OwnedFd) -> Result<usize, Errno>) -> io::Result<usize> {
        let result = self.with(|descriptor| {
            loop {
                match attempt(descriptor) {
                    Err(Errno::AGAIN) if self.data.blocks.get() => await_event(descriptor, event, self.data.timeout())?,
                    result => return result.map_err(io::Error::from),
                }
            }
        });
        self.data.has_timed_out.set(result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::TimedOut));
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
        self.owned().take();
        0
    }

    fn status(&self, _: &Stream) -> Option<Status> {
        self.with(|descriptor| std::fs::File::from(descriptor.try_clone()?).metadata()).ok().map(Status::from)
    }

    fn descriptor(&self, _: &Stream, _for_select: bool) -> Option<RawFd> {
        self.owned().borrow().as_ref().map(OwnedFd::as_raw_fd)
    }

    fn control(&self, _: &Stream, request: Control) -> Outcome {
        match request {
            Control::Blocking(blocks) => {
                self.data.blocks.set(blocks);
                self.with(|descriptor| system::set_blocking(descriptor.as_raw_fd(), blocks)).is_ok().into()
            }
            Control::Timeout(timeout) => {
                self.data.set_timeout(Some(timeout));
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
            ("timed_out", self.data.has_timed_out.get()),
            ("blocked", self.data.blocks.get()),
            ("eof", stream.backend_has_ended()),
        ]))
    }
}
