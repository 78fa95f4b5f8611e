//! The bits and small numbers that extensions have compiled in.

/// Modifiers and other facts about a declaration. The values are Zend's, so the VM copies them as they are.
pub mod flags {
    use crate::column::by_version;
    use crate::version::Php::V8_4;

    // Members. A member without a written visibility has `PUBLIC`; an interface's methods have `ABSTRACT`.
    pub const PUBLIC: u32 = 1 << 0;
    pub const PROTECTED: u32 = 1 << 1;
    pub const PRIVATE: u32 = 1 << 2;
    pub const VISIBILITY: u32 = PUBLIC | PROTECTED | PRIVATE;
    pub const STATIC: u32 = 1 << 4;
    /// On properties only.
    pub const PROMOTED: u32 = by_version(1 << 5, &[(V8_4, 1 << 8)]);
    pub const READONLY: u32 = 1 << 7;
    /// On properties, since 8.4: it has hooks and no slot.
    pub const VIRTUAL: u32 = 1 << 9;
    // On properties, since 8.4: who may write.
    pub const PUBLIC_SET: u32 = 1 << 10;
    pub const PROTECTED_SET: u32 = 1 << 11;
    pub const PRIVATE_SET: u32 = 1 << 12;
    pub const SET_VISIBILITY: u32 = PUBLIC_SET | PROTECTED_SET | PRIVATE_SET;
    /// The visibility for writing that equals a property's visibility for reading.
    pub const fn set_visibility_like(flags: u32) -> u32 {
        (flags & VISIBILITY) * PUBLIC_SET
    }
    /// On class constants only.
    pub const ENUM_CASE: u32 = 1 << 6;
    /// On functions and class constants.
    pub const DEPRECATED: u32 = 1 << 11;
    // Members and classes. An enum has `FINAL`.
    pub const FINAL: u32 = 1 << 5;
    pub const ABSTRACT: u32 = 1 << 6;
    // Functions.
    pub const RETURNS_REFERENCE: u32 = 1 << 12;
    pub const VARIADIC: u32 = 1 << 14;
    pub const USES_THIS: u32 = 1 << 17;
    pub const CLOSURE: u32 = 1 << 22;
    pub const GENERATOR: u32 = 1 << 24;
    /// Since 8.3: the method has `#[Override]`, and nothing that it overrides has been found yet.
    pub const OVERRIDE: u32 = 1 << 28;
    // Classes.
    pub const INTERFACE: u32 = 1 << 0;
    pub const TRAIT: u32 = 1 << 1;
    pub const ANONYMOUS: u32 = 1 << 2;
    pub const ALLOW_DYNAMIC_PROPERTIES: u32 = 1 << 15;
    /// The compiler also marks each property of such a class `READONLY`.
    pub const READONLY_CLASS: u32 = 1 << 16;
    pub const ENUM: u32 = 1 << 28;
}

/// The built-in types that a declaration can allow, with Zend's values.
pub mod type_bits {
    pub const NULL: u32 = 1 << 1;
    pub const FALSE: u32 = 1 << 2;
    pub const TRUE: u32 = 1 << 3;
    pub const BOOL: u32 = FALSE | TRUE;
    pub const INT: u32 = 1 << 4;
    pub const FLOAT: u32 = 1 << 5;
    pub const STRING: u32 = 1 << 6;
    pub const ARRAY: u32 = 1 << 7;
    pub const OBJECT: u32 = 1 << 8;
    pub const RESOURCE: u32 = 1 << 9;
    pub const MIXED: u32 = NULL | BOOL | INT | FLOAT | STRING | ARRAY | OBJECT | RESOURCE;
    pub const CALLABLE: u32 = 1 << 12;
    pub const VOID: u32 = 1 << 14;
    pub const STATIC: u32 = 1 << 15;
    pub const NEVER: u32 = 1 << 17;
    /// `iterable` is `ARRAY` and the class `Traversable`. This bit says that it was written alone or as `?iterable`.
    pub const WRITTEN_ITERABLE: u32 = 1 << 21;
}

/// Bits of `Header::info`. The lowest four are the cell's `Tag`.
pub mod gc_flags {
    pub const NOT_COLLECTABLE: u32 = 1 << 4;
    /// Set while a walk is inside the cell, to detect recursion.
    pub const PROTECTED: u32 = 1 << 5;
    pub const IMMUTABLE: u32 = 1 << 6;
    /// The cell is in `malloc` memory. Not for objects.
    pub const PERSISTENT: u32 = 1 << 7;
    pub const PERMANENT: u32 = 1 << 8;
    pub const WEAKLY_REFERENCED: u32 = 1 << 7;
    pub const DESTRUCTOR_CALLED: u32 = 1 << 8;
    pub const FREE_CALLED: u32 = 1 << 9;
    /// Ours. An array with it is copied on a write whatever its count. A reference with it is never demoted.
    pub const SHARED: u32 = 1 << 9;
    /// The bits from here up belong to the collector.
    pub const COLLECTOR_SHIFT: u32 = 10;
    pub const COLLECTOR_MASK: u32 = u32::MAX << COLLECTOR_SHIFT;
}

