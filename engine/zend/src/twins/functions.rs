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

/// Declares `Function`.
#[macro_export]
macro_rules! zend_function {
    () => {
        $crate::with_column!(zend_function);
    };
    (@ $v8_4:tt $($later:tt)*) => {
        /// `zend_function`: a `zend_internal_function` or a `zend_op_array`. Our own fields take the places of those that
        /// are about Zend's opcodes. A native function that C has allocated ends at [`Function::NATIVE_SIZE`].
        #[repr(C)]
        #[derive(Default)]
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
            #[cfg($v8_4)]
            pub run_time_cache: Cell<*mut c_void>,
            /// It is interned. Before 8.4 it is in `source`.
            pub doc_comment: $crate::column::Since84<Cell<*const ZString>>,
            pub temporaries: u32,
            /// Ours: how many variables and temporaries a frame has. Zero for a native function.
            pub frame_slots: u32,
            /// The words that extensions have asked for, once a hook has seen the function called.
            #[cfg(not($v8_4))]
            pub run_time_cache: Cell<*mut c_void>,
            /// The property of which this is a hook.
            pub property: $crate::column::Since84<Option<&'static Property>>,
            /// In a user's function, the upper half of this word is the number of variables. See [`Function::describe`].
            pub handler: Option<NativeHandler>,
            pub module: *const c_void,
            /// Ours: the code of a user's function.
            pub body: Option<&'static Body>,
            /// Ours: bit `n` says that argument `n` is passed by reference, and the last stands for all the rest.
            pub reference_mask: u32,
            pub padding: u32,
            pub static_variables: Cell<*const HashTable>,
            pub variable_names: Cell<*const Str>,
            /// Ours: the first instruction of `body`, or null until that is linked.
            pub entry: Cell<*const c_void>,
            /// Ours: the closure that this function is part of.
            pub closure: Cell<*const ZObject>,
            /// Ours: the first static or captured variable. The declaration says how many there are.
            pub statics: Cell<*const Slot>,
            pub source: FunctionSource,
        }

        /// The end of a `zend_op_array`. Its strings are interned.
        #[repr(C)]
        #[derive(Clone, Default)]
        pub struct FunctionSource {
            pub try_regions: usize,
            pub filename: *const ZString,
            pub start_line: u32,
            pub end_line: u32,
            pub doc_comment: $crate::column::Before84<Cell<*const ZString>>,
            pub literals: [usize; 3],
            pub reserved: [Cell<usize>; 6],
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
            /// The callable, if that was an object.
            pub closure: $crate::column::Since83<*const ZObject>,
        }
    };
}

/// Declares `FiberContext`.
#[macro_export]
macro_rules! zend_fiber_context {
    () => {
        /// `zend_fiber_context`.
        #[repr(C)]
        #[derive(Default)]
        pub struct FiberContext {
            pub handle: usize,
            /// `Fiber`, but for the context outside any.
            pub kind: Cell<Option<&'static Class>>,
            pub functions_and_stack: [usize; 3],
            pub status: Cell<c_int>,
            pub top_observed_frame: Cell<*const Frame>,
            pub reserved: [Cell<usize>; 6],
        }
    };
}

/// Declares `FiberFields`.
#[macro_export]
macro_rules! zend_fiber {
    () => {
        /// What follows the object in a `zend_fiber`.
        #[repr(C)]
        pub struct FiberFields {
            pub flags: Cell<u8>,
            pub context: FiberContext,
            /// The context that has resumed the fiber, while that runs.
            pub caller: Cell<*const FiberContext>,
            pub rest: [usize; $crate::column::by_version(18, &[($crate::version::Php::V8_3, 19)])],
        }
    };
}

/// Declares `EngineExtension`.
#[macro_export]
macro_rules! zend_extension {
    () => {
        /// `zend_extension`.
        #[repr(C)]
        #[derive(Clone)]
        pub struct EngineExtension {
            pub name: CText,
            pub version: CText,
            pub author: CText,
            pub url: CText,
            pub copyright: CText,
            pub start: Option<extern "C-unwind" fn(&EngineExtension) -> c_int>,
            pub end: Option<extern "C-unwind" fn(&EngineExtension)>,
            pub start_request: Option<extern "C-unwind" fn()>,
            pub end_request: Option<extern "C-unwind" fn()>,
            pub receive: Option<extern "C-unwind" fn(c_int, *const c_void)>,
            /// The handlers of op arrays, statements, and the beginnings and ends of calls; then two more for op arrays.
            pub opcode_handlers: [usize; 6],
            pub check_api_number: Option<extern "C-unwind" fn(c_int) -> c_int>,
            pub check_build_id: Option<extern "C-unwind" fn(CText) -> c_int>,
            pub reserved: [usize; 6],
            pub handle: *mut c_void,
            pub resource_number: c_int,
        }
    };
}
