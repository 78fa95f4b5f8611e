//! Addresses, and the names of hosts, protocols and services.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, ToSocketAddrs};

use howdah_runtime::prelude::*;

use crate::system;

pub const FUNCTIONS: Functions = functions![
    ip2long,
    long2ip,
    inet_ntop,
    inet_pton,
    gethostname,
    gethostbyaddr,
    gethostbyname,
    gethostbynamel,
    getprotobyname,
    getprotobynumber,
    getservbyname,
    getservbyport,
    net_get_interfaces,
];

const LONGEST_HOST_NAME: usize = 255;

fn parse<T: std::str::FromStr>(text: &Str) -> Option<T> {
    std::str::from_utf8(text.until_nul()).ok()?.parse().ok()
}

#[php_function]
fn ip2long(ip: &Str) -> OrFalse<u32> {
    parse(ip).map(Ipv4Addr::to_bits).into()
}

#[php_function(until(V8_3, returns = "string|false"))]
fn long2ip(ip: i64) -> String {
    Ipv4Addr::from_bits(ip as u32).to_string()
}

#[php_function]
fn inet_ntop(ip: &[u8]) -> OrFalse<String> {
    let address = <[u8; 4]>::try_from(ip).map(IpAddr::from).or(<[u8; 16]>::try_from(ip).map(IpAddr::from));
    address.ok().map(howdah_runtime::system::address_text).into()
}

#[php_function]
fn inet_pton(ip: &Str) -> OrFalse<Str> {
    let octets = parse(ip).map(|address: Ipv4Addr| Str::new(address.octets()));
    octets.or_else(|| parse(ip).map(|address: Ipv6Addr| Str::new(address.octets()))).into()
}

#[php_function]
fn gethostname() -> OrFalse<Str> {
    system::host_name().into()
}

#[php_function]
fn gethostbyaddr(ip: PathArg<'_>) -> OrFalse<Str> {
    let Some(address) = parse(&ip) else {
        warning!("Address is not a valid IPv4 or IPv6 address");
        return OrFalse::FALSE;
    };
    system::name_of_address(address).or(Some(ip.0.clone())).into()
}

/// The IPv4 addresses of a host, each once.
fn addresses_of(hostname: &Str) -> Vec<String> {
    if hostname.len() > LONGEST_HOST_NAME {
        warning!("Host name cannot be longer than {LONGEST_HOST_NAME} characters");
        return Vec::new();
    }
    let found = (&*String::from_utf8_lossy(hostname), 0).to_socket_addrs().into_iter().flatten();
    let mut addresses: Vec<String> =
        found.filter(|found| found.is_ipv4()).map(|found| found.ip().to_string()).collect();
    addresses.dedup();
    addresses
}

#[php_function]
fn gethostbyname(hostname: PathArg<'_>) -> Str {
    addresses_of(&hostname).first().map_or(hostname.0.clone(), Str::new)
}

#[php_function]
fn gethostbynamel(hostname: PathArg<'_>) -> OrFalse<Array> {
    Some(Array::from_iter(addresses_of(&hostname))).filter(|addresses| !addresses.is_empty()).into()
}

#[php_function]
fn getprotobyname(protocol: &Str) -> OrFalse<i32> {
    system::protocol_number(protocol).into()
}

#[php_function]
fn getprotobynumber(protocol: i64) -> OrFalse<Str> {
    system::protocol_name(protocol as i32).into()
}

#[php_function]
fn getservbyname(service: &Str, protocol: &Str) -> OrFalse<u32> {
    system::service_port(service, protocol).map(u32::from).into()
}

#[php_function]
fn getservbyport(port: i64, protocol: &Str) -> OrFalse<Str> {
    system::service_name(port as u16, protocol).into()
}

fn describe(interface: &system::Interface) -> Array {
    let mut facts = Array::from_pairs([("flags", i64::from(interface.flags))]);
    if let Some(family) = interface.family {
        facts.set("family", i64::from(family));
    }
    let destination = |flag: i32| interface.destination.filter(|_| interface.flags & flag as u32 != 0);
    let addresses = [
        ("address", interface.address),
        ("netmask", interface.netmask),
        ("broadcast", destination(libc::IFF_BROADCAST)),
        ("ptp", destination(libc::IFF_POINTOPOINT)),
    ];
    for (name, address) in addresses {
        if let Some(address) = address {
            facts.set(name, howdah_runtime::system::address_text(address));
        }
    }
    facts
}

#[php_function]
fn net_get_interfaces() -> OrFalse<Array> {
    let report = |error: &std::io::Error| raise!(WARNING, "getifaddrs() failed: {error}");
    let Ok(all) = system::interfaces().inspect_err(report) else { return OrFalse::FALSE };
    let mut by_name = Array::new();
    for first in &all {
        if by_name.get(&first.name[..]).is_none() {
            let unicast: Array = all.iter().filter(|it| it.name == first.name).map(describe).collect();
            let is_up = first.flags & libc::IFF_UP as u32 != 0;
            by_name.set(&first.name[..], Array::from_pairs([("unicast", Value::from(unicast)), ("up", is_up.into())]));
        }
    }
    Some(by_name).into()
}
