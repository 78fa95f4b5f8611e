//! What only a socket's stream can do: binding, listening, accepting, and messages with an address.
//!
//! Each export is a request to the stream's `set_option`, so it serves the sockets that extensions define too.

use std::io;
use std::os::fd::{BorrowedFd, RawFd};

use howdah_sockets::{Socket, SocketAddrAny, await_event, connect, describe, resolve};
use howdah_streams::system::{self, reason};
use howdah_streams::{Backend, Stream};

use super::backend::{_php_stream_set_option, option};
use crate::network::duration;
use crate::prelude::*;

howdah_zend::php_stream_xport_param!();

pub mod operation {
    pub const BIND: i32 = 0;
    pub const CONNECT: i32 = 1;
    pub const LISTEN: i32 = 2;
    pub const ACCEPT: i32 = 3;
    pub const CONNECT_ASYNC: i32 = 4;
    pub const GET_NAME: i32 = 5;
    pub const GET_PEER_NAME: i32 = 6;
    pub const RECV: i32 = 7;
    pub const SEND: i32 = 8;
    pub const SHUTDOWN: i32 = 9;
}

const WANTS_ADDRESS: u32 = 1;
const WANTS_ADDRESS_TEXT: u32 = 2;
const WANTS_ERROR_TEXT: u32 = 4;
/// `STREAM_OOB` and `STREAM_PEEK` have the system's numbers.
const MESSAGE_FLAGS: c_int = libc::MSG_OOB | libc::MSG_PEEK;

fn checked(result: impl TryInto<c_int>) -> io::Result<c_int> {
    result.try_into().ok().filter(|&result| result >= 0).ok_or_else(io::Error::last_os_error)
}

impl TransportRequest {
    fn new(operation: c_int) -> Self {
        // SAFETY: every field is a number or a nullable pointer.
        let mut request: Self = unsafe { std::mem::zeroed() };
        request.operation = operation;
        request
    }

    /// Makes a system call that gives an address, and keeps that in the forms that are wanted.
    fn with_address(&mut self, call: impl FnOnce(*mut libc::sockaddr, &mut u32) -> isize) -> io::Result<c_int> {
        let mut storage = [0u64; size_of::<libc::sockaddr_storage>() / 8];
        let mut length = size_of_val(&storage) as u32;
        let result = checked(call(storage.as_mut_ptr().cast(), &mut length))?;
        if length as usize >= size_of::<libc::sa_family_t>() {
            if self.wishes & WANTS_ADDRESS != 0 {
                self.address = CText::allocated(CBytes(storage.as_ptr().cast()).take(length as usize));
                self.address_length = length;
            }
            if self.wishes & WANTS_ADDRESS_TEXT != 0 {
                // SAFETY: the system has written an address of that length.
                let address = unsafe { SocketAddrAny::read(storage.as_ptr().cast(), length) };
                self.address_text = Some(owned(describe(address)));
            }
        } else if self.wishes & WANTS_ADDRESS_TEXT != 0 {
            self.address_text = Some(owned(""));
        }
        Ok(result)
    }

    fn named_address(&self, stream: &Stream) -> io::Result<SocketAddrAny> {
        let scheme: &[u8] = if matches!(stream.label(), "unix_socket" | "udg_socket") { b"unix://" } else { b"tcp://" };
        let found = resolve(&[scheme, self.name.take(self.name_length)].concat());
        let (_, addresses) = found.map_err(|why| io::Error::other(why.to_string()))?;
        addresses.into_iter().next().ok_or(io::Error::from_raw_os_error(libc::EADDRNOTAVAIL))
    }

