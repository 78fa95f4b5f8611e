//! Streams, with their wrappers and filters.

/// Declares `Stream`, with the given fields after PHP's.
#[macro_export]
macro_rules! php_stream {
    ($($own:tt)*) => {
        /// `php_stream`, followed by fields of our own. Those of C's that the engine has no use for stay zero.
        #[repr(C)]
        pub struct Stream {
            /// An extension's `php_stream_ops`, or a table whose functions lead to the backend. Null until one is loaded.
            pub operations: Cell<*const c_void>,
            /// An extension's own data.
            pub data: Cell<*mut c_void>,
            /// For reading, then for writing: the first filter, the last, and this stream.
            pub filter_chains: [[Cell<*const c_void>; 3]; 2],
            /// What C knows [`wrapper`](Self::wrapper) as.
            pub zend_wrapper: Cell<*const c_void>,
            pub zend_wrapper_data: usize,
            pub wrapper_data: Slot,
            pub state: Cell<u8>,
            pub further_state: $crate::column::Since83<Cell<u8>>,
            pub mode: Cell<[u8; 16]>,
            pub flags: Cell<u32>,
            pub resource: Cell<*mut ZResource>,
            pub stdio_cast: Cell<*mut c_void>,
            pub original_path: Cell<*const u8>,
            pub context: Cell<Option<Resource>>,
            pub position: Cell<i64>,
            pub zend_buffer: [usize; 2],
            /// How much of the read buffer has been consumed, and how much it holds.
            pub read_position: Cell<usize>,
            pub write_position: Cell<usize>,
            pub chunk_size: Cell<usize>,
            /// The stream whose backend owns this one, and which therefore closes first.
            pub enclosing: Cell<*const Stream>,
            $($own)*
        }
    };
}

/// Declares `Context`.
#[macro_export]
macro_rules! php_stream_context {
    () => {
        /// `php_stream_context`, followed by a field of our own.
        #[repr(C)]
        pub struct Context {
            pub notifier: Cell<Option<Box<Notifier>>>,
            /// An array by wrapper, then by name.
            pub options: Slot,
            pub resource: Cell<*mut ZResource>,
            pub notification: RefCell<Option<Value>>,
        }
    };
}

/// Declares `Notifier`.
#[macro_export]
macro_rules! php_stream_notifier {
    () => {
        /// `php_stream_notifier`.
        #[derive(Default)]
        #[repr(C)]
        pub struct Notifier {
            pub notify: Option<Notify>,
            pub destroy: Option<extern "C-unwind" fn(&Notifier)>,
            /// A zval, which belongs to `destroy`.
            pub data: [usize; 2],
            pub mask: c_int,
            pub progress: [usize; 2],
        }
    };
}

/// Declares `TransportRequest`.
#[macro_export]
macro_rules! php_stream_xport_param {
    () => {
        /// `php_stream_xport_param`.
        #[repr(C)]
        pub struct TransportRequest {
            pub operation: c_int,
            /// Whether the address, its text and an error's text are wanted, then two bits for a shutdown's direction.
            pub wishes: u32,
            pub name: CBytes,
            pub name_length: usize,
            pub timeout: Option<&'static libc::timeval>,
            pub target: CBytes,
            pub buffer: CBuffer,
            pub buffer_length: usize,
            pub target_length: u32,
            pub backlog: c_int,
            pub flags: c_int,
            pub client: *const Stream,
            pub address: CText,
            pub address_length: u32,
            pub address_text: Option<Str>,
            pub error_text: Option<Str>,
            pub result: c_int,
            pub error_code: c_int,
        }
    };
}

/// Declares `MappedRange`.
#[macro_export]
macro_rules! php_stream_mmap_range {
    () => {
        /// `php_stream_mmap_range`.
        #[repr(C)]
        pub struct MappedRange {
            pub offset: usize,
            pub length: usize,
            pub mode: c_int,
            pub mapped: *mut c_void,
        }
    };
}

/// Declares `FileGlobals`.
#[macro_export]
macro_rules! php_file_globals {
    () => {
        /// `php_file_globals`. The default context is the engine's own; the host keeps the settings up to date.
        #[repr(C)]
        pub struct FileGlobals {
            pclose_status: i32,
            pub chunk_size: usize,
            pub detects_line_endings: Cell<bool>,
            pub socket_timeout: Cell<i64>,
            pub user_agent: Cell<*const u8>,
            pub from_address: Cell<*const u8>,
            opening_path: usize,
            /// It has a count on its resource until the request ends.
            pub default_context: Cell<*const Context>,
            unused: [usize; 10],
        }
    };
}

