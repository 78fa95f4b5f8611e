//! Addresses as scripts write them: `tcp://host:port`, `unix:///path`.

use std::ffi::CStr;
use std::net::{SocketAddr, ToSocketAddrs};

use howdah_runtime::prelude::*;
use howdah_streams::wrapper::scheme_of;
use rustix::net::addr::SocketAddrArg;
use rustix::net::{SocketAddrAny, SocketAddrUnix, SocketType};

#[derive(Clone, Copy)]
pub struct Transport {
    pub scheme: &'static str,
    pub label: &'static CStr,
    pub kind: SocketType,
    is_local: bool,
}

pub const TRANSPORTS: [Transport; 4] = [
    Transport { scheme: "tcp", label: c"tcp_socket", kind: SocketType::STREAM, is_local: false },
    Transport { scheme: "udp", label: c"udp_socket", kind: SocketType::DGRAM, is_local: false },
    Transport { scheme: "unix", label: c"unix_socket", kind: SocketType::STREAM, is_local: true },
    Transport { scheme: "udg", label: c"udg_socket", kind: SocketType::DGRAM, is_local: true },
];

/// The addresses that `host:port` or `[address]:port` stands for.
pub fn resolve_network(text: &[u8]) -> Result<Vec<SocketAddrAny>, Str> {
    let colon = text
        .iter()
        .rposition(|&byte| byte == b':')
        .ok_or_else(|| text!("Failed to parse address \"{}\"", Shown(text)))?;
    let host = String::from_utf8_lossy(&text[..colon]);
    let port = howdah_runtime::convert::str_to_int(&text[colon + 1..]) as u16;
    let found = (host.trim_matches(['[', ']']), port).to_socket_addrs().map_err(|error| {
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

pub fn resolve(url: &[u8]) -> Result<(Transport, Vec<SocketAddrAny>), Str> {
    let (scheme, rest) =
        scheme_of(url).and_then(|scheme| Some((scheme, url.get(scheme.len() + 3..)?))).unwrap_or((b"tcp", url));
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
    let address = rest.strip_prefix(b"\0").map_or_else(|| SocketAddrUnix::new(rest), SocketAddrUnix::new_abstract_name);
    Ok((transport, vec![address.map_err(|error| howdah_streams::system::reason(&error.into()))?.as_any()]))
}

/// Empty for a socket that has no name.
pub fn describe(address: SocketAddrAny) -> Str {
    if let Ok(network) = SocketAddr::try_from(address.clone()) {
        return network.to_string().into();
    }
    let local = SocketAddrUnix::try_from(address).ok();
    let name = |local: &SocketAddrUnix| {
        local.path_bytes().map(Str::new).or_else(|| Some(Str::join(&[b"\0", local.abstract_name()?])))
    };
    local.as_ref().and_then(name).unwrap_or_default()
}