    fn perform(&mut self, stream: &Stream, socket: &Socket, own: RawFd) -> io::Result<c_int> {
        let (buffer, size, flags) = (self.buffer.0.cast::<c_void>(), self.buffer_length, self.flags & MESSAGE_FLAGS);
        // SAFETY: the descriptor is open, and C has given each buffer and address with its length.
        unsafe {
            match self.operation {
                operation::BIND => {
                    let (address, on) = (self.named_address(stream)?, 1 as c_int);
                    libc::setsockopt(own, libc::SOL_SOCKET, libc::SO_REUSEADDR, (&raw const on).cast(), 4);
                    checked(libc::bind(own, address.as_ptr().cast(), address.addr_len()))
                }
                operation::CONNECT | operation::CONNECT_ASYNC => {
                    let (address, waits) = (self.named_address(stream)?, self.operation == operation::CONNECT);
                    connect(BorrowedFd::borrow_raw(own), &address, self.timeout.and_then(duration), waits).map(|()| 0)
                }
                operation::LISTEN => checked(libc::listen(own, self.backlog)),
                operation::ACCEPT => {
                    await_event(&own, libc::POLLIN, self.timeout.and_then(duration))?;
                    let accepted = self.with_address(|address, length| libc::accept(own, address, length) as isize)?;
                    let client = Socket::open(system::given_by_c(accepted).into(), socket.label());
                    client.context.set(stream.context());
                    if !howdah_sockets::encryption::welcome(socket, &client) {
                        return Err(io::Error::from_raw_os_error(libc::EPROTO));
                    }
                    self.client = super::give_away(client);
                    Ok(0)
                }
                operation::GET_NAME => self.with_address(|to, length| libc::getsockname(own, to, length) as isize),
                operation::GET_PEER_NAME => self.with_address(|to, length| libc::getpeername(own, to, length) as isize),
                operation::RECV => self.with_address(|to, length| libc::recvfrom(own, buffer, size, flags, to, length)),
                operation::SEND => {
                    let (flags, target) = (flags & libc::MSG_OOB | libc::MSG_NOSIGNAL, self.target.0.cast());
                    checked(libc::sendto(own, buffer, size, flags, target, self.target_length))
                        .inspect_err(|error| warning!("{}\n", reason(error)))
                }
                _ => checked(libc::shutdown(own, (self.wishes >> 3 & 3) as c_int)),
            }
        }
    }

    /// Answers the request for a built-in stream.
    pub(super) fn answer(&mut self, stream: &Stream) -> c_int {
        let Some(socket) = stream.backend::<Socket>().filter(|_| self.operation <= operation::SHUTDOWN) else {
            return option::UNSUPPORTED;
        };
        self.result =
            self.perform(stream, socket, socket.descriptor(stream, true).unwrap_or(-1)).unwrap_or_else(|error| {
                self.error_code = error.raw_os_error().unwrap_or(0);
                if self.wishes & WANTS_ERROR_TEXT != 0 && self.operation != operation::LISTEN {
                    self.error_text = Some(owned(reason(&error)));
                }
                -1
            });
        SUCCESS
    }

    /// Puts the request to a stream, and hands C what it wants of the answer.
    fn send(&mut self, stream: &Stream, wanted: &Wanted) -> c_int {
        self.wishes |= (u32::from(wanted.address.is_wanted()) * WANTS_ADDRESS)
            | (u32::from(wanted.address_text.is_wanted()) * WANTS_ADDRESS_TEXT)
            | (u32::from(wanted.error_text.is_wanted()) * WANTS_ERROR_TEXT);
        let answer = _php_stream_set_option(stream, option::TRANSPORT, 0, std::ptr::from_mut(self).cast());
        if answer != SUCCESS {
            return answer;
        }
        if wanted.address.is_wanted() {
            wanted.address.put(self.address);
            wanted.address_length.put(self.address_length);
        }
        wanted.address_text.put(self.address_text.take());
        wanted.error_text.put(self.error_text.take());
        self.result
    }
}

type Text = OutPointer<Option<Str>>;

/// The places that C has given for the answer.
struct Wanted {
    address: OutPointer<CText>,
    address_length: OutPointer<u32>,
    address_text: Text,
    error_text: Text,
}

impl Wanted {
    fn error(error_text: Text) -> Self {
        Self { error_text, ..Self::address(OutPointer::UNWANTED, OutPointer::UNWANTED, OutPointer::UNWANTED) }
    }

