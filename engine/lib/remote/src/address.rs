//! Where a URL leads, and connecting to it.

use std::time::Duration;

use howdah_format::url::{self, Url};
use howdah_sockets::{Purpose, open_socket};
use howdah_streams::context::Context;

use crate::prelude::*;

/// The parts of a URL. They go into the lines of a protocol, so each control character has become an underscore.
pub struct Address {
    pub scheme: Str,
    pub host: Str,
    pub port: u16,
    pub user: Option<Str>,
    pub password: Option<Str>,
    pub path: Option<Str>,
    pub query: Option<Str>,
}

fn printable(part: &[u8]) -> Str {
    Str::edited(part, |bytes| bytes.iter_mut().filter(|byte| byte.is_ascii_control()).for_each(|byte| *byte = b'_'))
}

fn usual_port(scheme: &[u8]) -> u16 {
    match scheme {
        b"http" => 80,
        b"https" => 443,
        _ => 21,
    }
}

/// A part of a URL without its percent signs.
pub fn decoded(part: &[u8]) -> Vec<u8> {
    url::decode(part, b'+')
}

impl Address {
    pub fn parse(text: &[u8]) -> Option<Self> {
        let url = Url::parse(text)?;
        let scheme = printable(url.scheme?).lowercase();
        Some(Self {
            host: printable(url.host?),
            port: url.port.filter(|&port| port != 0).unwrap_or_else(|| usual_port(&scheme)),
            user: url.user.map(printable),
            password: url.pass.map(printable),
            path: url.path.map(printable),
            query: url.query.map(printable),
            scheme,
        })
    }

    pub fn is_encrypted(&self) -> bool {
        self.scheme.ends_with(b"s")
    }

    pub fn path_or_root(&self) -> Str {
        self.path.clone().filter(|path| !path.is_empty()).unwrap_or(s!("/"))
    }

    /// The host, and the port unless that is the scheme's usual one.
    pub fn authority(&self) -> Str {
        if self.port == usual_port(&self.scheme) { self.host.clone() } else { text!("{}:{}", self.host, self.port) }
    }

    /// The host as a certificate has it: an IPv6 address is without its brackets.
    pub fn bare_host(&self) -> &[u8] {
        self.host.strip_prefix(b"[").and_then(|host| host.strip_suffix(b"]")).unwrap_or(&self.host)
    }

    pub fn has_origin_of(&self, other: &Self) -> bool {
        self.scheme == other.scheme && self.host.eq_ignore_ascii_case(&other.host) && self.port == other.port
    }
}

pub fn option(context: Option<&Resource>, section: &str, name: &str) -> Option<Value> {
    Some(context?.state::<Context>()?.option(section.as_bytes(), name.as_bytes())?.plain().clone())
}

/// Connects to a socket's URL.
pub fn connect(url: &[u8], context: Option<&Resource>, timeout: Option<Duration>) -> Opened {
    let opened = open_socket(url, context, Purpose::Connect { timeout, waits: true });
    opened.map_err(|(_, why)| if why.is_empty() { operation_failed() } else { why })
}
