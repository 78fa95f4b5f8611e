//! Making a socket, and connecting or binding it.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::Duration;

use howdah_runtime::collect::opening;
use howdah_runtime::prelude::*;
use howdah_streams::OpenStream;
use howdah_streams::context::Context;
use howdah_streams::system::{self, reason};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketAddrAny, SocketType, sockopt};

use crate::address::{self, Versions};
use crate::encryption::{self, method};
use crate::socket::{Socket, await_event};

/// Gives the options of a context's `socket` section by name.
type Options<'a> = &'a dyn Fn(&str) -> Option<Value>;

fn configure(socket: &OwnedFd, option: Options<'_>) {
    type Setter = fn(&OwnedFd, bool) -> Result<(), Errno>;
    let switches: [(&str, Setter); 3] = [
        ("so_reuseport", |socket, on| sockopt::set_socket_reuseport(socket, on)),
        ("so_broadcast", |socket, on| sockopt::set_socket_broadcast(socket, on)),
        ("ipv6_v6only", |socket, on| sockopt::set_ipv6_v6only(socket, on)),
    ];
    // An option that does not suit this kind of socket is ignored.
    switches.into_iter().for_each(|(name, set)| _ = option(name).map(|value| set(socket, value.to_bool())));
}

/// Applies the options that are only for a client. A `bindto` that the system refuses does not stop the connection.
fn configure_client(socket: &OwnedFd, peer: &SocketAddrAny, option: Options<'_>) -> io::Result<()> {
    if option("tcp_nodelay").is_some_and(|wanted| wanted.to_bool()) {
        _ = sockopt::set_tcp_nodelay(socket, true);
    }
    let Some(own) = option("bindto").filter(|_| peer.address_family() != AddressFamily::UNIX) else { return Ok(()) };
    let own = own.plain().as_str().ok_or_else(|| io::Error::other("local_addr context option is not a string."))?;
    let Ok((host, port)) = address::split_host(own) else { return Ok(()) };
    let (port, is_old) =
        (howdah_runtime::convert::str_to_int(port) as u16, peer.address_family() == AddressFamily::INET);
    let address: Option<IpAddr> = match host {
        b"0" if is_old => Some(Ipv4Addr::UNSPECIFIED.into()),
        b"0" => Some(Ipv6Addr::UNSPECIFIED.into()),
        // An address of one family says nothing about a connection in the other.
        _ if host.contains(&b':') == is_old => return Ok(()),
        _ => str::from_utf8(host).ok().and_then(|host| host.parse().ok()),
    };
    match address.map(|address| net::bind(socket, &SocketAddr::new(address, port))) {
        None => warning!("Invalid IP Address: {}", Shown(host)),
        Some(Err(error)) => {
            warning!("Failed to bind to '{}:{port}', system said: {}", Shown(host), reason(&error.into()))
        }
        Some(Ok(())) => {}
    }
    Ok(())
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
    configure(socket, option);
    match purpose {
        Purpose::Connect { timeout, waits } => {
            configure_client(socket, address, option)?;
            connect(socket.as_fd(), address, timeout, waits)?;
        }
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
