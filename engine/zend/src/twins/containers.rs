//! The small containers of the C API.

/// Declares `List`.
#[macro_export]
macro_rules! zend_llist {
    () => {
        /// `zend_llist`.
        #[derive(Default)]
        #[repr(C)]
        pub struct List {
            pub head: Link,
            pub tail: Link,
            pub count: Cell<usize>,
            pub item_size: usize,
            pub destructor: Option<extern "C-unwind" fn(*mut u8)>,
            pub persistent: bool,
            pub position: Link,
        }
    };
}

/// Declares `PointerStack`.
#[macro_export]
macro_rules! zend_ptr_stack {
    () => {
        /// `zend_ptr_stack`.
        #[derive(Default)]
        #[repr(C)]
        pub struct PointerStack {
            count: c_int,
            pub capacity: c_int,
            pub elements: *mut *mut u8,
            pub top: *mut *mut u8,
            pub persistent: bool,
        }
    };
}

/// Declares `SmartStr`.
#[macro_export]
macro_rules! smart_str {
    () => {
        /// `smart_str`.
        #[repr(C)]
        pub struct SmartStr {
            pub string: *mut ZString,
            pub capacity: usize,
        }
    };
}

/// Declares `SmartString`.
#[macro_export]
macro_rules! smart_string {
    () => {
        /// `smart_string`.
        #[repr(C)]
        pub struct SmartString {
            pub bytes: *mut u8,
            pub length: usize,
            pub capacity: usize,
        }
    };
}

/// Declares `EntryKey`.
#[macro_export]
macro_rules! zend_hash_key {
    () => {
        /// `zend_hash_key`.
        #[repr(C)]
        pub struct EntryKey {
            pub hash: u64,
            pub name: *const ZString,
        }
    };
}

/// Declares `Folder`.
#[macro_export]
macro_rules! cwd_state {
    () => {
        /// `cwd_state`.
        #[repr(C)]
        pub struct Folder {
            pub path: CText,
            pub length: usize,
        }
    };
}

/// Declares `Url`.
#[macro_export]
macro_rules! php_url {
    () => {
        /// `php_url`.
        #[repr(C)]
        pub struct Url {
            pub scheme: Option<Str>,
            pub user: Option<Str>,
            pub pass: Option<Str>,
            pub host: Option<Str>,
            pub port: u16,
            pub path: Option<Str>,
            pub query: Option<Str>,
            pub fragment: Option<Str>,
        }
    };
}

/// Declares `CursorPlace`, with the given field in PHP's padding.
#[macro_export]
macro_rules! zend_hash_table_iterator {
    ($($own:tt)*) => {
        /// `HashTableIterator`. C moves a cursor by writing to its position.
        #[repr(C)]
        pub struct CursorPlace {
            pub table: Cell<*const HashTable>,
            pub position: Cell<u32>,
            $($own)*
        }
    };
}

/// Declares `CollectorStatus`.
#[macro_export]
macro_rules! zend_gc_status {
    () => {
        /// `zend_gc_status`.
        #[repr(C)]
        pub struct CollectorStatus {
            /// Whether it is running, whether it refuses roots, and whether its buffer is full.
            pub states: $crate::column::Since83<[bool; 3]>,
            pub runs: u32,
            pub collected: u32,
            pub threshold: u32,
            pub buffer_size: $crate::column::Since83<u32>,
            pub roots: u32,
            /// The nanoseconds of the application, of the collector, of its destructors and of its freeing.
            pub times: $crate::column::Since83<[u64; 4]>,
        }
    };
}

/// Declares `FileHandle`.
#[macro_export]
macro_rules! zend_file_handle {
    () => {
        /// `zend_file_handle`: a file to be read whole, by its name, a `FILE` or functions that read it.
        #[derive(Default)]
        #[repr(C)]
        pub struct FileHandle {
            /// The `FILE`, or what the three functions take.
            pub handle: *mut c_void,
            pub is_terminal: c_int,
            pub read: Option<extern "C-unwind" fn(*mut c_void, *mut u8, usize) -> isize>,
            pub size: Option<extern "C-unwind" fn(*mut c_void) -> usize>,
            pub close: Option<extern "C-unwind" fn(*mut c_void)>,
            pub filename: Option<Str>,
            pub opened_path: Option<Str>,
            pub kind: u8,
            pub is_primary_script: bool,
            pub is_listed: bool,
            /// The content, once it has been read.
            pub text: *mut u8,
            pub length: usize,
        }
    };
}
