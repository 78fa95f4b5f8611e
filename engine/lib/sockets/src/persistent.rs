//! Connections that outlive their request. The stream ends with the request, and a later one gets a new stream.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::CStr;
use std::os::fd::OwnedFd;
use std::rc::Rc;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;
use howdah_streams::{Backend, Control, OpenStream, Outcome, Stream};

use crate::encryption::Encryption;
use crate::socket::Socket;

struct Connection {
    descriptor: Rc<OwnedFd>,
    label: &'static CStr,
    encryption: Encryption,
    blocks: bool,
    timeout: [i64; 2],
    unread: Vec<u8>,
}

/// The connections that earlier requests have left, by key.
static KEPT: Global<RefCell<BTreeMap<Vec<u8>, Connection>>> = Global::new(RefCell::new(BTreeMap::new()));
/// The streams that this request has for them.
static IN_USE: RequestLocal<RefCell<BTreeMap<Vec<u8>, Resource>>> = RequestLocal::new();

/// Takes the connection from a stream that is closing with its request.
pub fn keep(key: Vec<u8>, stream: &Stream, socket: &Socket) {
    let Some(descriptor) = socket.owned().take() else { return };
    let connection = Connection {
        descriptor,
        label: socket.label(),
        encryption: Encryption::default(),
        blocks: socket.data.blocks.get(),
        timeout: socket.data.timeout.get(),
        unread: stream.peek(<[u8]>::to_vec),
    };
    socket.encryption.move_to(&connection.encryption);
    KEPT.borrow_mut().insert(key, connection);
}

fn revive(connection: Connection) -> OpenStream {
    let stream = Socket::open_shared(connection.descriptor, connection.label);
    let socket: &Socket = stream.backend().expect("the stream has just been made");
    connection.encryption.move_to(&socket.encryption);
    socket.data.blocks.set(connection.blocks);
    socket.data.timeout.set(connection.timeout);
    stream.append_to_buffer(&connection.unread);
    stream
}

/// The stream for a key, unless its peer has gone. One that has is closed.
pub fn find(key: &[u8]) -> Option<OpenStream> {
    let in_use = IN_USE.borrow_mut().remove(key).and_then(OpenStream::from_resource);
    let stream = in_use.or_else(|| KEPT.borrow_mut().remove(key).map(revive));
    stream.filter(|stream| stream.control(Control::CheckLiveness) == Outcome::Done)
}

pub fn enrol(key: &[u8], stream: &Stream) {
    stream.make_persistent();
    if let Some(socket) = stream.backend::<Socket>() {
        socket.persistent_key.set(Some(key.to_vec()));
    }
    IN_USE.borrow_mut().insert(key.to_vec(), stream.resource());
}
