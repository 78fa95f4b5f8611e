//! `php_network_*`: sockets as plain descriptors, for extensions that speak a protocol themselves.

use std::io;
use std::os::fd::{BorrowedFd, IntoRawFd, RawFd};
use std::time::Duration;

use howdah_sockets::{Purpose, SocketAddrAny, connect, resolve_host, timeout_of};
use howdah_streams::system::{self, reason};

use crate::prelude::*;

unsafe extern "C" {
    fn gethostbyname(name: CText) -> *mut libc::hostent;
}

pub(crate) fn duration(time: &libc::timeval) -> Option<Duration> {
    timeout_of(Some(time.tv_sec as f64 + time.tv_usec as f64 / 1e6))
}

/// Tells C why a call failed, in the places that it gave and in `errno`.
fn report(error: &io::Error, message: &OutPointer<Str>, code: &OutPointer<c_int>) -> c_int {
    let number = error.raw_os_error().unwrap_or(0);
    message.is_wanted().then(|| message.put(owned(reason(error))));
    code.put(number);
    // SAFETY: that is this thread's `errno`.
    unsafe { *libc::__errno_location() = number };
    -1
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_network_gethostbyname(name: CText) -> *mut libc::hostent {
    // SAFETY: C passes a string, and the engine has one thread.
    unsafe { gethostbyname(name) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_set_sock_blocking(socket: RawFd, blocks: c_int) -> c_int {
    status(system::set_blocking(socket, blocks != 0).is_ok())
}

/// Writes to C's buffer, or to a new one if it gave none.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_socket_strerror(number: i64, buffer: CBuffer, size: usize) -> CText {
    let message = reason(&io::Error::from_raw_os_error(number as i32));
    if buffer.0.is_null() {
        return CText::allocated(&message);
    }
    buffer.write_text(&message[..message.len().min(size.saturating_sub(1))])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_sockaddr_size(address: &libc::sockaddr_storage) -> c_int {
    (match c_int::from(address.ss_family) {
        libc::AF_INET => size_of::<libc::sockaddr_in>(),
        libc::AF_INET6 => size_of::<libc::sockaddr_in6>(),
        libc::AF_UNIX => size_of::<libc::sockaddr_un>(),
        _ => 0,
    }) as c_int
}

/// In both families the address of any interface is all zeroes, and the port follows the family.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_any_addr(family: c_int, address: CBuffer, port: u16) {
    let address = address.take(size_of::<libc::sockaddr_storage>());
    address.fill(0);
    if matches!(family, libc::AF_INET | libc::AF_INET6) {
        address[..4].copy_from_slice([(family as u16).to_ne_bytes(), port.to_be_bytes()].as_flattened());
    }
}

/// Gives C a list of addresses that ends in null, and says how many it has.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_network_getaddresses(
    host: CText,
    _kind: c_int,
    list: OutPointer<*mut CText>,
    message: OutPointer<Str>,
) -> c_int {
    let Some(host) = host.get() else { return 0 };
    let Ok(addresses) = resolve_host(host, 0).inspect_err(|why| message.put(owned(why))) else { return 0 };
    let copy =
        |address: &SocketAddrAny| CText::allocated(CBytes(address.as_ptr().cast()).take(address.addr_len() as usize));
    let copies: Vec<CText> = addresses.iter().map(copy).chain([CText::NULL]).collect();
    let place = crate::memory::allocate(size_of_val(&*copies), false).cast::<CText>();
    (0..).zip(copies).for_each(|(index, copy)| OutPointer::at(place.wrapping_add(index)).put(copy));
    list.put(place);
    addresses.len() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_network_freeaddresses(list: Option<&CText>) {
    let Some(first) = list.map(std::ptr::from_ref) else { return };
    // SAFETY: the list ends in null.
    let addresses = (0..).map(|index| unsafe { *first.add(index) }).take_while(|address| !address.is_null());
    addresses.for_each(|address| crate::memory::free(address.address().cast_mut(), false));
    crate::memory::free(first.cast_mut().cast(), false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_network_connect_socket(
    socket: RawFd,
    address: *const libc::sockaddr,
    length: libc::socklen_t,
    is_asynchronous: c_int,
    timeout: Option<&libc::timeval>,
    message: OutPointer<Str>,
    code: OutPointer<c_int>,
) -> c_int {
    // SAFETY: C passes an open socket, and an address of that length.
    let (socket, address) = unsafe { (BorrowedFd::borrow_raw(socket), SocketAddrAny::read(address.cast(), length)) };
    let connected = connect(socket, &address, timeout.and_then(duration), is_asynchronous == 0);
    connected.map_or_else(|error| report(&error, &message, &code), |()| 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_network_connect_socket_to_host(
    host: CText,
    port: u16,
    kind: c_int,
    is_asynchronous: c_int,
    timeout: Option<&libc::timeval>,
    message: OutPointer<Str>,
    code: OutPointer<c_int>,
    own_host: CText,
    own_port: u16,
    switches: i64,
) -> RawFd {
    const BROADCAST: i64 = 1 << 2;
    const NO_DELAY: i64 = 1 << 5;
    let Ok(addresses) = resolve_host(host.bytes(), port).inspect_err(|why| message.put(owned(why))) else { return -1 };
    let option = |name: &str| match name {
        "so_broadcast" => (switches & BROADCAST != 0).then_some(Value::TRUE),
        "tcp_nodelay" => (switches & NO_DELAY != 0).then_some(Value::TRUE),
        "bindto" => own_host.get().map(|host| text!("[{}]:{own_port}", Shown(host)).into()),
        _ => None,
    };
    let purpose = Purpose::Connect { timeout: timeout.and_then(duration), waits: is_asynchronous == 0 };
    let opened = howdah_sockets::open_descriptor(&addresses, kind, &option, purpose);
    opened.map_or_else(|error| report(&error, &message, &code), IntoRawFd::into_raw_fd)
}
