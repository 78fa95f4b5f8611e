//! The wrappers for `http://`, `https://`, `ftp://` and `ftps://`.

mod address;
mod ftp;
mod http;

use std::rc::Rc;
use std::sync::Once;

use prelude::*;

/// What every file of this crate imports.
mod prelude {
    pub use howdah_runtime::ini;
    pub use howdah_runtime::prelude::*;
    pub use howdah_sockets::encryption::{self, method};
    pub use howdah_streams::notification::{self, Event, Notification};
    pub use howdah_streams::wrapper::{self, Opened, Request, Wrapper, operation_failed, options};
    pub use howdah_streams::{OpenStream, Status, Stream};

    pub(crate) use crate::address::{Address, connect, option};
}

pub static LIBRARY: Library =
    Library { functions: &[http::FUNCTIONS], request_start: Some(register), ..Library::EMPTY };

fn register() {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        let (http, ftp) = (Rc::new(http::Http), Rc::new(ftp::Ftp));
        wrapper::register(b"http", http.clone());
        wrapper::register(b"ftp", ftp.clone());
        wrapper::register(b"https", http);
        wrapper::register(b"ftps", ftp);
    });
}
