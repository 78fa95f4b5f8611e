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
        #[repr(C)]
        pub struct PostEntry {
            pub content_type: CText,
            pub length: u32,
            pub reader: *const c_void,
            pub handler: *const c_void,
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

/// Declares `NodeLink`.
#[macro_export]
macro_rules! php_libxml_node_ptr {
    () => {
        /// `php_libxml_node_ptr`.
        #[repr(C)]
        pub struct NodeLink {
            pub node: Cell<Next>,
            pub holders: Cell<c_int>,
            /// The dom object that stands for the node.
            pub object: Cell<Option<&'static NodeObject>>,
        }
    };
}

/// Declares `DocumentOptions`.
#[macro_export]
macro_rules! libxml_doc_props {
    () => {
        /// `libxml_doc_props`.
        #[repr(C)]
        pub struct DocumentOptions {
            pub switches: [c_int; 7],
            pub class_map: Option<&'static HashTable>,
        }
    };
}

/// Declares `DocumentLink`.
#[macro_export]
macro_rules! php_libxml_ref_obj {
    () => {
        /// `php_libxml_ref_obj`.
        #[repr(C)]
        pub struct DocumentLink {
            pub document: Next,
            pub holders: Cell<c_int>,
            pub options: Option<&'static DocumentOptions>,
        }
    };
}

/// Declares `NodeObject`.
#[macro_export]
macro_rules! php_libxml_node_object {
    () => {
        /// The head of `php_libxml_node_object`.
        #[repr(C)]
        pub struct NodeObject {
            pub node: Cell<Option<&'static NodeLink>>,
            pub document: Cell<Option<&'static DocumentLink>>,
            pub properties: Cell<*mut HashTable>,
        }
    };
}
