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
