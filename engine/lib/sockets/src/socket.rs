//! The backend for a socket.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::rc::Rc;
use std::time::{Duration, Instant};

use howdah_runtime::prelude::*;
use howdah_streams::system::{self, reason};
use howdah_streams::{Backend, Control, OpenStream, Outcome, Status, Stream, flags, notification};
use rustix::io::Errno;
use rustix::net::{self, RecvFlags, SendFlags};

use crate::encryption::{Encryption, Step};

pub struct Socket {
    /// A session of TLS shares it.
    descriptor: RefCell<Option<Rc<OwnedFd>>>,
    label: &'static CStr,
    pub(crate) data: SocketData,
    pub(crate) encryption: Encryption,
    /// What the connection is kept under, if it outlives the request.
    pub(crate) persistent_key: Cell<Option<Vec<u8>>>,
    after_closing: Cell<Option<Box<dyn FnOnce()>>>,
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
    pub(crate) fn timeout(&self) -> Option<Duration> {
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
        Self::open_shared(Rc::new(descriptor), label)
    }

    pub(crate) fn open_shared(descriptor: Rc<OwnedFd>, label: &'static CStr) -> OpenStream {
        let data = SocketData {
            descriptor: Cell::new(descriptor.as_raw_fd()),
            blocks: Cell::new(true),
            timeout: Cell::default(),
            has_timed_out: Cell::default(),
            size: 0,
        };
        data.set_timeout(timeout_of(None));
        let socket = Self {
            descriptor: RefCell::new(Some(descriptor)),
            label,
            data,
            encryption: Encryption::default(),
            persistent_key: Cell::default(),
            after_closing: Cell::default(),
        };
        let stream = OpenStream::new(socket, "r+", flags::NO_SEEK);
        let socket: &Self = stream.backend().expect("the stream has just been made");
        stream.data.set(std::ptr::from_ref(&socket.data).cast_mut().cast());
        stream
    }

    pub(crate) fn owned(&self) -> &RefCell<Option<Rc<OwnedFd>>> {
        let current = self.data.descriptor.get();
        if self.descriptor.borrow().as_ref().is_some_and(|own| own.as_raw_fd() != current) {
            self.descriptor.replace((current >= 0).then(|| Rc::new(system::given_by_c(current).into())));
        }
        &self.descriptor
    }

    pub fn with<T, E: Into<io::Error>>(&self, work: impl FnOnce(&OwnedFd) -> Result<T, E>) -> io::Result<T> {
        work(self.owned().borrow().as_ref().ok_or(Errno::BADF)?).map_err(Into::into)
    }

    /// Has `finish` run once the connection is closed.
    pub fn after_closing(&self, finish: impl FnOnce() + 'static) {
        self.after_closing.set(Some(Box::new(finish)));
    }

    /// Repeats a step that does not wait, waiting in between if `waits`, until it needs no more time or has had `limit`.
    pub(crate) fn drive<T>(&self, waits: bool, limit: Option<Duration>, mut step: impl FnMut() -> Step<T>) -> Step<T> {
        let mut started = None;
        loop {
            let event = match step() {
                Step::Wait(event) if waits => event,
                outcome => return outcome,
            };
            let spent = started.get_or_insert_with(Instant::now).elapsed();
            match self.with(|socket| await_event(socket, event, limit.map(|limit| limit.saturating_sub(spent)))) {
                Ok(()) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => howdah_runtime::time_limit::check(),
                Err(error) => return Step::Broken(error),
            }
        }
    }

    fn transfer(&self, stream: &Stream, waits: bool, step: impl FnMut() -> Step<usize>) -> Step<usize> {
        let outcome = self.drive(waits, self.data.timeout(), step);
        self.data.has_timed_out.set(outcome.is_timeout());
        if let Step::Done(count @ 1..) = outcome {
            notification::count(stream.context().as_ref(), count);
        }
        outcome
    }

