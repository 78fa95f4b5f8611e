//! A server started in a sandbox, and clients for it.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::sandbox::{Sandbox, wait_until};

pub struct Server {
    pub process: Child,
    log: PathBuf,
}

impl Server {
    /// Runs a command line in a process group of its own.
    pub fn spawn(sandbox: &Sandbox, line: &str) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let log = sandbox.path(&format!("../{}.log", COUNT.fetch_add(1, Ordering::Relaxed)));
        let file = File::create(&log).unwrap();
        let mut command = sandbox.shell(&format!("exec {line}"));
        Self { process: command.stdout(file.try_clone().unwrap()).stderr(file).process_group(0).spawn().unwrap(), log }
    }

    pub fn start(sandbox: &Sandbox, line: &str) -> Self {
        let server = Self::spawn(sandbox, line);
        server.wait_for(") started");
        server
    }

    pub fn howdah(sandbox: &Sandbox, options: &str) -> Self {
        Self::start(sandbox, &format!("'{}' {options}", crate::binary::name()))
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn wait_for(&self, words: &str) {
        wait_until(|| self.log().contains(words));
    }

    pub fn connect(&self) -> TcpStream {
        let log = self.log();
        let address = log.split(") started").next().unwrap().rsplit(['(', '/']).next().unwrap();
        let socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        socket
    }

    /// Sends bytes, and does not wait for the answer.
    pub fn send(&self, bytes: impl AsRef<[u8]>) -> TcpStream {
        let mut socket = self.connect();
        _ = socket.write_all(bytes.as_ref());
        socket
    }

    pub fn ask(&self, bytes: impl AsRef<[u8]>) -> String {
        text(&read_all(self.send(bytes)))
    }

    pub fn signal(&self, name: &str) {
        signal(name, &self.process.id().to_string());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        signal("KILL", &format!("-{}", self.process.id()));
        _ = self.process.wait();
        if std::thread::panicking() {
            eprintln!("the server's log:\n{}", self.log());
        }
    }
}

pub fn signal(name: &str, process: &str) {
    Command::new("sh").args(["-c", &format!("kill -s {name} -- {process}")]).output().unwrap();
}

/// What comes until the connection is closed or reset.
pub fn read_all(mut socket: impl Read) -> Vec<u8> {
    let mut answer = Vec::new();
    if let Err(error) = socket.read_to_end(&mut answer) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    answer
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// An HTTP request. Each of `headers` ends in CRLF.
pub fn request(method_and_uri: &str, headers: &str, body: &str) -> String {
    format!("{method_and_uri} HTTP/1.0\r\nHost: site\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn get(uri: &str) -> String {
    request(&format!("GET {uri}"), "", "")
}

pub fn body(response: &str) -> &str {
    response.split_once("\r\n\r\n").expect(response).1
}

pub const MULTIPART: &str = "Content-Type: multipart/form-data; boundary=X\r\n";

/// A multipart body, from each part's disposition and content.
pub fn form(parts: &[(&str, &str)]) -> String {
    let part = |(names, content): &(&str, &str)| {
        format!("--X\r\nContent-Disposition: form-data; {names}\r\n\r\n{content}\r\n")
    };
    parts.iter().map(part).collect::<String>() + "--X--\r\n"
}

/// PHP code that says that it has got so far, and waits until the file `go` exists.
pub const PAUSE: &str = "touch('paused'); while (!file_exists('go')) usleep(1000);";
