//! Values, and the cells that they point at.

/// Declares `Slot`.
#[macro_export]
macro_rules! zval {
    () => {
        /// A whole zval: a variable, an element or a property.
        ///
        /// Any code that reaches a slot may write to it, so its safe methods never lend the value: they answer a question, or
        /// give another holder. It is written field by field, never as a [`Value`], because `extra` is in that type's padding.
        #[repr(C)]
        pub struct Slot {
            payload: Cell<u64>,
            type_info: Cell<u32>,
            /// The owner's: a bucket's collision chain, a property's flags, a loop's position.
            pub extra: Cell<u32>,
        }
    };
}

/// Declares `Header`.
#[macro_export]
macro_rules! zend_refcounted_h {
    () => {
        /// `zend_refcounted_h`.
        #[repr(C)]
        pub struct Header {
            pub count: Cell<u32>,
            pub info: Cell<u32>,
        }
    };
}

/// Declares `ZString`.
#[macro_export]
macro_rules! zend_string {
    () => {
        /// `zend_string`. The bytes follow it, and a NUL follows them.
        #[repr(C)]
        pub struct ZString {
            pub header: Header,
            /// Zero until it is asked for.
            pub hash: Cell<u64>,
            pub length: Cell<usize>,
        }
    };
}

/// Declares `Bucket`.
#[macro_export]
macro_rules! bucket {
    () => {
        /// `Bucket`.
        #[repr(C)]
        pub struct Bucket {
            /// Its `extra` is the next position in the collision chain.
            pub slot: Slot,
            /// The integer key, or the hash of the string key.
            pub hash: Cell<u64>,
            pub name: Cell<*mut ZString>,
        }
    };
}

/// Declares `HashTable`.
#[macro_export]
macro_rules! zend_array {
    () => {
        /// `zend_array`.
        #[repr(C)]
        pub struct HashTable {
            pub header: Header,
            pub flags: Cell<u8>,
            /// Ours, in a byte that Zend leaves unused: see `array/sharing.rs`.
            pub(super) shares_storage: Cell<bool>,
            /// How many [`Cursor`](super::Cursor)s are in the table, saturating.
            pub cursors: Cell<u8>,
            /// Ours, in a byte that Zend leaves unused: the run of the cycle collector in progress has started from this table.
            pub(crate) is_root: Cell<bool>,
            /// The negated length of the index.
            pub mask: Cell<u32>,
            pub data: Cell<*mut u8>,
            /// The entries so far, holes included.
            pub used: Cell<u32>,
            pub count: Cell<u32>,
            pub capacity: Cell<u32>,
            pub internal_position: Cell<u32>,
            pub next_index: Cell<i64>,
            pub destructor: Cell<Option<extern "C-unwind" fn(&Slot)>>,
        }
    };
}

/// Declares `ZObject`.
#[macro_export]
macro_rules! zend_object {
    () => {
        /// `zend_object`. A slot for each declared property follows it.
        #[repr(C)]
        pub struct ZObject {
            pub header: Header,
            pub handle: Cell<u32>,
            /// Bits of `object_flags`. Before 8.4 this is padding.
            pub extra_flags: Cell<u32>,
            pub class: &'static Class,
            pub handlers: Cell<&'static Handlers>,
            /// Every property by mangled name, the declared ones as indirect entries. Null until it is needed.
            pub properties: Cell<*mut HashTable>,
        }
    };
}

/// Declares `ZReference`.
#[macro_export]
macro_rules! zend_reference {
    () => {
        /// `zend_reference`.
        #[repr(C)]
        pub struct ZReference {
            pub header: Header,
            pub slot: Slot,
            /// The typed properties that hold the reference: null, one of them, or a [`SourceList`] with the low bit set.
            pub sources: Cell<usize>,
        }
    };
}

/// Declares `ZResource`.
#[macro_export]
macro_rules! zend_resource {
    () => {
        /// `zend_resource`.
        #[repr(C)]
        pub struct ZResource {
            pub header: Header,
            pub id: i64,
            /// The number of its [`ResourceType`], or -1 once it is closed.
            pub type_number: Cell<i32>,
            pub pointer: Cell<*mut c_void>,
        }
    };
}
