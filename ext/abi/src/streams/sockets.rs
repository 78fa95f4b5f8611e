//! Opening sockets, and asking a stream for encryption.

use std::os::fd::RawFd;

use howdah_sockets::{Purpose, Socket, encryption, open_socket, timeout_of};
use howdah_streams::Stream;
use howdah_streams::context::Context;
use howdah_streams::wrapper::options::REPORT_ERRORS;

use super::backend::{_php_stream_set_option, option};
use crate::prelude::*;

fn purpose(flags: c_int, timeout: Option<&libc::timeval>) -> Purpose {
    let [serves, connects, binds, listens, is_asynchronous] = [1, 2, 4, 8, 16].map(|bit| flags & bit != 0);
    match serves {
        true if binds => Purpose::Bind { listens },
        false if connects || is_asynchronous => Purpose::Connect {
            timeout: timeout.map_or_else(|| timeout_of(None), crate::network::duration),
            waits: !is_asynchronous,
        },
        _ => Purpose::Idle,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_xport_create(
    url: CBytes,
    length: usize,
    options: c_int,
    flags: c_int,
    persistent_id: CText,
    timeout: Option<&libc::timeval>,
    context: Option<&Context>,
    error_message: OutPointer<Str>,
    error_code: OutPointer<c_int>,
) -> *const Stream {
    let (url, context) = (url.take(length), context.map(Context::resource));
    let purpose = purpose(flags, timeout);
    // `socket_export_stream` names only a transport, and then puts its own socket in the stream.
    let stand_in: &[u8] = if matches!(purpose, Purpose::Idle) && url.ends_with(b"://") { b"0.0.0.0:0" } else { b"" };
    match open_socket(&[url, stand_in].concat(), context.as_ref(), purpose) {
        Ok(stream) => {
            // C may keep a persistent stream beyond the request, so that one holds nothing of the request's heap.
            if persistent_id.is_null() {
                stream.set_uri(url);
            } else {
                stream.context.take();
            }
            return super::give_away(stream);
        }
        Err((code, message)) => {
            error_code.put(code);
            if message.is_empty() {
                // A failed handshake has been reported already.
            } else if error_message.is_wanted() {
                error_message.put(owned(message));
            } else if options & REPORT_ERRORS != 0 {
                warning!("{}() failed: {message}", if flags & 1 == 0 { "connect" } else { "bind" });
            }
        }
    }
    std::ptr::null()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_stream_sock_open_from_socket(socket: RawFd) -> *const Stream {
    super::give_away(Socket::open(howdah_streams::system::given_by_c(socket).into(), c"generic_socket"))
}

howdah_zend::php_stream_xport_crypto_param!();

/// A stream that an extension defines may be able to encrypt.
fn ask_for_crypto(stream: &Stream, request: CryptoRequest) -> c_int {
    let answer = _php_stream_set_option(stream, option::CRYPTO, 0, std::ptr::from_ref(&request).cast());
    if answer == SUCCESS {
        return request.result.get();
    }
    warning!("This stream does not support SSL/crypto");
    answer
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_crypto_setup(stream: &Stream, method: c_int, session: Option<&Stream>) -> c_int {
    if encryption::is_possible(stream) {
        return if encryption::prepare(stream, method.into(), session) { SUCCESS } else { FAILURE };
    }
    let session = session.map_or(0, |session| std::ptr::from_ref(session).expose_provenance());
    ask_for_crypto(stream, CryptoRequest { session, method, ..CryptoRequest::default() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_xport_crypto_enable(stream: &Stream, activates: c_int) -> c_int {
    if encryption::is_possible(stream) {
        return encryption::enable(stream, activates != 0).map_or(0, |is_done| if is_done { 1 } else { FAILURE });
    }
    ask_for_crypto(stream, CryptoRequest { activates, operation: 1, ..CryptoRequest::default() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_emit_fd_setsize_warning(descriptor: c_int) {
    warning!("select() takes descriptors below {}, and this one is {descriptor}", libc::FD_SETSIZE);
}
