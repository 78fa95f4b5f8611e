//! Classes and their members.

/// Declares `ClassIteratorFunctions`.
#[macro_export]
macro_rules! zend_class_iterator_funcs {
    () => {
        /// `zend_class_iterator_funcs`.
        #[repr(C)]
        #[derive(Default)]
        pub struct ClassIteratorFunctions {
            pub new_iterator: Method,
            pub valid: Method,
            pub current: Method,
            pub key: Method,
            pub next: Method,
            pub rewind: Method,
        }
    };
}

/// Declares `Class`, with the given fields after PHP's.
#[macro_export]
macro_rules! zend_class_entry {
    ($($own:tt)*) => {
        /// `zend_class_entry`, followed by fields of our own.
        #[repr(C)]
        pub struct Class {
            /// [`Class::NATIVE`] or [`Class::USER`].
            pub kind: u8,
            pub name: Str,
            pub parent: Cell<Option<&'static Class>>,
            pub refcount: c_int,
            pub flags: Cell<u32>,
            pub property_count: Cell<u32>,
            pub static_count: Cell<u32>,
            pub default_properties: Cell<*const Slot>,
            pub default_statics: Cell<*const Slot>,
            /// An inherited one is indirect.
            pub statics: Cell<*const Slot>,
            /// By lower-case name.
            pub methods: Table<Function>,
            pub properties: Table<Property>,
            pub constants: Table<ClassConstant>,
            pub mutable_data: *mut c_void,
            pub inheritance_cache: *mut c_void,
            /// The declaration of each of an object's slots.
            pub property_by_slot: Cell<*const Cell<Option<&'static Property>>>,
            pub constructor: Method,
            pub destructor: Method,
            pub clone: Method,
            pub get: Method,
            pub set: Method,
            pub unset: Method,
            pub isset: Method,
            pub call: Method,
            pub call_static: Method,
            pub to_string: Method,
            pub debug_info: Method,
            pub serialize_method: Method,
            pub unserialize_method: Method,
            /// What an object gets, unless whoever makes it says otherwise. None stands for the standard ones.
            pub default_handlers: $crate::column::Since83<Cell<Option<&'static Handlers>>>,
            pub iterator_functions: Cell<Option<&'static ClassIteratorFunctions>>,
            pub array_access_functions: Cell<*const c_void>,
            /// For an interface, C keeps `interface_gets_implemented` here instead.
            pub create_object: Cell<Option<extern "C-unwind" fn(&'static Class) -> Object>>,
            pub get_iterator: Cell<Option<GetIterator>>,
            pub get_static_method: Cell<Option<GetStaticMethod>>,
            pub serialize: Cell<Option<Serialize>>,
            pub unserialize: Cell<Option<Unserialize>>,
            pub interface_count: Cell<u32>,
            pub trait_count: u32,
            pub hooked_property_count: $crate::column::Since84<Cell<u32>>,
            pub hook_variance_check_count: $crate::column::Since84<Cell<u32>>,
            pub interfaces: Cell<*const &'static Class>,
            pub trait_names: *mut c_void,
            pub trait_aliases: *mut c_void,
            pub trait_precedences: *mut c_void,
            pub attributes: Cell<*const HashTable>,
            /// The tag of a backed enum's values.
            pub enum_backing_type: Cell<u32>,
            /// From a backed enum's values to the names of its cases.
            pub backed_enum_table: Cell<*mut HashTable>,
            pub doc_comment: $crate::column::Since84<Cell<*const ZString>>,
            /// For a hosted class its function entries and its module.
            pub info: [Cell<usize>; 2],
            pub user_doc_comment: $crate::column::Before84<usize>,
            $($own)*
        }
    };
}

/// Declares `Property`, with the given fields after PHP's.
#[macro_export]
macro_rules! zend_property_info {
    ($($own:tt)*) => {
        /// `zend_property_info`, followed by a field of our own.
        #[repr(C)]
        #[derive(Clone)]
        pub struct Property {
            /// In bytes from the start of an object, or for a static property its index.
            pub offset: Cell<u32>,
            pub flags: Cell<u32>,
            /// As it stands in a table of properties: `\0Class\0name` if private, `\0*\0name` if protected.
            pub mangled_name: Str,
            pub doc_comment: Option<Str>,
            pub attributes: *const HashTable,
            pub class: &'static Class,
            pub declared_type: Type,
            /// Zend's since 8.4: the property that first declared the name, which may be this one.
            pub prototype: Cell<Option<&'static Property>>,
            /// Zend's since 8.4: the hooks `get` and `set`, if there is either.
            pub hooks: Cell<Option<&'static [Method; 2]>>,
            $($own)*
        }
    };
}

/// Declares `ClassConstant`, with the given fields after PHP's.
#[macro_export]
macro_rules! zend_class_constant {
    ($($own:tt)*) => {
        /// `zend_class_constant`, followed by a field of our own.
        #[repr(C)]
        pub struct ClassConstant {
            /// Its `extra` holds the flags.
            pub value: Slot,
            pub doc_comment: Option<Str>,
            pub attributes: *const HashTable,
            pub class: &'static Class,
            /// Zend's since 8.3.
            pub declared_type: Type,
            $($own)*
        }
    };
}

/// Declares `Attribute`.
#[macro_export]
macro_rules! zend_attribute {
    () => {
        /// `zend_attribute`. Its arguments follow it, each a name and a zval.
        #[repr(C)]
        pub struct Attribute {
            pub name: Str,
            pub lowercase_name: Str,
            pub flags: u32,
            pub line: u32,
            /// For a parameter, its number from one.
            pub target: u32,
            pub argument_count: u32,
        }
    };
}

/// Declares `AttributeArgument`.
#[macro_export]
macro_rules! zend_attribute_arg {
    () => {
        /// `zend_attribute_arg`.
        #[repr(C)]
        pub struct AttributeArgument {
            pub name: Option<Str>,
            pub value: Slot,
        }
    };
}

/// Declares `InternalAttribute`.
#[macro_export]
macro_rules! zend_internal_attribute {
    () => {
        /// `zend_internal_attribute`: a native class that is an attribute, whose uses are checked without being asked.
        #[repr(C)]
        pub struct InternalAttribute {
            pub class: &'static Class,
            pub flags: Cell<u32>,
            pub validator: Cell<Option<extern "C-unwind" fn(&Attribute, u32, Option<&'static Class>)>>,
        }
    };
}

/// Declares `UserIterator`.
#[macro_export]
macro_rules! zend_user_iterator {
    () => {
        /// `zend_user_iterator`.
        #[repr(C)]
        pub struct UserIterator {
            pub iterator: ObjectIterator,
            pub class: &'static Class,
            /// The current value, once it has been asked for.
            pub value: Slot,
        }
    };
}
