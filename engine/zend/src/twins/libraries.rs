//! What PHP's built-in libraries share with extensions.

/// Declares `Buffer`.
#[macro_export]
macro_rules! php_output_buffer {
    () => {
        /// `php_output_buffer`.
        #[repr(C)]
        pub struct Buffer {
            pub bytes: *mut u8,
            pub size: usize,
            pub used: usize,
            /// The lowest bit says that the bytes are to be freed.
            pub flags: u32,
        }
    };
}

/// Declares `HandlerContext`.
#[macro_export]
macro_rules! php_output_context {
    () => {
        /// `php_output_context`.
        #[repr(C)]
        pub struct HandlerContext {
            pub phase: c_int,
            pub input: Buffer,
            pub output: Buffer,
        }
    };
}

/// Declares `PostEntry`.
#[macro_export]
macro_rules! sapi_post_entry {
    () => {
        /// `sapi_post_entry`.
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub struct PostEntry {
            pub content_type: CText,
            pub length: u32,
            pub reader: Option<extern "C-unwind" fn()>,
            pub handler: Option<extern "C-unwind" fn(CText, Option<&Slot>)>,
        }
    };
}

/// Declares `HeaderLine`.
#[macro_export]
macro_rules! sapi_header_line {
    () => {
        /// `sapi_header_line`.
        #[repr(C)]
        pub struct HeaderLine {
            pub line: CBytes,
            pub length: usize,
            pub response_code: i64,
        }
    };
}

/// Declares `PasswordScheme`.
#[macro_export]
macro_rules! php_password_algo {
    () => {
        /// `php_password_algo`.
        #[repr(C)]
        pub struct PasswordScheme {
            pub name: CText,
            pub hash: extern "C-unwind" fn(Lent<'_, Str>, Option<&HashTable>) -> Option<Str>,
            pub verify: extern "C-unwind" fn(Lent<'_, Str>, Lent<'_, Str>) -> bool,
            pub needs_rehash: extern "C-unwind" fn(Lent<'_, Str>, Option<&HashTable>) -> bool,
            pub describe: extern "C-unwind" fn(&Slot, Lent<'_, Str>) -> c_int,
            pub is_valid: Option<extern "C-unwind" fn(Lent<'_, Str>) -> bool>,
        }
    };
}

/// Declares `RandomAlgorithm` and `RandomResult`.
#[macro_export]
macro_rules! php_random_algo {
    () => {
        /// `php_random_result`. Before 8.4 it was a plain integer, which comes back in the same register.
        #[repr(C)]
        pub struct RandomResult {
            pub bits: u64,
            pub size: $crate::column::Since84<usize>,
        }

        /// The head of `php_random_algo`.
        #[repr(C)]
        pub struct RandomAlgorithm {
            pub draw_size: $crate::column::Before84<usize>,
            pub state_size: usize,
            pub seed: $crate::column::Before84<usize>,
            pub generate: extern "C-unwind" fn(*mut c_void) -> RandomResult,
            pub range: extern "C-unwind" fn(*mut c_void, i64, i64) -> i64,
        }
    };
}

/// Declares `FileFields` and `FileHooks`.
#[macro_export]
macro_rules! spl_filesystem_object {
    () => {
        /// `spl_filesystem_object` up to the object, less the last 16 bytes of the directory's entry.
        #[repr(C)]
        pub struct FileFields {
            /// An extension's own data, and what it wants done when the object is freed or cloned.
            pub foreign: Cell<usize>,
            pub hooks: Cell<Option<&'static FileHooks>>,
            pub folder: Cell<Option<Str>>,
            pub original_path: Cell<Option<Str>>,
            pub name: Cell<Option<Str>>,
            /// Zero for a name alone, 1 for a directory and 2 for an open file.
            pub kind: Cell<u32>,
            pub flags: Cell<i64>,
            pub file_class: Cell<Option<&'static Class>>,
            pub info_class: Cell<Option<&'static Class>>,
            /// The address of the directory's or the file's stream.
            pub stream: Cell<usize>,
            pub unused: [usize; 5],
            /// The name of a directory's current entry.
            pub entry: [Cell<u8>; $crate::column::by_version(4080, &[($crate::version::Php::V8_3, 4088)])],
        }

        /// `spl_other_handler`.
        #[repr(C)]
        pub struct FileHooks {
            pub free: Option<extern "C-unwind" fn(&FileFields)>,
            pub clone: Option<extern "C-unwind" fn(&FileFields, &FileFields)>,
        }
    };
}

/// Declares `Encodings`.
#[macro_export]
macro_rules! zend_multibyte_functions {
    () => {
        /// `zend_multibyte_functions`.
        #[repr(C)]
        pub struct Encodings {
            pub name: CText,
            pub fetch: extern "C-unwind" fn(*const u8) -> Encoding,
            pub name_of: extern "C-unwind" fn(Encoding) -> CText,
            pub suits_the_lexer: extern "C-unwind" fn(Encoding) -> bool,
            pub detect: extern "C-unwind" fn(*const u8, usize, *const Encoding, usize) -> Encoding,
            pub convert: extern "C-unwind" fn(*mut *mut u8, *mut usize, *const u8, usize, Encoding, Encoding) -> usize,
            pub parse_list: extern "C-unwind" fn(*const u8, usize, *mut *mut Encoding, *mut usize, bool) -> c_int,
            pub internal_encoding: extern "C-unwind" fn() -> Encoding,
            pub set_internal_encoding: extern "C-unwind" fn(Encoding) -> c_int,
        }
    };
}

/// Declares `Operations`.
#[macro_export]
macro_rules! php_hash_ops {
    () => {
        /// `php_hash_ops`.
        #[repr(C)]
        pub struct Operations {
            pub name: CText,
            pub start: Start,
            pub update: extern "C-unwind" fn(&mut Context, CBytes, usize),
            pub finish: extern "C-unwind" fn(CBuffer, &mut Context),
            pub copy: extern "C-unwind" fn(&Self, &Context, OutPointer<Context>) -> c_int,
            /// Only a `HashContext` is ever serialized, and C cannot make one.
            pub serialization: [usize; 3],
            pub digest_size: usize,
            pub block_size: usize,
            pub context_size: usize,
            pub is_cryptographic: u32,
            pub context_alignment: $crate::column::Since84<usize>,
        }
    };
}

/// Declares `SessionModule`.
#[macro_export]
macro_rules! ps_module {
    () => {
        /// `ps_module`.
        #[repr(C)]
        pub struct SessionModule {
            pub name: CText,
            pub open: extern "C-unwind" fn(Data<'_>, CText, CText) -> c_int,
            pub close: extern "C-unwind" fn(Data<'_>) -> c_int,
            pub read: extern "C-unwind" fn(Data<'_>, Lent<'_, Str>, &mut Option<Str>, i64) -> c_int,
            pub write: Write,
            pub destroy: extern "C-unwind" fn(Data<'_>, Lent<'_, Str>) -> c_int,
            pub collect: extern "C-unwind" fn(Data<'_>, i64, &mut i64) -> i64,
            pub create_id: extern "C-unwind" fn(Data<'_>) -> Option<Str>,
            pub validate_id: Option<extern "C-unwind" fn(Data<'_>, Lent<'_, Str>) -> c_int>,
            pub update_timestamp: Option<Write>,
        }
    };
}
