//! `fsockopen` and the `stream_socket_*` functions.

use std::io;
use std::os::fd::OwnedFd;
use std::time::Duration;

use howdah_runtime::collect::opening;
use howdah_runtime::prelude::*;
use howdah_streams::context::{Context, ContextArg};
use howdah_streams::system::reason;
use howdah_streams::{Backend, Stream};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, Protocol, RecvFlags, SendFlags, Shutdown, SocketFlags, SocketType};

use crate::address::{self, TRANSPORTS};
use crate::opening::{Purpose, open_socket};
use crate::socket::{Socket, await_event, timeout_of};
use crate::{encryption, persistent};

pub const FUNCTIONS: Functions = functions![
    fsockopen,
    pfsockopen,
    stream_socket_client,
    stream_socket_server,
    stream_socket_accept,
    stream_socket_get_name,
    stream_socket_recvfrom,
    stream_socket_sendto,
    stream_socket_enable_crypto,
    stream_socket_shutdown,
    stream_socket_pair,
    stream_get_transports,
];

/// Opens a socket, and reports as all the openers do. A persistent one is found again by its opener's name and its URL.
fn open(
    url: &[u8],
    context: Option<Resource>,
    errors: [Out<'_>; 2],
    purpose: Purpose,
    keeper: Option<&str>,
) -> PhpResult {
    let key = keeper.map(|keeper| [keeper.as_bytes(), url].concat());
    let opened =
        key.as_deref().and_then(persistent::find).map_or_else(|| open_socket(url, context.as_ref(), purpose), Ok);
    let (code, message) = opened.as_ref().err().cloned().unwrap_or_default();
    if opened.is_err() {
        let why = if message.is_empty() { s!("Unknown error") } else { message.clone() };
        warning!("Unable to connect to {} ({why})", Shown(url));
    }
    errors[0].assign(code).and_then(|()| errors[1].assign(message))?;
    let Ok(stream) = opened else { return Ok(Value::FALSE) };
    if PHP >= Php::V8_3 {
        stream.set_uri(url);
    }
    stream.context.set(stream.context().or(context));
    if let Some(key) = key {
        persistent::enrol(&key, &stream);
    }
    Ok(stream.into())
}

fn open_host(host: &Str, port: i64, errors: [Out<'_>; 2], timeout: Option<f64>, keeper: Option<&str>) -> PhpResult {
    const LONGEST: u64 = u64::MAX / 1_000_000;
    if timeout.is_some_and(|seconds| seconds != -1.0 && !(0.0..=LONGEST as f64).contains(&seconds)) {
        // PHP counts this argument wrongly.
        return Err(argument_error!(ValueError, 6, "must be -1 or between 0 and {LONGEST}"));
    }
    let url = if port > 0 { Str::join(&[host, b":", &Str::from_int(port)]) } else { host.clone() };
    open(&url, None, errors, Purpose::Connect { timeout: timeout_of(timeout), waits: true }, keeper)
}

#[php_function(returns = "")]
fn fsockopen(
    hostname: &Str,
    #[php(default = -1)] port: i64,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = null)] timeout: Option<f64>,
) -> PhpResult {
    open_host(hostname, port, [error_code, error_message], timeout, None)
}

#[php_function(returns = "")]
fn pfsockopen(
    hostname: &Str,
    #[php(default = -1)] port: i64,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = null)] timeout: Option<f64>,
) -> PhpResult {
    open_host(hostname, port, [error_code, error_message], timeout, Some("pfsockopen"))
}

fn finite_timeout(seconds: Option<f64>, number: usize) -> PhpResult<Option<Duration>> {
    match seconds {
        Some(seconds) if !seconds.is_finite() => Err(argument_error!(ValueError, number, "must be a finite value")),
        _ => Ok(timeout_of(seconds)),
    }
}

/// The context of an opener that has flags.
fn context_for(context: ContextArg<'_>, flags: i64) -> Option<Resource> {
    const NO_DEFAULT_CONTEXT: i64 = 16;
    if flags & NO_DEFAULT_CONTEXT == 0 { Some(context.or_default()) } else { context.0.cloned() }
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
    const PERSISTENT: i64 = 1;
    const ASYNCHRONOUS: i64 = 2;
    const CONNECT: i64 = 4;
    let connect = Purpose::Connect { timeout: finite_timeout(timeout, 4)?, waits: flags & ASYNCHRONOUS == 0 };
    let purpose = if flags & (CONNECT | ASYNCHRONOUS) == 0 { Purpose::Idle } else { connect };
    let keeper = (flags & PERSISTENT != 0).then_some("stream_socket_client");
    open(address, context_for(context, flags), [error_code, error_message], purpose, keeper)
}

#[php_function(returns = "")]
fn stream_socket_server(
    address: &Str,
    #[php(default = null)] error_code: Out<'_>,
    #[php(default = null)] error_message: Out<'_>,
    #[php(default = STREAM_SERVER_BIND | STREAM_SERVER_LISTEN)] flags: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult {
    const BIND: i64 = 4;
    const LISTEN: i64 = 8;
    let purpose = if flags & BIND == 0 { Purpose::Idle } else { Purpose::Bind { listens: flags & LISTEN != 0 } };
    open(address, context_for(context, flags), [error_code, error_message], purpose, None)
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
    let timeout = finite_timeout(timeout, 2)?;
    let accept = |listener: &OwnedFd| {
        await_event(listener, libc::POLLIN, timeout).and_then(|()| opening(|| Ok(net::acceptfrom(listener)?)))
    };
    let accepted = socket_of(socket).and_then(|listener| Ok((listener.with(accept)?, listener)));
    let Ok(((connection, peer), listener)) = accepted.inspect_err(|error| warning!("Accept failed: {}", reason(error)))
    else {
        return Ok(Value::FALSE);
    };
    let nodelay = socket.context().and_then(|context| context.state::<Context>()?.option(b"socket", b"tcp_nodelay"));
    if nodelay.is_some_and(|wanted| wanted.to_bool()) {
        _ = net::sockopt::set_tcp_nodelay(&connection, true);
    }
    let stream = Socket::open(connection, listener.label());
    stream.context.set(socket.context());
    if !encryption::welcome(listener, &stream) {
        warning!("Accept failed: Success");
        return Ok(Value::FALSE);
    }
    peer_name.assign(peer.map(address::describe).unwrap_or_default())?;
    Ok(stream.into())
}

#[php_function(returns = "int|bool")]
fn stream_socket_enable_crypto(
    stream: &Stream,
    enable: bool,
    #[php(default = null)] crypto_method: Option<i64>,
    #[php(default = null)] session_stream: Option<&Resource>,
) -> PhpResult {
    let from_context = || Some(stream.context()?.state::<Context>()?.option(b"ssl", b"crypto_method")?.to_int());
    let missing = || argument_error!(ValueError, 3, "must be specified when enabling encryption");
    let method = enable.then(|| crypto_method.or_else(from_context).ok_or_else(missing)).transpose()?;
    let resumed = session_stream.filter(|_| enable).map(Stream::require).transpose()?;
    if !encryption::is_possible(stream) {
        warning!("This stream does not support SSL/crypto");
        return Ok((!enable).into());
    } else if method.is_some_and(|method| !encryption::prepare(stream, method, resumed)) {
        return Ok(Value::FALSE);
    }
    Ok(encryption::enable(stream, enable).map_or(0.into(), Value::from))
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