    fn address(address: OutPointer<CText>, address_length: OutPointer<u32>, address_text: Text) -> Self {
        Self { address, address_length, address_text, error_text: OutPointer::UNWANTED }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_bind(stream: &Stream, name: CBytes, length: usize, error: Text) -> c_int {
    let mut request = TransportRequest::new(operation::BIND);
    (request.name, request.name_length) = (name, length);
    request.send(stream, &Wanted::error(error))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_connect(
    stream: &Stream,
    name: CBytes,
    length: usize,
    is_asynchronous: c_int,
    timeout: Option<&'static libc::timeval>,
    error: Text,
    error_code: OutPointer<c_int>,
) -> c_int {
    let kind = if is_asynchronous == 0 { operation::CONNECT } else { operation::CONNECT_ASYNC };
    let mut request = TransportRequest::new(kind);
    (request.name, request.name_length, request.timeout) = (name, length, timeout);
    let result = request.send(stream, &Wanted::error(error));
    error_code.put(request.error_code);
    result
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_listen(stream: &Stream, backlog: c_int, error: Text) -> c_int {
    let mut request = TransportRequest::new(operation::LISTEN);
    request.backlog = backlog;
    request.send(stream, &Wanted::error(error))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_accept(
    stream: &Stream,
    client: OutPointer<*const Stream>,
    address_text: Text,
    address: OutPointer<CText>,
    address_length: OutPointer<u32>,
    timeout: Option<&'static libc::timeval>,
    error_text: Text,
) -> c_int {
    let mut request = TransportRequest::new(operation::ACCEPT);
    request.timeout = timeout;
    let result = request.send(stream, &Wanted { address, address_length, address_text, error_text });
    client.put(request.client);
    result
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_get_name(
    stream: &Stream,
    of_peer: c_int,
    text: Text,
    address: OutPointer<CText>,
    length: OutPointer<u32>,
) -> c_int {
    let kind = if of_peer == 0 { operation::GET_NAME } else { operation::GET_PEER_NAME };
    TransportRequest::new(kind).send(stream, &Wanted::address(address, length, text))
}

/// What has been read ahead comes first, unless the message is out of band or its sender is wanted.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_recvfrom(
    stream: &Stream,
    buffer: CBuffer,
    size: usize,
    flags: c_int,
    address: OutPointer<CText>,
    length: OutPointer<u32>,
    text: Text,
) -> c_int {
    if flags == 0 && !text.is_wanted() && !address.is_wanted() {
        return super::_php_stream_read(stream, buffer, size) as c_int;
    } else if !stream.read_filters.is_empty() {
        warning!("Cannot peek or fetch OOB data from a filtered stream");
        return -1;
    }
    let ahead = if flags & libc::MSG_OOB == 0 && !address.is_wanted() { stream.buffered().min(size) } else { 0 };
    stream.peek(|bytes| buffer.take(ahead).copy_from_slice(&bytes[..ahead]));
    if ahead == size && ahead > 0 {
        return ahead as c_int;
    }
    let mut request = TransportRequest::new(operation::RECV);
    (request.buffer, request.buffer_length, request.flags) =
        (CBuffer(buffer.0.wrapping_add(ahead)), size - ahead, flags);
    match request.send(stream, &Wanted::address(address, length, text)) {
        option::UNSUPPORTED if ahead == 0 => -1,
        option::UNSUPPORTED => ahead as c_int,
        received => ahead as c_int + received,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_sendto(
    stream: &Stream,
    bytes: CBuffer,
    length: usize,
    flags: c_int,
    target: CBytes,
    target_length: u32,
) -> c_int {
    if (flags & libc::MSG_OOB != 0 || !target.0.is_null()) && !stream.write_filters.is_empty() {
        warning!("Cannot write OOB data, or data to a targeted address on a filtered stream");
        return -1;
    }
    let mut request = TransportRequest::new(operation::SEND);
    (request.buffer, request.buffer_length, request.flags) = (bytes, length, flags);
    (request.target, request.target_length) = (target, target_length);
    request.send(stream, &Wanted::error(OutPointer::UNWANTED)).max(-1)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_shutdown(stream: &Stream, direction: u32) -> c_int {
    let mut request = TransportRequest::new(operation::SHUTDOWN);
    request.wishes = (direction & 3) << 3;
    request.send(stream, &Wanted::error(OutPointer::UNWANTED)).max(-1)
}