/// Bits of `ZObject::extra_flags`, since 8.4.
pub mod object_flags {
    /// The object is a proxy, whether or not it has its instance yet.
    pub const LAZY_PROXY: u32 = 1 << 30;
    pub const LAZY_UNINITIALIZED: u32 = 1 << 31;
    pub const LAZY: u32 = LAZY_PROXY | LAZY_UNINITIALIZED;
}

/// How an object is made lazy, since 8.4.
pub mod lazy_flags {
    pub const PROXY: u8 = 1 << 0;
    pub const GHOST: u8 = 1 << 1;
    pub const INITIALIZED: u8 = 1 << 2;
    pub const SKIP_INITIALIZATION_ON_SERIALIZE: u8 = 1 << 3;
    pub const SKIP_DESTRUCTOR: u8 = 1 << 4;
}

/// Bits of `HashTable::flags`.
pub mod table_flags {
    pub const PACKED: u8 = 1 << 2;
    /// No storage has been allocated yet.
    pub const UNINITIALIZED: u8 = 1 << 3;
    /// No key needs releasing.
    pub const STATIC_KEYS: u8 = 1 << 4;
    /// An indirect entry may point at an undefined slot, so `count` may be too high.
    pub const HAS_EMPTY_INDIRECT: u8 = 1 << 5;
}

/// Bits of `Class::flags`.
pub mod class_flags {
    /// It is shared by many requests, so an extension must not change it.
    pub const IMMUTABLE: u32 = 1 << 7;
    pub use super::flags::{
        ABSTRACT, ALLOW_DYNAMIC_PROPERTIES, ANONYMOUS, ENUM, FINAL, INTERFACE, READONLY_CLASS, TRAIT,
    };
    pub const LINKED: u32 = 1 << 3;
    /// The class has an abstract method.
    pub const IMPLICIT_ABSTRACT: u32 = 1 << 4;
    /// A property has a type.
    pub const HAS_TYPE_HINTS: u32 = 1 << 8;
    /// Every constant and default has been evaluated.
    pub const CONSTANTS_UPDATED: u32 = 1 << 12;
    pub const NO_DYNAMIC_PROPERTIES: u32 = 1 << 13;
    pub const RESOLVED_PARENT: u32 = 1 << 17;
    pub const RESOLVED_INTERFACES: u32 = 1 << 18;
    /// Only checks of variance that wait for other classes remain.
    pub const NEARLY_LINKED: u32 = 1 << 20;
    /// Since 8.3.
    pub const HAS_READONLY_PROPERTIES: u32 = 1 << 21;
    pub const NOT_SERIALIZABLE: u32 = 1 << 29;
}

/// Bits of `Function::flags`.
pub mod function_flags {
    pub use super::flags::{
        ABSTRACT, CLOSURE, DEPRECATED, FINAL, GENERATOR, OVERRIDE, PRIVATE, PROTECTED, PUBLIC, RETURNS_REFERENCE,
        STATIC, USES_THIS, VARIADIC,
    };
    /// The member hides a private one of an ancestor.
    pub const CHANGED: u32 = 1 << 3;
    pub const HAS_RETURN_TYPE: u32 = 1 << 13;
    /// A stand-in, made for one call, that passes it on to `__call` or `__callStatic`.
    pub const TRAMPOLINE: u32 = 1 << 18;
    pub const NEVER_CACHE: u32 = 1 << 19;
    pub const TRAIT_CLONE: u32 = 1 << 20;
    pub const CONSTRUCTOR: u32 = 1 << 21;
    /// A closure that was made from a named function.
    pub const FAKE_CLOSURE: u32 = 1 << 23;
    /// The parameters' names are Zend strings although the function is native. All of ours have it.
    pub const USER_ARG_INFO: u32 = 1 << 26;
    /// Ours: a native function that has built the state of a resource or an object in a tracing mode.
    pub const BUILDS_STATE: u32 = 1 << 29;
    /// Ours: a built-in as another one calls it.
    pub const INNER: u32 = 1 << 30;
    pub const STRICT_TYPES: u32 = 1 << 31;
}

/// Bits of `Type::mask` beside those of `type_bits`.
pub mod type_flags {
    use crate::column::by_version;
    use crate::version::Php::V8_3;

