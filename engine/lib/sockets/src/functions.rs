//! `fsockopen` and the `stream_socket_*` functions.

use std::io;
use std::os::fd::OwnedFd;

use howdah_runtime::collect::opening;
use howdah_runtime::prelude::*;
use howdah_streams::context::ContextArg;
use howdah_streams::system::reason;
use howdah_streams::{Backend, Stream};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, Protocol, RecvFlags, SendFlags, Shutdown, SocketFlags, SocketType};

use crate::address::{self, TRANSPORTS};
use crate::opening::{Purpose, open_socket};
use crate::socket::{Socket, await_event, timeout_of};

pub const FUNCTIONS: Functions = functions![
    fsockopen,
    stream_socket_client,
    stream_socket_server,
    stream_socket_accept,
    stream_socket_get_name,
    stream_socket_recvfrom,
    stream_socket_sendto,
    stream_socket_shutdown,
    stream_socket_pair,
    stream_get_transports,
];

/// Opens a socket, and reports as all the openers do.
fn open(url: &[u8], context: &Resource, errors: [Out<'_>; 2], purpose: Purpose) -> PhpResult {
    let opened = open_socket(url, Some(context), purpose);
    let (code, message) = opened.as_ref().err().cloned().unwrap_or_default();
    if opened.is_err() {
        warning!("Unable to connect to {} ({message})", Shown(url));
    }
    errors[0].assign(code).and_then(|()| errors[1].assign(message))?;
    Ok(opened.map_or(Value::FALSE, |stream| {
        stream.set_uri(url);
        stream.context.set(Some(context.clone()));
        stream.into()
    }))
}

/// No stream outlives its request, so the persistent form is the same.
#[php_function(returns = "", alias = "pfsockopen")]
fn fsockopen(
    hostname: &Str,
    #[php(default = -1)] port: i64,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = null)] timeout: Option<f64>,
) -> PhpResult {
    let url = if port > 0 { text!("{hostname}:{port}") } else { hostname.clone() };
    open(
        &url,
        &ContextArg(None).or_default(),
        [error_code, error_message],
        Purpose::Connect { timeout: timeout_of(timeout), waits: true },
    )
}

#[php_function(returns = "")]
fn stream_socket_client(
    address: &Str,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = null)] timeout: Option<f64>,
    #[php(default = STREAM_CLIENT_CONNECT)] flags: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult {
    const ASYNCHRONOUS: i64 = 2;
    open(
        address,
        &context.or_default(),
        [error_code, error_message],
        Purpose::Connect { timeout: timeout_of(timeout), waits: flags & ASYNCHRONOUS == 0 },
    )
}

#[php_function(returns = "")]
fn stream_socket_server(
    address: &Str,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = STREAM_SERVER_BIND | STREAM_SERVER_LISTEN)] flags: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult {
    const LISTEN: i64 = 8;
    open(address, &context.or_default(), [error_code, error_message], Purpose::Bind { listens: flags & LISTEN != 0 })
}

fn socket_of(stream: &Stream) -> io::Result<&Socket> {
    stream.backend().ok_or(Errno::NOTSOCK.into())
}

#[php_function(returns = "")]
fn stream_socket_accept(
    socket: &Stream,
    #[php(default = null)] timeout: Option<f64>,
    #[php(default = null)] peer_name: Out<'_>,
) -> PhpResult {
    let accept = |listener: &OwnedFd| {
        await_event(listener, libc::POLLIN, timeout_of(timeout))
            .and_then(|()| opening(|| Ok(net::acceptfrom(listener)?)))
    };
    let accepted = socket_of(socket).and_then(|listener| Ok((listener.with(accept)?, listener.label())));
    let Ok(((connection, peer), label)) = accepted.inspect_err(|error| warning!("Accept failed: {}", reason(error)))
    else {
        return Ok(Value::FALSE);
    };
    peer_name.assign(peer.map(address::describe).unwrap_or_default())?;
    let stream = Socket::open(connection, label);
    stream.context.set(socket.context());
    Ok(stream.into())
}

