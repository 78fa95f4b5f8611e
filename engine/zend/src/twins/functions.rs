//! Functions, their types, and calls.

/// Declares `Type`.
#[macro_export]
macro_rules! zend_type {
    () => {
        /// `zend_type`: built-in types as bits, and a class name or a list of further types.
        #[repr(C)]
        #[derive(Clone, Default)]
        pub struct Type {
            /// An interned string under `NAME`. Under `LIST`, a count in one word and then that many types.
            pointer: usize,
            pub mask: u32,
            /// Ours, in Zend's padding: one more than the position of the named class in the class table.
            resolved: Cell<u32>,
        }
    };
}

/// Declares `Parameter`.
#[macro_export]
macro_rules! zend_arg_info {
    () => {
        /// `zend_arg_info`.
        #[repr(C)]
        #[derive(Clone)]
        pub struct Parameter {
            pub name: Str,
            pub declared_type: Type,
            /// For a native function, the default as PHP source.
            pub default_source: Option<Str>,
        }
    };
}

/// Declares `Function`, with the given fields after PHP's.
#[macro_export]
macro_rules! zend_internal_function {
    ($($own:tt)*) => {
        /// `zend_internal_function`, whose head every `zend_function` shares. Our own fields take its reserved words.
        #[repr(C)]
        #[derive(Clone, Default)]
        pub struct Function {
            /// [`Function::NATIVE`] or [`Function::USER`].
            pub kind: u8,
            pub argument_flags: [u8; 3],
            pub flags: Cell<u32>,
            /// Absent for top-level code.
            pub name: Option<Str>,
            pub scope: Option<&'static Class>,
            pub prototype: Cell<Option<&'static Function>>,
            /// Does not count a variadic parameter.
            pub parameter_count: u32,
            pub required_count: u32,
            /// The return type stands just before the first.
            pub parameters: *const Parameter,
            pub attributes: *const HashTable,
            pub temporaries: u32,
            pub run_time_cache: *mut c_void,
            pub handler: Option<NativeHandler>,
            pub module: *const c_void,
            $($own)*
        }
    };
}

/// Declares `Frame`.
#[macro_export]
macro_rules! zend_execute_data {
    () => {
        /// `zend_execute_data`. The arguments follow it; in a user's function, the other variables, the temporaries and any
        /// extra arguments follow those.
        #[repr(C)]
        pub struct Frame {
            /// The instruction that is running, in a user's function. It is stored before anything that could ask.
            pub instruction: Cell<*const c_void>,
            /// The innermost call that the function is preparing.
            pub pending: Cell<*const Frame>,
            /// Where the result goes, if it is wanted.
            pub result: Cell<*const Slot>,
            pub function: Cell<&'static Function>,
            /// The object under `HAS_THIS`, else the called class or null.
            pub this: Cell<*const c_void>,
            pub info: Cell<u32>,
            pub argument_count: Cell<u32>,
            /// The caller, or while the call is pending, the next pending call.
            pub previous: Cell<*const Frame>,
            pub symbol_table: Cell<*mut HashTable>,
            /// Ours, in place of the run-time cache: the generator that owns the frame.
            pub generator: Cell<*const ZObject>,
            pub extra_named: Cell<*mut HashTable>,
        }
    };
}

/// Declares `CallInfo`.
#[macro_export]
macro_rules! zend_fcall_info {
    () => {
        /// `zend_fcall_info`. It holds no counts.
        #[repr(C)]
        pub struct CallInfo {
            pub size: usize,
            pub callable: ManuallyDrop<Slot>,
            pub result: Option<&'static Slot>,
            pub arguments: Arguments,
            pub object: Borrowed<Object>,
            pub argument_count: u32,
            pub named: Borrowed<Array>,
        }
    };
}

/// Declares `CallTarget`.
#[macro_export]
macro_rules! zend_fcall_info_cache {
    () => {
        /// `zend_fcall_info_cache`. It holds no counts.
        #[repr(C)]
        pub struct CallTarget {
            pub function: Option<&'static Function>,
            pub calling_class: Option<&'static Class>,
            pub called_class: Option<&'static Class>,
            pub object: Borrowed<Object>,
        }
    };
}
