//! The socket that the web server connects to.

use std::ffi::OsStr;
use std::fmt;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;

use howdah_workers::sockets::BACKLOG;
use rustix::fs::Mode;
use rustix::net::sockopt;

pub enum Address {
    /// A host and a port.
    Tcp(String),
    Unix(PathBuf),
    /// Whatever has started the process has made the socket, as `spawn-fcgi` does.
    StandardInput,
}

pub fn is_on_standard_input() -> bool {
    sockopt::socket_acceptconn(io::stdin()) == Ok(true)
}

impl Address {
    /// A port alone is one of the loopback interface.
    pub fn parse(written: &[u8]) -> Self {
        let text = String::from_utf8_lossy(written);
        let port = text.strip_prefix(':').unwrap_or(&text);
        match written.strip_prefix(b"unix:") {
            Some(path) => Self::Unix(OsStr::from_bytes(path).into()),
            None if port.bytes().all(|byte| byte.is_ascii_digit()) => Self::Tcp(format!("127.0.0.1:{port}")),
            None if text.contains(':') && !text.contains('/') => Self::Tcp(text.into()),
            None => Self::Unix(OsStr::from_bytes(written).into()),
        }
    }

    /// `mode` has the permissions of a Unix socket.
    pub(crate) fn listen(&self, mode: u32) -> io::Result<OwnedFd> {
        let socket: OwnedFd = match self {
            Self::Tcp(address) => {
                let listener = TcpListener::bind(address)?;
                sockopt::set_tcp_nodelay(&listener, true)?;
                listener.into()
            }
            Self::Unix(path) => {
                let is_socket = path.symlink_metadata().is_ok_and(|file| file.file_type().is_socket());
                if is_socket && UnixStream::connect(path).is_err_and(|it| it.kind() == io::ErrorKind::ConnectionRefused)
                {
                    std::fs::remove_file(path)?;
                }
                let usual_mask = rustix::process::umask(Mode::from_raw_mode(!mode & 0o777));
                let listener = UnixListener::bind(path);
                rustix::process::umask(usual_mask);
                listener?.into()
            }
            Self::StandardInput => io::stdin().as_fd().try_clone_to_owned()?,
        };
        rustix::net::listen(&socket, BACKLOG)?;
        rustix::io::ioctl_fionbio(&socket, true)?;
        Ok(socket)
    }

    /// With the port that the system has chosen, if it was left to.
    pub(crate) fn as_bound(&self, socket: &OwnedFd) -> String {
        let bound = rustix::net::getsockname(socket).ok().and_then(|address| SocketAddr::try_from(address).ok());
        bound.map_or_else(|| self.to_string(), |address| address.to_string())
    }

    pub(crate) fn clean_up(&self) {
        if let Self::Unix(path) = self {
            _ = std::fs::remove_file(path);
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => formatter.write_str(address),
            Self::Unix(path) => write!(formatter, "unix:{}", path.display()),
            Self::StandardInput => formatter.write_str("standard input"),
        }
    }
}