    pub const UNION: u32 = 1 << 18;
    pub const INTERSECTION: u32 = 1 << 19;
    pub const LIST: u32 = 1 << 22;
    pub const NAME: u32 = 1 << 24;
    /// In what an extension declares: the name is a C string.
    pub const LITERAL_NAME: u32 = by_version(NAME, &[(V8_3, 1 << 23)]);
    /// On a parameter's type.
    pub const BY_REFERENCE: u32 = 1 << 25;
    pub const PREFER_REFERENCE: u32 = 1 << 26;
    pub const VARIADIC: u32 = 1 << 27;
    pub const PROMOTED: u32 = 1 << 28;
    /// Ours. A built-in's parameter with it is hidden in stack traces.
    pub const SENSITIVE: u32 = 1 << 30;
    /// On a return type.
    pub const TENTATIVE: u32 = 1 << 29;
}

/// Bits of `Frame::info`.
pub mod call_flags {
    /// Makes `This` read as a zval that holds an object.
    pub const HAS_THIS: u32 = 0x308;
    /// The frame runs a file or an `eval` string.
    pub const CODE: u32 = 1 << 16;
    /// Native code made the call, and gets control back when it ends.
    pub const TOP: u32 = 1 << 17;
    /// Ours: machine code runs the frame, and waits for the interpreter to finish one instruction.
    pub const AWAITED: u32 = 1 << 18;
    pub const EXTRA_ARGUMENTS: u32 = 1 << 19;
    pub const HAS_SYMBOL_TABLE: u32 = 1 << 20;
    /// The frame holds a count on `$this`.
    pub const RELEASE_THIS: u32 = 1 << 21;
    /// The frame holds a count on its function's closure.
    pub const CLOSURE: u32 = 1 << 22;
    /// Ours: the frame holds a count on its function, which stands in for `__call`.
    pub const TRAMPOLINE: u32 = 1 << 23;
    pub const GENERATOR: u32 = 1 << 24;
    pub const DYNAMIC: u32 = 1 << 25;
    /// Named arguments have left gaps among the positional ones.
    pub const MAY_HAVE_UNDEFINED: u32 = 1 << 26;
    pub const HAS_EXTRA_NAMED: u32 = 1 << 27;
    /// Ours: the call constructs `$this`, whose destructor must not run if it throws.
    pub const CONSTRUCTING: u32 = 1 << 28;
    /// Ours: the caller takes the result as a reference if it is one.
    pub const WANTS_REFERENCE: u32 = 1 << 29;
    /// Ours: the function's name was unqualified in a namespace.
    pub const NAMESPACED: u32 = 1 << 30;
    pub const SEND_BY_REFERENCE: u32 = 1 << 31;
}

/// The second argument of `has_property`.
pub mod property_check {
    pub const ISSET: i32 = 0;
    pub const NOT_EMPTY: i32 = 1;
    pub const EXISTS: i32 = 2;
}

/// The last argument of `cast_object`, beside the tags of `int`, `float` and `string`.
pub mod cast_target {
    pub const INT: i32 = 4;
    pub const FLOAT: i32 = 5;
    pub const STRING: i32 = 6;
    pub const BOOL: i32 = 18;
    pub const NUMBER: i32 = 19;
}

/// Who may change a setting.
pub mod setting_access {
    pub const USER: u8 = 1;
    pub const PERDIR: u8 = 2;
    pub const SYSTEM: u8 = 4;
    pub const ALL: u8 = 7;
}

/// The numbers of `set_option`'s requests and answers.
pub mod stream_option {
    use core::ffi::c_int;

    pub const BLOCKING: c_int = 1;
    pub const READ_BUFFER: c_int = 2;
    pub const WRITE_BUFFER: c_int = 3;
    pub const READ_TIMEOUT: c_int = 4;
    pub const CHUNK_SIZE: c_int = 5;
    pub const LOCKING: c_int = 6;
    pub const CRYPTO: c_int = 8;
    pub const TRUNCATE: c_int = 10;
    pub const METADATA: c_int = 11;
    pub const CHECK_LIVENESS: c_int = 12;
    pub const SYNC: c_int = 14;

    pub const FAILED: c_int = -1;
    pub const UNSUPPORTED: c_int = -2;
}

/// `zend_stack_apply_direction`.
pub mod stack_direction {
    use core::ffi::c_int;

    use crate::column::by_version;
    use crate::version::Php::V8_4;

    pub const TOP_DOWN: c_int = by_version(1, &[(V8_4, 0)]);
    pub const BOTTOM_UP: c_int = TOP_DOWN + 1;
}
