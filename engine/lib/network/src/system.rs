//! The C library's databases and log. Each look-up returns static storage, which is copied at once.

use std::ffi::{CStr, CString, c_char, c_int};
use std::net::IpAddr;

use howdah_runtime::prelude::*;

/// # Safety
/// `text` must be a C string.
unsafe fn copied(text: *const c_char) -> Str {
    // SAFETY: that is the caller's promise.
    Str::new(unsafe { CStr::from_ptr(text) }.to_bytes())
}

fn c_string(text: &Str) -> CString {
    CString::new(text.until_nul()).unwrap_or_default()
}

pub fn host_name() -> Option<Str> {
    let mut name = [0; 256];
    // SAFETY: the buffer has that size, and its last byte stays a NUL.
    unsafe { (libc::gethostname(name.as_mut_ptr(), name.len() - 1) == 0).then(|| copied(name.as_ptr())) }
}

pub fn name_of_address(address: IpAddr) -> Option<Str> {
    unsafe extern "C" {
        fn gethostbyaddr(address: *const u8, length: libc::socklen_t, family: c_int) -> *const libc::hostent;
    }
    let (octets, family) = match address {
        IpAddr::V4(address) => (address.octets().to_vec(), libc::AF_INET),
        IpAddr::V6(address) => (address.octets().to_vec(), libc::AF_INET6),
    };
    // SAFETY: the address has that length, and the result is null or a valid entry.
    unsafe { gethostbyaddr(octets.as_ptr(), octets.len() as u32, family).as_ref().map(|host| copied(host.h_name)) }
}

pub fn protocol_number(name: &Str) -> Option<i32> {
    // SAFETY: the name is a C string, and the result is null or a valid entry.
    unsafe { libc::getprotobyname(c_string(name).as_ptr()).as_ref().map(|protocol| protocol.p_proto) }
}

pub fn protocol_name(number: i32) -> Option<Str> {
    // SAFETY: the result is null or a valid entry.
    unsafe { libc::getprotobynumber(number).as_ref().map(|protocol| copied(protocol.p_name)) }
}

pub fn service_port(name: &Str, protocol: &Str) -> Option<u16> {
    // SAFETY: both are C strings, and the result is null or a valid entry.
    let service = unsafe { libc::getservbyname(c_string(name).as_ptr(), c_string(protocol).as_ptr()).as_ref() };
    service.map(|service| u16::from_be(service.s_port as u16))
}

pub fn service_name(port: u16, protocol: &Str) -> Option<Str> {
    // SAFETY: the protocol is a C string, and the result is null or a valid entry.
    unsafe {
        libc::getservbyport(port.to_be().into(), c_string(protocol).as_ptr())
            .as_ref()
            .map(|service| copied(service.s_name))
    }
}

/// One address of a network interface.
pub struct Interface {
    pub name: Str,
    pub flags: u32,
    pub family: Option<u16>,
    pub address: Option<IpAddr>,
    pub netmask: Option<IpAddr>,
    /// For broadcasts, or of the other end of a link, as the flags say.
    pub destination: Option<IpAddr>,
}

/// # Safety
/// `address` must be null, or a socket address as long as its family requires.
unsafe fn ip_address(address: *const libc::sockaddr) -> Option<IpAddr> {
    // SAFETY: that is the caller's promise.
    unsafe {
        match c_int::from(address.as_ref()?.sa_family) {
            libc::AF_INET => Some((*address.cast::<libc::sockaddr_in>()).sin_addr.s_addr.to_ne_bytes().into()),
            libc::AF_INET6 => Some((*address.cast::<libc::sockaddr_in6>()).sin6_addr.s6_addr.into()),
            _ => None,
        }
    }
}

