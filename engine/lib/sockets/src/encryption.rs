//! Starting and stopping TLS on a socket. The openssl library provides the sessions, and this crate does the waiting.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io;
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::time::Duration;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;
use howdah_streams::Stream;

use crate::address::TCP;
use crate::socket::Socket;

/// Bits of the `STREAM_CRYPTO_METHOD_` constants.
pub mod method {
    pub const CLIENT: i64 = 1;
    pub const TLS_1_0: i64 = 8;
    pub const TLS_1_1: i64 = 16;
    pub const TLS_1_2: i64 = 32;
    pub const TLS_1_3: i64 = 64;
    pub const TLS: i64 = TLS_1_0 | TLS_1_1 | TLS_1_2 | TLS_1_3;
    pub const ANY: i64 = TLS | 6;
}

pub(crate) const CONSTANTS: &[(&str, Constant)] = &[
    ("STREAM_CRYPTO_METHOD_ANY_CLIENT", Constant::Int(127)),
    ("STREAM_CRYPTO_METHOD_SSLv2_CLIENT", Constant::Int(3)),
    ("STREAM_CRYPTO_METHOD_SSLv3_CLIENT", Constant::Int(5)),
    ("STREAM_CRYPTO_METHOD_SSLv23_CLIENT", Constant::Int(57)),
    ("STREAM_CRYPTO_METHOD_TLS_CLIENT", Constant::Int(121)),
    ("STREAM_CRYPTO_METHOD_TLSv1_0_CLIENT", Constant::Int(9)),
    ("STREAM_CRYPTO_METHOD_TLSv1_1_CLIENT", Constant::Int(17)),
    ("STREAM_CRYPTO_METHOD_TLSv1_2_CLIENT", Constant::Int(33)),
    ("STREAM_CRYPTO_METHOD_TLSv1_3_CLIENT", Constant::Int(65)),
    ("STREAM_CRYPTO_METHOD_ANY_SERVER", Constant::Int(126)),
    ("STREAM_CRYPTO_METHOD_SSLv2_SERVER", Constant::Int(2)),
    ("STREAM_CRYPTO_METHOD_SSLv3_SERVER", Constant::Int(4)),
    ("STREAM_CRYPTO_METHOD_SSLv23_SERVER", Constant::Int(120)),
    ("STREAM_CRYPTO_METHOD_TLS_SERVER", Constant::Int(120)),
    ("STREAM_CRYPTO_METHOD_TLSv1_0_SERVER", Constant::Int(8)),
    ("STREAM_CRYPTO_METHOD_TLSv1_1_SERVER", Constant::Int(16)),
    ("STREAM_CRYPTO_METHOD_TLSv1_2_SERVER", Constant::Int(32)),
    ("STREAM_CRYPTO_METHOD_TLSv1_3_SERVER", Constant::Int(64)),
    ("STREAM_CRYPTO_PROTO_SSLv3", Constant::Int(4)),
    ("STREAM_CRYPTO_PROTO_TLSv1_0", Constant::Int(8)),
    ("STREAM_CRYPTO_PROTO_TLSv1_1", Constant::Int(16)),
    ("STREAM_CRYPTO_PROTO_TLSv1_2", Constant::Int(32)),
    ("STREAM_CRYPTO_PROTO_TLSv1_3", Constant::Int(64)),
];

/// What comes of an attempt that does not wait.
pub enum Step<T> {
    Done(T),
    /// It can go on after this `POLL` event.
    Wait(i16),
    /// The peer has closed the connection, or a failure has been reported.
    Ended,
    Broken(io::Error),
}

impl<T> Step<T> {
    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self, Self::Broken(error) if error.kind() == io::ErrorKind::TimedOut)
    }
}

/// One end of a TLS connection. It holds no value, so it may outlive the request.
pub trait Session: Any {
    /// Is done once the peer has passed the checks that the stream's context asks for.
    fn handshake(&self, stream: &Stream) -> Step<()>;
    fn read(&self, buffer: &mut [u8]) -> Step<usize>;
    fn write(&self, bytes: &[u8]) -> Step<usize>;
    /// Whether decrypted bytes are waiting to be read.
    fn has_pending(&self) -> bool;
    fn is_alive(&self) -> bool;
    fn shut_down(&self);
    /// The `crypto` entry of `stream_get_meta_data`.
    fn describe(&self) -> Array;
}

/// What a session is made from.
pub struct Setup<'a> {
    pub stream: &'a Stream,
    pub socket: Rc<OwnedFd>,
    pub method: i64,
    /// The host that the socket was asked to connect to.
    pub host: Option<Vec<u8>>,
    /// A session to resume.
    pub earlier: Option<Rc<dyn Session>>,
}

