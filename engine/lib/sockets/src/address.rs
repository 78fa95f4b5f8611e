//! Addresses as scripts write them: `tcp://host:port`, `unix:///path`.

use std::ffi::CStr;
use std::net::{SocketAddr, ToSocketAddrs};

use howdah_runtime::prelude::*;
use howdah_streams::wrapper::scheme_of;
use rustix::net::addr::SocketAddrArg;
use rustix::net::{SocketAddrAny, SocketAddrUnix, SocketType};

use crate::encryption::method;

#[derive(Clone, Copy)]
pub struct Transport {
    pub scheme: &'static str,
    pub label: &'static CStr,
    pub kind: SocketType,
    is_local: bool,
    /// The versions of TLS that it starts with.
    pub encryption: Option<Versions>,
}

#[derive(Clone, Copy)]
pub enum Versions {
    Exactly(i64),
    /// Unless the context has a `crypto_method`.
    ByDefault(i64),
}

const fn plain(scheme: &'static str, label: &'static CStr, kind: SocketType, is_local: bool) -> Transport {
    Transport { scheme, label, kind, is_local, encryption: None }
}

const fn encrypted(scheme: &'static str, versions: Versions) -> Transport {
    Transport { encryption: Some(versions), ..plain(scheme, TCP, SocketType::STREAM, false) }
}

/// The label of the sockets that can encrypt.
pub const TCP: &CStr = c"tcp_socket/ssl";

pub const TRANSPORTS: [Transport; 10] = [
    plain("tcp", TCP, SocketType::STREAM, false),
    plain("udp", c"udp_socket", SocketType::DGRAM, false),
    plain("unix", c"unix_socket", SocketType::STREAM, true),
    plain("udg", c"udg_socket", SocketType::DGRAM, true),
    encrypted("ssl", Versions::ByDefault(method::ANY)),
    encrypted("tls", Versions::ByDefault(method::TLS)),
    encrypted("tlsv1.0", Versions::Exactly(method::TLS_1_0)),
    encrypted("tlsv1.1", Versions::Exactly(method::TLS_1_1)),
    encrypted("tlsv1.2", Versions::Exactly(method::TLS_1_2)),
    encrypted("tlsv1.3", Versions::Exactly(method::TLS_1_3)),
];

/// The host, and what follows its colon. As in PHP, the port ends at the first byte that is no digit: mysqlnd appends
/// its default port to a host that has one already.
pub fn split_host(text: &[u8]) -> Result<(&[u8], &[u8]), Str> {
    let (rest, separator, kind): (_, &[u8], _) = match text {
        [b'[', rest @ ..] if !rest.is_empty() => (rest, b"]:", "IPv6 "),
        _ => (text, b":", ""),
    };
    let end = rest.windows(separator.len() + 1).position(|window| window.starts_with(separator));
    let end = end.ok_or_else(|| text!("Failed to parse {kind}address \"{}\"", Shown(text)))?;
    Ok((&rest[..end], &rest[end + separator.len()..]))
}

/// The addresses that `host:port` or `[address]:port` stands for.
pub fn resolve_network(text: &[u8]) -> Result<Vec<SocketAddrAny>, Str> {
    if text.contains(&0) {
        return Err(s!("The hostname must not contain null bytes"));
    }
    let (host, port) = split_host(text)?;
    resolve_host(host, howdah_runtime::convert::str_to_int(port) as u16)
}

/// Warns if the host is unknown.
pub fn resolve_host(host: &[u8], port: u16) -> Result<Vec<SocketAddrAny>, Str> {
    let host = String::from_utf8_lossy(host);
    let found = (&*host, port).to_socket_addrs().map_err(|error| {
        let why = error.to_string();
        let message = text!(
            "php_network_getaddresses: getaddrinfo for {host} failed: {}",
            why.rsplit(": ").next().unwrap_or_default()
        );
        warning!("{message}");
        message
    })?;
    Ok(found.map(|address| address.as_any()).collect())
}

fn split_scheme(url: &[u8]) -> (&[u8], &[u8]) {
    scheme_of(url).and_then(|scheme| Some((scheme, url.get(scheme.len() + 3..)?))).unwrap_or((b"tcp", url))
}

/// The name that a server's certificate must have. The dot that may end a domain is no part of it.
pub fn host_of(url: &[u8]) -> Option<&[u8]> {
    let (host, _) = split_host(split_scheme(url).1).ok()?;
    Some(&host[..=host.iter().rposition(|&byte| byte != b'.')?])
}

pub fn resolve(url: &[u8]) -> Result<(Transport, Vec<SocketAddrAny>), Str> {
    let (scheme, rest) = split_scheme(url);
    let transport =
        TRANSPORTS.into_iter().find(|transport| transport.scheme.as_bytes() == scheme).ok_or_else(|| {
            text!(
                "Unable to find the socket transport \"{}\" - did you forget to enable it when you configured PHP?",
                Shown(scheme)
            )
        })?;
    if !transport.is_local {
        return Ok((transport, resolve_network(rest)?));
    }
    // A path ends with a NUL, and an abstract name begins with one.
    let longest = if rest.starts_with(b"\0") { 108 } else { 107 };
    if rest.len() > longest {
        notice!("socket path exceeded the maximum allowed length of {longest} bytes and was truncated");
    }
    let rest = &rest[..rest.len().min(longest)];
    let address = rest.strip_prefix(b"\0").map_or_else(|| SocketAddrUnix::new(rest), SocketAddrUnix::new_abstract_name);
    Ok((transport, vec![address.map_err(|error| howdah_streams::system::reason(&error.into()))?.as_any()]))
}

/// Empty for a socket that has no name.
pub fn describe(address: SocketAddrAny) -> Str {
    if let Ok(network) = SocketAddr::try_from(address.clone()) {
        let (host, port) = (howdah_runtime::system::address_text(network.ip()), network.port());
        return if network.is_ipv6() { text!("[{host}]:{port}") } else { text!("{host}:{port}") };
    }
    let local = SocketAddrUnix::try_from(address).ok();
    let name = |local: &SocketAddrUnix| {
        local
            .path_bytes()
            .map(|path| Str::new(path.strip_suffix(b"\0").unwrap_or(path)))
            .or_else(|| Some(Str::join(&[b"\0", local.abstract_name().filter(|name| !name.is_empty())?])))
    };
    local.as_ref().and_then(name).unwrap_or_default()
}