    fn plainly(&self, event: i16, call: impl FnOnce(&OwnedFd) -> Result<usize, Errno>) -> Step<usize> {
        match self.with(call) {
            Ok(0) => Step::Ended,
            Ok(count) => Step::Done(count),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Step::Wait(event),
            Err(error) => Step::Broken(error),
        }
    }

    fn receive(&self, buffer: &mut [u8], flags: RecvFlags) -> Step<usize> {
        self.plainly(libc::POLLIN, |socket| Ok(net::recv(socket, buffer, flags | RecvFlags::DONTWAIT)?.0))
    }

    fn is_alive(&self) -> bool {
        if let Some(session) = self.encryption.active() {
            return session.is_alive();
        }
        match self.receive(&mut [0], RecvFlags::PEEK) {
            Step::Done(_) | Step::Wait(_) => true,
            // A listener has nothing to receive.
            Step::Broken(error) => matches!(error.kind(), io::ErrorKind::NotConnected | io::ErrorKind::InvalidInput),
            Step::Ended => false,
        }
    }
}

impl Backend for Socket {
    fn label(&self) -> &'static CStr {
        self.label
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let waits = self.data.blocks.get();
        let outcome = match self.encryption.active() {
            Some(session) => self.transfer(stream, waits, || session.read(buffer)),
            None => self.transfer(stream, waits, || self.receive(buffer, RecvFlags::empty())),
        };
        match outcome {
            Step::Done(count) => Some(count),
            Step::Wait(_) => Some(0),
            _ if outcome.is_timeout() => None,
            Step::Ended | Step::Broken(_) => {
                stream.set_eof(true);
                matches!(outcome, Step::Ended).then_some(0)
            }
        }
    }

    fn would_wait(&self) -> bool {
        self.with(|socket| await_event(socket, libc::POLLIN, Some(Duration::ZERO))).is_err()
    }

    fn write(&self, stream: &Stream, bytes: &[u8]) -> Option<usize> {
        let (waits, session) = (self.data.blocks.get(), self.encryption.active());
        let send = |socket: &OwnedFd| net::send(socket, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL);
        let step =
            || session.as_ref().map_or_else(|| self.plainly(libc::POLLOUT, send), |session| session.write(bytes));
        match self.transfer(stream, waits, step) {
            Step::Done(count) => Some(count),
            Step::Wait(_) | Step::Ended => Some(0),
            Step::Broken(_) if session.is_some() => None,
            Step::Broken(error) => {
                let code = error.raw_os_error().unwrap_or(0);
                notice!("Send of {} bytes failed with errno={code} {}", bytes.len(), reason(&error));
                None
            }
        }
    }

    fn close(&self, stream: &Stream) -> i32 {
        if let Some(key) = self.persistent_key.take().filter(|_| stream.has(flags::NO_CLOSE)) {
            crate::persistent::keep(key, stream, self);
        }
        self.encryption.stop();
        self.owned().take();
        if let Some(finish) = self.after_closing.take() {
            finish();
        }
        0
    }

    fn status(&self, _: &Stream) -> Option<Status> {
        self.with(|descriptor| std::fs::File::from(descriptor.try_clone()?).metadata()).ok().map(Status::from)
    }

    fn descriptor(&self, stream: &Stream, for_select: bool) -> Option<RawFd> {
        match self.encryption.active() {
            Some(_) if !for_select => return None,
            // What has been decrypted has left the socket, so `select` has to find it in the buffer.
            Some(session) if stream.buffered() == 0 && session.has_pending() => _ = stream.fill(1),
            _ => {}
        }
        self.owned().borrow().as_deref().map(OwnedFd::as_raw_fd)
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
            Control::CheckLiveness => self.is_alive().into(),
            _ => Outcome::Unsupported,
        }
    }

    fn metadata(&self, stream: &Stream) -> Option<Array> {
        let mut data = Array::from_pairs(self.encryption.active().map(|session| ("crypto", session.describe())));
        data.set("timed_out", self.data.has_timed_out.get());
        data.set("blocked", self.data.blocks.get());
        data.set("eof", stream.backend_has_ended());
        Some(data)
    }
}