/// Says why, if it can make no session.
type Provider = fn(Setup<'_>) -> Option<Rc<dyn Session>>;

pub static PROVIDER: Global<Cell<Option<Provider>>> = Global::new(Cell::new(None));

/// A host, and the time that connecting to it may take.
type Server = (Vec<u8>, Option<Duration>);

#[derive(Default)]
pub(crate) struct Encryption {
    pub server: RefCell<Option<Server>>,
    /// The method of a listener whose connections are encrypted from the start.
    pub for_clients: Cell<Option<i64>>,
    session: RefCell<Option<Rc<dyn Session>>>,
    /// Whether the handshake is over.
    is_active: Cell<bool>,
}

impl Encryption {
    pub fn active(&self) -> Option<Rc<dyn Session>> {
        self.session.borrow().clone().filter(|_| self.is_active.get())
    }

    pub fn stop(&self) {
        if let Some(session) = self.session.take().filter(|_| self.is_active.take()) {
            session.shut_down();
        }
    }

    /// Moves the session to another socket's state, without telling the peer.
    pub fn move_to(&self, other: &Self) {
        other.server.swap(&self.server);
        other.session.swap(&self.session);
        other.is_active.swap(&self.is_active);
    }
}

pub fn is_possible(stream: &Stream) -> bool {
    tcp_socket(stream).is_some()
}

fn tcp_socket(stream: &Stream) -> Option<&Socket> {
    stream.backend::<Socket>().filter(|_| stream.backend.label() == TCP)
}

fn session_of(stream: &Stream) -> Option<Rc<dyn Session>> {
    let session = tcp_socket(stream).map(|socket| socket.encryption.session.borrow().clone());
    match &session {
        None => warning!("Supplied session stream must be an SSL enabled stream"),
        Some(None) => warning!("Supplied SSL session stream is not initialized"),
        Some(Some(_)) => {}
    }
    session.flatten()
}

/// Makes a socket's session. A socket that does not block is asked again until its handshake is over.
pub fn prepare(stream: &Stream, method: i64, resumed: Option<&Stream>) -> bool {
    let Some(socket) = tcp_socket(stream) else { return false };
    let encryption = &socket.encryption;
    if encryption.session.borrow().is_some() {
        if socket.data.blocks.get() {
            warning!("SSL/TLS already set-up for this stream");
        }
        return !socket.data.blocks.get();
    }
    let (earlier, host) = (resumed.and_then(session_of), encryption.server.borrow().clone().map(|(host, _)| host));
    let descriptor = socket.owned().borrow().clone();
    let session = descriptor.and_then(|socket| PROVIDER.get()?(Setup { stream, socket, method, host, earlier }));
    let session = session.filter(|_| !stream.is_closed());
    encryption.session.replace(session.clone());
    session.is_some()
}

/// Shakes hands, or ends the encryption. `None` says that a socket which does not block needs more time.
pub fn enable(stream: &Stream, activates: bool) -> Option<bool> {
    let Some(socket) = tcp_socket(stream) else { return Some(false) };
    let (encryption, session) = (&socket.encryption, socket.encryption.session.borrow().clone());
    let Some(session) = session.filter(|_| activates != encryption.is_active.get()) else { return Some(false) };
    if !activates {
        encryption.stop();
        // PHP 8.2 reports this as a failure.
        return Some(false);
    }
    let limit = encryption.server.borrow().as_ref().map_or(socket.data.timeout(), |(_, limit)| *limit);
    match socket.drive(socket.data.blocks.get(), limit.filter(|limit| !limit.is_zero()), || session.handshake(stream)) {
        Step::Done(()) => encryption.is_active.set(!stream.is_closed()),
        Step::Wait(_) => return None,
        failure if failure.is_timeout() => warning!("SSL: Handshake timed out"),
        Step::Ended | Step::Broken(_) => {}
    }
    Some(encryption.is_active.get())
}

/// Encrypts a socket that blocks.
pub fn start(stream: &Stream, method: i64) -> bool {
    prepare(stream, method, None) && enable(stream, true) == Some(true)
}

pub(crate) fn start_or_warn(stream: &Stream, method: i64) -> bool {
    let has_started = start(stream, method);
    if !has_started {
        warning!("Failed to enable crypto");
    }
    has_started
}

/// Starts TLS on a new connection if its listener's transport has that, and says whether the connection is fit for use.
pub fn welcome(listener: &Socket, connection: &Stream) -> bool {
    listener.encryption.for_clients.get().is_none_or(|versions| start_or_warn(connection, versions & !method::CLIENT))
}

/// Names the server that a socket will have reached through a proxy, which is the one that has to prove itself.
pub fn expect_host(stream: &Stream, host: &[u8]) {
    if let Some(socket) = tcp_socket(stream) {
        socket.encryption.server.replace(Some((host.to_vec(), socket.data.timeout())));
    }
}