/// Declares `Operations`.
#[macro_export]
macro_rules! php_stream_ops {
    () => {
        /// `php_stream_ops`.
        #[repr(C)]
        pub struct Operations {
            pub write: Option<extern "C-unwind" fn(&Stream, *const u8, usize) -> isize>,
            pub read: Option<extern "C-unwind" fn(&Stream, *mut u8, usize) -> isize>,
            pub close: extern "C-unwind" fn(&Stream, c_int) -> c_int,
            pub flush: Option<extern "C-unwind" fn(&Stream) -> c_int>,
            pub label: CText,
            pub seek: Option<extern "C-unwind" fn(&Stream, i64, c_int, &Cell<i64>) -> c_int>,
            pub cast: Option<extern "C-unwind" fn(&Stream, c_int, *mut c_void) -> c_int>,
            pub status: Option<extern "C-unwind" fn(&Stream, *mut libc::stat) -> c_int>,
            pub set_option: Option<extern "C-unwind" fn(&Stream, c_int, c_int, *const c_void) -> c_int>,
        }
    };
}

/// Declares `WrapperOperations`.
#[macro_export]
macro_rules! php_stream_wrapper_ops {
    () => {
        /// `php_stream_wrapper_ops`.
        #[repr(C)]
        pub struct WrapperOperations {
            pub open: Option<Opener>,
            pub close: Option<extern "C-unwind" fn(&ZendWrapper, &Stream) -> c_int>,
            pub stream_status: Option<extern "C-unwind" fn(&ZendWrapper, &Stream, *mut libc::stat) -> c_int>,
            pub status: Option<extern "C-unwind" fn(&ZendWrapper, CText, c_int, *mut libc::stat, Context) -> c_int>,
            pub open_directory: Option<Opener>,
            pub label: CText,
            pub unlink: Option<Remover>,
            pub rename: Option<extern "C-unwind" fn(&ZendWrapper, CText, CText, c_int, Context) -> c_int>,
            pub make_directory: Option<extern "C-unwind" fn(&ZendWrapper, CText, c_int, c_int, Context) -> c_int>,
            pub remove_directory: Option<Remover>,
            pub change: Option<extern "C-unwind" fn(&ZendWrapper, CText, c_int, *const c_void, Context) -> c_int>,
        }
    };
}

/// Declares `ZendWrapper`.
#[macro_export]
macro_rules! php_stream_wrapper {
    () => {
        /// `php_stream_wrapper`.
        #[repr(C)]
        pub struct ZendWrapper {
            pub operations: &'static WrapperOperations,
            pub data: *mut c_void,
            pub is_remote: c_int,
        }
    };
}

/// Declares `Bucket`.
#[macro_export]
macro_rules! php_stream_bucket {
    () => {
        /// `php_stream_bucket`.
        #[repr(C)]
        pub struct Bucket {
            pub next: Link,
            pub previous: Link,
            pub brigade: Cell<*const Brigade>,
            pub bytes: *mut u8,
            pub length: usize,
            pub owns_bytes: bool,
            pub is_persistent: bool,
            pub holders: Cell<c_int>,
        }
    };
}

/// Declares `FilterOperations`.
#[macro_export]
macro_rules! php_stream_filter_ops {
    () => {
        /// `php_stream_filter_ops`.
        #[repr(C)]
        pub struct FilterOperations {
            pub run: extern "C-unwind" fn(&Stream, &ZendFilter, &Brigade, &Brigade, Option<&mut usize>, c_int) -> c_int,
            pub destroy: Option<extern "C-unwind" fn(&ZendFilter)>,
            pub label: CText,
        }
    };
}

/// Declares `ZendFilter`.
#[macro_export]
macro_rules! php_stream_filter {
    () => {
        /// `php_stream_filter`. The engine keeps its own chains, which the links only reflect.
        #[repr(C)]
        pub struct ZendFilter {
            pub operations: &'static FilterOperations,
            pub data: Slot,
            pub next: Cell<*const ZendFilter>,
            pub previous: Cell<*const ZendFilter>,
            pub is_persistent: c_int,
            pub chain: Cell<Option<&'static FilterChain>>,
            pub buffer: Brigade,
            pub resource: usize,
        }
    };
}

/// Declares `CryptoRequest`.
#[macro_export]
macro_rules! php_stream_xport_crypto_param {
    () => {
        /// `php_stream_xport_crypto_param`.
        #[derive(Default)]
        #[repr(C)]
        pub struct CryptoRequest {
            session: usize,
            pub activates: c_int,
            pub method: c_int,
            pub result: Cell<c_int>,
            pub operation: c_int,
        }
    };
}
