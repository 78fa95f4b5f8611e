//! Making a socket, and connecting or binding it.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use howdah_runtime::collect::opening;
use howdah_runtime::prelude::*;
use howdah_streams::OpenStream;
use howdah_streams::context::Context;
use howdah_streams::system::{self, reason};
use rustix::io::Errno;
use rustix::net::{self, SocketAddrAny, SocketType, sockopt};

use crate::address::{self, Versions};
use crate::encryption::{self, method};
use crate::socket::{Socket, await_event};

/// Gives the options of a context's `socket` section by name.
type Options<'a> = &'a dyn Fn(&str) -> Option<Value>;

fn configure(socket: &OwnedFd, option: Options<'_>) -> io::Result<()> {
    type Setter = fn(&OwnedFd, bool) -> Result<(), Errno>;
    let switches: [(&str, Setter); 4] = [
        ("so_reuseport", |socket, on| sockopt::set_socket_reuseport(socket, on)),
        ("so_broadcast", |socket, on| sockopt::set_socket_broadcast(socket, on)),
        ("ipv6_v6only", |socket, on| sockopt::set_ipv6_v6only(socket, on)),
        ("tcp_nodelay", |socket, on| sockopt::set_tcp_nodelay(socket, on)),
    ];
    // An option that does not suit this kind of socket is ignored.
    switches.into_iter().for_each(|(name, set)| _ = option(name).map(|value| set(socket, value.to_bool())));
    let own = option("bindto").and_then(|address| address::resolve_network(&address.to_str_lossy()).ok());
    own.iter().flatten().take(1).try_for_each(|address| Ok(net::bind(socket, address)?))
}

/// What a new socket does with its address.
#[derive(Clone, Copy)]
pub enum Purpose {
    Connect {
        timeout: Option<Duration>,
        waits: bool,
    },
    Bind {
        listens: bool,
    },
    /// The address only chooses the kind of socket.
    Idle,
}

fn prepare(socket: &OwnedFd, address: &SocketAddrAny, option: Options<'_>, purpose: Purpose) -> io::Result<()> {
    configure(socket, option)?;
    match purpose {
        Purpose::Connect { timeout, waits } => connect(socket.as_fd(), address, timeout, waits)?,
        Purpose::Bind { listens } => {
            sockopt::set_socket_reuseaddr(socket, true).and_then(|()| net::bind(socket, address))?;
            if listens {
                net::listen(socket, option("backlog").map_or(32, |backlog| backlog.to_int() as i32))?;
            }
        }
        Purpose::Idle => {}
    }
    Ok(())
}

/// Tries each address until one serves. `kind` is a `SOCK_` constant.
pub fn open_descriptor(
    addresses: &[SocketAddrAny],
    kind: i32,
    option: Options<'_>,
    purpose: Purpose,
) -> io::Result<OwnedFd> {
    let attempt = |address: &SocketAddrAny| {
        let socket = opening(|| Ok(net::socket(address.address_family(), SocketType::from_raw(kind as u32), None)?))?;
        prepare(&socket, address, option, purpose).map(|()| socket)
    };
    let mut result = Err(Errno::ADDRNOTAVAIL.into());
    for address in addresses {
        result = result.or_else(|_| attempt(address));
    }
    result
}

/// Opens a socket that keeps its context. An error is the system's number for it, or zero, and a message or nothing.
pub fn open_socket(url: &[u8], context: Option<&Resource>, purpose: Purpose) -> Result<OpenStream, (i32, Str)> {
    let (transport, addresses) = address::resolve(url).map_err(|why| (0, why))?;
    let option = |section: &[u8], name: &str| context?.state::<Context>()?.option(section, name.as_bytes());
    let socket = open_descriptor(&addresses, transport.kind.as_raw() as i32, &|name| option(b"socket", name), purpose);
    let socket = socket.map_err(|error| (error.raw_os_error().unwrap_or(0), reason(&error)))?;
    let stream = Socket::open(socket, transport.label);
    stream.context.set(context.cloned());
    let versions = transport.encryption.map(|versions| match versions {
        Versions::Exactly(versions) => versions,
        Versions::ByDefault(versions) => option(b"ssl", "crypto_method").map_or(versions, |chosen| chosen.to_int()),
    });
    let socket: &Socket = stream.backend().expect("the stream has just been made");
    match purpose {
        Purpose::Connect { timeout, .. } => {
            socket.encryption.server.replace(address::host_of(url).map(|host| (host.to_vec(), timeout)));
            if versions.is_some_and(|versions| !encryption::start_or_warn(&stream, versions | method::CLIENT)) {
                return Err((0, Str::empty()));
            }
        }
        Purpose::Bind { .. } | Purpose::Idle => socket.encryption.for_clients.set(versions),
    }
    Ok(stream)
}

pub fn connect(
    socket: BorrowedFd<'_>,
    address: &SocketAddrAny,
    timeout: Option<Duration>,
    waits: bool,
) -> io::Result<()> {
    system::set_blocking(socket.as_raw_fd(), false)?;
    match net::connect(socket, address) {
        Err(Errno::INPROGRESS) if waits => {
            await_event(&socket, libc::POLLOUT, timeout).and_then(|()| Ok(sockopt::socket_error(socket)??))?
        }
        Err(Errno::INPROGRESS) => {}
        result => result?,
    }
    system::set_blocking(socket.as_raw_fd(), true)
}
