//! The sessions of encrypted sockets. No step waits: the socket does that, with its own timeout.

mod context;
mod peer;

use std::any::Any;
use std::cell::RefCell;
use std::io;
use std::os::fd::OwnedFd;
use std::rc::Rc;

use howdah_sockets::encryption::{Session, Setup, Step, method};
use howdah_streams::Stream;
use howdah_streams::context::Context;
use openssl::ssl::{self, ErrorCode, SslStream};
use rustix::net::{self, RecvFlags, SendFlags};

use crate::prelude::*;

/// The `ssl` section of a stream's context.
struct Options(Option<Resource>);

impl Options {
    fn get(&self, name: &str) -> Option<Value> {
        Some(self.0.as_ref()?.state::<Context>()?.option(b"ssl", name.as_bytes())?.plain().clone())
    }

    fn flag(&self, name: &str) -> Option<bool> {
        self.get(name).map(|value| value.to_bool())
    }

    fn number(&self, name: &str) -> Option<i64> {
        self.get(name).map(|value| value.to_int())
    }

    fn text(&self, name: &str) -> Option<Str> {
        self.get(name)?.to_str().ok()
    }

    fn set(&self, name: &str, value: impl Into<Value>) {
        if let Some(context) = self.0.as_ref().and_then(Resource::state::<Context>) {
            context.set_option(&s!("ssl"), &Str::new(name), value.into());
        }
    }
}

/// A socket as OpenSSL sees it.
struct Wire(Rc<OwnedFd>);

impl io::Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(net::recv(&self.0, buffer, RecvFlags::DONTWAIT)?.0)
    }
}

impl io::Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(net::send(&self.0, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Connection {
    /// It is never borrowed while a warning is raised.
    stream: RefCell<SslStream<Wire>>,
    /// The server that a client has asked for.
    host: Option<Vec<u8>>,
    is_client: bool,
}

pub fn open_session(setup: Setup<'_>) -> Option<Rc<dyn Session>> {
    let (options, is_client) = (Options(setup.stream.context()), setup.method & method::CLIENT != 0);
    let mut session = context::new_session(&options, setup.method, setup.host.as_deref())?;
    if let Some(earlier) = setup.earlier.as_deref().and_then(|it| (it as &dyn Any).downcast_ref::<Connection>()) {
        _ = c::SSL_copy_session_id(&mut session, earlier.stream.borrow().ssl());
    }
    let stream = RefCell::new(SslStream::new(session, Wire(setup.socket)).noted()?);
    Some(Rc::new(Connection { stream, host: setup.host.filter(|_| is_client), is_client }))
}

fn report(error: &ssl::Error) {
    const NO_SHARED_CIPHER: i32 = 193;
    let errors = error.ssl_error().map_or(&[][..], |stack| stack.errors());
    match (errors.first(), error.io_error()) {
        (Some(first), _) if first.reason_code() == NO_SHARED_CIPHER => warning!(
            "SSL_R_NO_SHARED_CIPHER: no suitable shared cipher could be used.  This could be because the server is \
             missing an SSL certificate (local_cert context option)"
        ),
        (Some(_), _) => {
            let lines: Vec<_> = errors.iter().map(|it| native::describe_error(it.code()).to_string()).collect();
            let code = error.code().as_raw();
            warning!("SSL operation failed with code {code}. OpenSSL Error messages:\n{}", lines.join("\n"));
        }
        (None, Some(cause)) => warning!("SSL: {}", howdah_streams::system::reason(cause)),
        (None, None) => {}
    }
}

impl Connection {
    fn attempt<T>(&self, call: impl FnOnce(&mut SslStream<Wire>) -> Result<T, ssl::Error>) -> Result<T, ssl::Error> {
        // What an earlier call has left in the queue would pass for this one's error.
        c::ERR_clear_error();
        call(&mut self.stream.borrow_mut())
    }

    fn step<T>(&self, call: impl FnOnce(&mut SslStream<Wire>) -> Result<T, ssl::Error>) -> Step<T> {
        match self.attempt(call) {
            Ok(result) => Step::Done(result),
            Err(error) if error.code() == ErrorCode::WANT_READ => Step::Wait(libc::POLLIN),
            Err(error) if error.code() == ErrorCode::WANT_WRITE => Step::Wait(libc::POLLOUT),
            Err(error) => {
                report(&error);
                Step::Ended
            }
        }
    }
}

impl Session for Connection {
    fn handshake(&self, stream: &Stream) -> Step<()> {
        let outcome = self.step(SslStream::do_handshake);
        if matches!(outcome, Step::Wait(_)) {
            return outcome;
        }
        let (options, peer) = (Options(stream.context()), peer::Peer::of(self.stream.borrow().ssl()));
        peer.capture(&options);
        if matches!(outcome, Step::Done(())) && peer.check(&options, self.is_client, self.host.as_deref()).is_none() {
            self.shut_down();
            return Step::Ended;
        }
        outcome
    }

    fn read(&self, buffer: &mut [u8]) -> Step<usize> {
        self.step(|stream| stream.ssl_read(buffer))
    }

    fn write(&self, bytes: &[u8]) -> Step<usize> {
        self.step(|stream| stream.ssl_write(bytes))
    }

    fn has_pending(&self) -> bool {
        self.stream.borrow().ssl().pending() > 0
    }

    fn is_alive(&self) -> bool {
        let peeked = self.attempt(|stream| stream.ssl_peek(&mut [0]));
        peeked.err().is_none_or(|error| [ErrorCode::WANT_READ, ErrorCode::WANT_WRITE].contains(&error.code()))
    }

    fn shut_down(&self) {
        _ = self.attempt(SslStream::shutdown);
    }

    fn describe(&self) -> Array {
        let stream = self.stream.borrow();
        let (session, mut facts) = (stream.ssl(), Array::new());
        facts.set("protocol", session.version_str());
        if let Some(cipher) = session.current_cipher() {
            facts.set("cipher_name", cipher.name());
            facts.set("cipher_bits", i64::from(cipher.bits().secret));
            facts.set("cipher_version", cipher.version());
        }
        if let Some(protocol) = session.selected_alpn_protocol() {
            facts.set("alpn_protocol", protocol);
        }
        facts
    }
}