#[php_function]
fn stream_socket_get_name(socket: &Stream, remote: bool) -> OrFalse<Str> {
    let name = |socket: &OwnedFd| if remote { net::getpeername(socket) } else { net::getsockname(socket).map(Some) };
    socket_of(socket)
        .and_then(|socket| socket.with(name))
        .ok()
        .flatten()
        .map(address::describe)
        .filter(|name| !name.is_empty())
        .into()
}

#[php_function]
fn stream_socket_recvfrom(
    socket: &Stream,
    length: i64,
    #[php(default = 0)] flags: i64,
    #[php(default = null)] address: Out<'_>,
) -> PhpResult<OrFalse<Str>> {
    address.assign(())?;
    if length <= 0 {
        return Err(argument_error!(ValueError, 2, "must be greater than 0"));
    }
    // `STREAM_OOB` and `STREAM_PEEK` have the system's numbers.
    let (mut buffer, flags) =
        (vec![0u8; length.min(1 << 24) as usize], RecvFlags::from_bits_truncate(flags as u32 & 3));
    let received =
        socket_of(socket).and_then(|socket| socket.with(|socket| net::recvfrom(socket, &mut buffer[..], flags)));
    let Ok((count, _, sender)) = received else { return Ok(OrFalse::FALSE) };
    address.assign(sender.map(crate::address::describe).unwrap_or_default())?;
    Ok(Some(Str::new(&buffer[..count])).into())
}

#[php_function]
fn stream_socket_sendto(
    socket: &Stream,
    data: &[u8],
    #[php(default = 0)] flags: i64,
    #[php(default = "")] address: &Str,
) -> OrFalse<i64> {
    let flags = SendFlags::from_bits_truncate(flags as u32 & 1) | SendFlags::NOSIGNAL;
    let target = crate::address::resolve_network(address).ok().and_then(|addresses| addresses.into_iter().next());
    if target.is_none() && !address.is_empty() {
        warning!("Failed to parse `{address}' into a valid network address");
        return OrFalse::FALSE;
    }
    let send = |socket: &OwnedFd| {
        target.map_or_else(|| net::send(socket, data, flags), |target| net::sendto(socket, data, flags, &target))
    };
    let sent =
        socket_of(socket).and_then(|socket| socket.with(send)).inspect_err(|error| warning!("{}\n", reason(error)));
    Some(sent.map_or(-1, |count| count as i64)).into()
}

#[php_function]
fn stream_socket_shutdown(stream: &Stream, mode: i64) -> PhpResult<bool> {
    let how = usize::try_from(mode)
        .ok()
        .and_then(|mode| [Shutdown::Read, Shutdown::Write, Shutdown::Both].get(mode).copied());
    let how = how.ok_or_else(|| {
        argument_error!(ValueError, 2, "must be one of STREAM_SHUT_RD, STREAM_SHUT_WR, or STREAM_SHUT_RDWR")
    })?;
    Ok(socket_of(stream).and_then(|socket| socket.with(|socket| net::shutdown(socket, how))).is_ok())
}

#[php_function]
fn stream_socket_pair(domain: i64, r#type: i64, protocol: i64) -> OrFalse<Array> {
    let protocol = std::num::NonZero::new(protocol as u32).map(Protocol::from_raw);
    let (family, kind) = (AddressFamily::from_raw(domain as u16), SocketType::from_raw(r#type as u32));
    let pair = opening(|| Ok(net::socketpair(family, kind, SocketFlags::empty(), protocol)?));
    let report = |error: &std::io::Error| {
        warning!("Failed to create sockets: [{}]: {}", error.raw_os_error().unwrap_or(0), reason(error))
    };
    pair.inspect_err(report)
        .ok()
        .map(|pair| <[OwnedFd; 2]>::from(pair).map(|end| Socket::open(end, c"generic_socket")).into_iter().collect())
        .into()
}

#[php_function]
fn stream_get_transports() -> Array {
    TRANSPORTS.iter().map(|transport| transport.scheme).collect()
}
