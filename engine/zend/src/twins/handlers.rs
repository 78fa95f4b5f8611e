//! The tables of functions through which objects and iterators are used.

/// Declares `Handlers`.
#[macro_export]
macro_rules! zend_object_handlers {
    () => {
        /// `zend_object_handlers`. An `int` that says why something is fetched is a [`howdah_bytecode::Access`].
        #[repr(C)]
        #[derive(Clone, Copy)]
        #[allow(clippy::type_complexity, reason = "the signatures are the definition")]
        pub struct Handlers {
            pub offset: c_int,
            pub free_obj: extern "C-unwind" fn(This<'_>),
            pub dtor_obj: extern "C-unwind" fn(This<'_>),
            pub clone_obj: Option<extern "C-unwind" fn(This<'_>) -> Option<Object>>,
            pub read_property: for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, c_int, CacheSlot, &'a Slot) -> &'a Slot,
            pub write_property: for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, &'a Value, CacheSlot) -> &'a Value,
            pub read_dimension:
                for<'a> extern "C-unwind" fn(This<'a>, Option<&Value>, c_int, &'a Slot) -> Option<&'a Slot>,
            pub write_dimension: extern "C-unwind" fn(This<'_>, Option<&Value>, &Value),
            pub get_property_ptr_ptr:
                for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, c_int, CacheSlot) -> Option<&'a Slot>,
            pub has_property: extern "C-unwind" fn(This<'_>, Name<'_>, c_int, CacheSlot) -> c_int,
            pub unset_property: extern "C-unwind" fn(This<'_>, Name<'_>, CacheSlot),
            pub has_dimension: extern "C-unwind" fn(This<'_>, &Value, c_int) -> c_int,
            pub unset_dimension: extern "C-unwind" fn(This<'_>, &Value),
            pub get_properties: for<'a> extern "C-unwind" fn(This<'a>) -> Option<&'a HashTable>,
            pub get_method: extern "C-unwind" fn(&mut This<'_>, Name<'_>, Option<&Value>) -> Option<&'static Function>,
            pub get_constructor: extern "C-unwind" fn(This<'_>) -> Option<&'static Function>,
            pub get_class_name: extern "C-unwind" fn(This<'_>) -> Str,
            pub cast_object: extern "C-unwind" fn(This<'_>, &Slot, c_int) -> c_int,
            pub count_elements: Option<extern "C-unwind" fn(This<'_>, &mut i64) -> c_int>,
            pub get_debug_info: Option<extern "C-unwind" fn(This<'_>, &mut c_int) -> *mut HashTable>,
            pub get_closure: Option<
                extern "C-unwind" fn(
                    This<'_>,
                    &mut Option<&'static Class>,
                    &mut Option<&'static Function>,
                    &mut *mut ZObject,
                    bool,
                ) -> c_int,
            >,
            pub get_gc: extern "C-unwind" fn(This<'_>, &mut *const Slot, &mut c_int) -> *const HashTable,
            pub do_operation: Option<extern "C-unwind" fn(u8, &Slot, &Value, Option<&Value>) -> c_int>,
            pub compare: extern "C-unwind" fn(&Value, &Value) -> c_int,
            pub get_properties_for: Option<extern "C-unwind" fn(This<'_>, PropertiesFor) -> Option<Array>>,
        }
    };
}

/// Declares `ObjectIterator`.
#[macro_export]
macro_rules! zend_object_iterator {
    () => {
        /// `zend_object_iterator`.
        #[repr(C)]
        pub struct ObjectIterator {
            pub object: ZObject,
            /// The slot that C's `zend_object` has even without properties.
            pub unused: Slot,
            pub data: Slot,
            pub functions: &'static IteratorFunctions,
            pub index: std::cell::Cell<u64>,
        }
    };
}

/// Declares `IteratorFunctions`.
#[macro_export]
macro_rules! zend_object_iterator_funcs {
    () => {
        /// `zend_object_iterator_funcs`.
        #[repr(C)]
        pub struct IteratorFunctions {
            pub dtor: extern "C-unwind" fn(&ObjectIterator),
            pub valid: extern "C-unwind" fn(&ObjectIterator) -> c_int,
            pub get_current_data: extern "C-unwind" fn(&ObjectIterator) -> Option<&Slot>,
            pub get_current_key: Option<extern "C-unwind" fn(&ObjectIterator, &Slot)>,
            pub move_forward: extern "C-unwind" fn(&ObjectIterator),
            pub rewind: Option<extern "C-unwind" fn(&ObjectIterator)>,
            pub invalidate_current: Option<extern "C-unwind" fn(&ObjectIterator)>,
            pub get_gc: Option<extern "C-unwind" fn(&ObjectIterator, &mut *const Slot, &mut c_int) -> *const HashTable>,
        }
    };
}