pub fn interfaces() -> std::io::Result<Vec<Interface>> {
    let mut first = std::ptr::null_mut();
    // SAFETY: the call makes a list whose entries have a name, and addresses or nulls. It is freed once it is copied.
    unsafe {
        if libc::getifaddrs(&raw mut first) != 0 {
            return Err(std::io::Error::last_os_error());
        }
        let copy = |entry: &libc::ifaddrs| Interface {
            name: copied(entry.ifa_name),
            flags: entry.ifa_flags,
            family: entry.ifa_addr.as_ref().map(|address| address.sa_family),
            address: ip_address(entry.ifa_addr),
            netmask: ip_address(entry.ifa_netmask),
            destination: ip_address(entry.ifa_ifu),
        };
        let all = std::iter::successors(first.as_ref(), |entry| entry.ifa_next.as_ref()).map(copy).collect();
        libc::freeifaddrs(first);
        Ok(all)
    }
}

pub enum DnsFailure {
    NoSuchRecord,
    Server,
    Temporary,
    Other,
}

unsafe extern "C" {
    fn res_search(name: *const c_char, class: c_int, kind: c_int, answer: *mut u8, size: c_int) -> c_int;
    fn dn_expand(message: *const u8, end: *const u8, source: *const u8, name: *mut c_char, size: c_int) -> c_int;
    fn __h_errno_location() -> *mut c_int;
}

/// The message with which a name server answers a question for a type of record.
pub fn ask_dns(name: &Str, record_type: u16) -> Result<Vec<u8>, DnsFailure> {
    const INTERNET: c_int = 1;
    let (name, mut message) = (c_string(name), vec![0; 1 << 16]);
    // SAFETY: the name is a C string, the buffer has that size, and `h_errno` is always there.
    let (length, error) = unsafe {
        let length = res_search(name.as_ptr(), INTERNET, record_type.into(), message.as_mut_ptr(), 1 << 16);
        (length, *__h_errno_location())
    };
    // The numbers are `HOST_NOT_FOUND`, `TRY_AGAIN`, `NO_RECOVERY` and `NO_DATA`.
    message.truncate(usize::try_from(length).map_err(|_| match error {
        1 | 4 => DnsFailure::NoSuchRecord,
        2 => DnsFailure::Temporary,
        3 => DnsFailure::Server,
        _ => DnsFailure::Other,
    })?);
    Ok(message)
}

/// The name at an offset in a name server's message, and the number of bytes that it takes there.
pub fn expand_dns_name(message: &[u8], offset: usize) -> Option<(Str, usize)> {
    let (whole, source, mut name) = (message.as_ptr_range(), message.get(offset..)?.as_ptr(), [0; 1025]);
    // SAFETY: the source lies within the message, and the buffer has that size. On success it holds a C string.
    unsafe {
        let length = usize::try_from(dn_expand(whole.start, whole.end, source, name.as_mut_ptr(), name.len() as c_int));
        length.ok().map(|length| (copied(name.as_ptr()), length))
    }
}

/// Closes the log when the request ends.
#[derive(Default)]
struct Prefix(std::cell::RefCell<CString>);

impl Drop for Prefix {
    fn drop(&mut self) {
        // SAFETY: this takes no argument.
        unsafe { libc::closelog() };
    }
}

pub fn open_log(prefix: &Str, flags: i32, facility: i32) {
    static PREFIX: RequestLocal<Prefix> = RequestLocal::new();
    let prefix = CString::new(prefix.until_nul()).unwrap_or_default();
    // SAFETY: the log keeps the pointer until it gets another or is closed, and the prefix is kept for as long.
    unsafe { libc::openlog(prefix.as_ptr(), flags, facility) };
    PREFIX.0.replace(prefix);
}

pub fn write_log(priority: i32, line: &Str) {
    // SAFETY: the format takes the one C string that it is given.
    unsafe { libc::syslog(priority, c"%s".as_ptr(), c_string(line).as_ptr()) };
}

pub fn close_log() {
    // SAFETY: `closelog` has no preconditions.
    unsafe { libc::closelog() };
}
