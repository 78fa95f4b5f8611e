//! The connection that carries commands and their replies.

use std::fmt::Display;

use howdah_runtime::convert::str_to_int;
use howdah_sockets::timeout_of;

use crate::address::decoded;
use crate::prelude::*;

/// The last line of a reply. The code is zero if none has come.
#[derive(Default)]
pub struct Reply {
    pub code: i64,
    pub line: Str,
}

impl Reply {
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.code)
    }

    pub fn wants_more(&self) -> bool {
        (300..400).contains(&self.code)
    }

    /// What follows the code.
    pub fn text(&self) -> &[u8] {
        self.line.get(4..).unwrap_or_default()
    }

    /// The reply as the reason for a failure.
    pub fn complaint(&self) -> Str {
        if self.line.is_empty() { operation_failed() } else { text!("FTP server reports {}", self.line) }
    }

    pub fn required(self) -> Result<Self, Str> {
        if self.is_success() { Ok(self) } else { Err(self.complaint()) }
    }

    /// The numbers in the text, whatever is between them.
    fn numbers(&self) -> impl Iterator<Item = i64> {
        self.text().split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty()).map(str_to_int)
    }
}

/// A server that the user of a URL has logged in to.
pub struct Server {
    stream: OpenStream,
    pub address: Address,
    pub context: Option<Resource>,
    encrypts_data: bool,
}

impl Server {
    pub fn log_in(request: Request<'_>) -> Result<Self, Str> {
        let address =
            Address::parse(request.path).filter(|address| address.path.is_some()).ok_or_else(operation_failed)?;
        let url = text!("tcp://{}:{}", address.host, address.port);
        let stream = connect(&url, request.context, timeout_of(None)).map_err(|why| {
            warning!("connect() failed: {why}");
            operation_failed()
        })?;
        let mut server = Self { stream, address, context: request.context.cloned(), encrypts_data: false };
        server.notify(Event::Connect.plain());
        let greeting = server.reply();
        if !greeting.is_success() {
            server.notify(Event::Failure.error(&greeting.line, greeting.code));
            return Err(operation_failed());
        }
        if server.address.is_encrypted() {
            server.encrypt()?;
        }
        server.authenticate().map(|()| server)
    }

    pub fn notify(&self, notification: Notification<'_>) {
        notification.send(self.context.as_ref());
    }

    /// A collector may find both connections dead at once. It then closes `data` first, which has to close this one.
    pub fn outlast(&self, data: &Stream) {
        self.stream.enclosing.set(data);
    }

    pub fn send(&self, command: impl Display) {
        self.stream.write(&text!("{command}\r\n"));
    }

    pub fn reply(&self) -> Reply {
        let is_last = |line: &Str| matches!(line[..], [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b' ', ..]);
        let line = std::iter::from_fn(|| self.stream.read_line(Some(4096))).find(is_last);
        line.map(|line| Reply { code: str_to_int(&line[..3]), line }).unwrap_or_default()
    }

    pub fn ask(&self, command: impl Display) -> Reply {
        self.send(command);
        self.reply()
    }

    /// Gives a command about the URL's path.
    pub fn ask_about_path(&self, verb: &str) -> Reply {
        self.ask(format_args!("{verb} {}", self.address.path_or_root()))
    }

    fn encrypt(&mut self) -> Result<(), Str> {
        // Servers that know only the older command encrypt data without being asked.
        let is_old = self.ask("AUTH TLS").code != 234;
        if is_old && self.ask("AUTH SSL").code != 334 {
            return Err(s!("Server doesn't support FTPS."));
        }
        self.start_tls(&self.stream, None)?;
        self.ask("PBSZ 0");
        self.encrypts_data = self.ask("PROT P").is_success() || is_old;
        Ok(())
    }

    fn start_tls(&self, stream: &Stream, resumed: Option<&Stream>) -> Result<(), Str> {
        encryption::expect_host(stream, self.address.bare_host());
        // What has come in the clear must not pass for the start of what is encrypted.
        let has_started = stream.buffered() == 0
            && encryption::prepare(stream, method::TLS | method::CLIENT, resumed)
            && encryption::enable(stream, true) == Some(true);
        if has_started { Ok(()) } else { Err(s!("Unable to activate SSL mode")) }
    }

    fn authenticate(&self) -> Result<(), Str> {
        let checked = |part: &Option<Str>, what: &str| match part.as_ref().map(|part| Str::new(decoded(part))) {
            Some(text) if text.iter().any(u8::is_ascii_control) => Err(text!("Invalid {what} {text}")),
            text => Ok(text),
        };
        let user = checked(&self.address.user, "login")?.unwrap_or(s!("anonymous"));
        let mut reply = self.ask(format_args!("USER {user}"));
        if reply.wants_more() {
            self.notify(Event::AuthRequired.saying(&reply.line, 0));
            let password = checked(&self.address.password, "password")?.or_else(|| ini::get("from"));
            reply = self.ask(format_args!("PASS {}", password.unwrap_or(s!("anonymous"))));
            self.notify(Notification {
                is_error: !reply.is_success(),
                ..Event::AuthResult.saying(&reply.line, reply.code)
            });
        }
        if reply.is_success() { Ok(()) } else { Err(operation_failed()) }
    }

    /// Has the server listen for a connection for data, and gives its URL.
    pub fn passive_address(&self) -> Result<Str, Str> {
        let extended = self.ask("EPSV");
        if extended.code == 229 {
            let port = extended.text().split(|&byte| byte == b'|').nth(3).map(str_to_int);
            let port = port.filter(|port| (1..1 << 16).contains(port)).ok_or_else(|| extended.complaint())?;
            return Ok(text!("tcp://{}:{port}", self.address.host));
        }
        let reply = self.ask("PASV");
        let bytes: Option<Vec<u8>> = reply.numbers().take(6).map(|number| number.try_into().ok()).collect();
        match bytes.as_deref() {
            Some(&[a, b, c, d, high, low]) if reply.code == 227 => {
                Ok(text!("tcp://{a}.{b}.{c}.{d}:{}", u16::from_be_bytes([high, low])))
            }
            _ => Err(reply.complaint()),
        }
    }

    /// Gives a command about the URL's path, and opens the connection for its data.
    pub fn start_transfer(&self, verb: &str, url: &[u8]) -> Opened {
        self.send(format_args!("{verb} {}", self.address.path_or_root()));
        let data = connect(url, self.context.as_ref(), timeout_of(None))
            .map_err(|why| text!("Failed to set up data channel: {why}"))?;
        let reply = self.reply();
        if !matches!(reply.code, 125 | 150) {
            return Err(self.fail(&reply));
        }
        if self.encrypts_data {
            // Many servers insist that both connections have one session.
            self.start_tls(&data, Some(&self.stream))?;
        }
        Ok(data)
    }

    pub fn fail(&self, reply: &Reply) -> Str {
        self.notify(Event::Failure.error(&reply.line, reply.code));
        reply.complaint()
    }
}
