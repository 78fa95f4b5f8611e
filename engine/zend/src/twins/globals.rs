//! The executor's state.

/// Declares `ObjectStore`.
#[macro_export]
macro_rules! zend_objects_store {
    () => {
        /// `zend_objects_store`.
        #[repr(C)]
        pub struct ObjectStore {
            /// By ID. An entry with its low bit set is no object; the rest of it is then the next free ID.
            pub entries: Cell<*mut usize>,
            pub top: Cell<u32>,
            pub capacity: Cell<u32>,
            pub first_free: Cell<c_int>,
        }
    };
}

/// Declares `Stack`.
#[macro_export]
macro_rules! zend_stack {
    () => {
        /// `zend_stack`.
        #[repr(C)]
        pub struct Stack {
            pub size: c_int,
            pub top: c_int,
            pub max: c_int,
            pub elements: *mut c_void,
        }
    };
}

/// Declares `ExecutorGlobals`.
#[macro_export]
macro_rules! zend_executor_globals {
    () => {
        $crate::with_column!(zend_executor_globals);
    };
    (@ $v8_4:tt $($later:tt)*) => {
        /// `zend_executor_globals`. Fields that the engine has no use for keep their place and stay zero.
        #[repr(C)]
        pub struct ExecutorGlobals {
            pub uninitialized_zval: Slot,
            pub error_zval: Slot,
            pub symtable_cache: [Pointer; 34],
            pub symbol_table: HashTable,
            pub included_files: HashTable,
            pub bailout: Pointer,
            pub error_reporting: Cell<c_int>,
            pub exit_status: Cell<c_int>,
            pub function_table: Cell<*const Table<Function>>,
            pub class_table: Cell<*const Table<Class>>,
            pub zend_constants: Cell<*const HashTable>,
            pub vm_stack_top: Cell<*mut Slot>,
            pub vm_stack_end: Cell<*mut Slot>,
            pub vm_stack: Cell<*mut Slot>,
            pub vm_stack_page_size: Cell<usize>,
            pub current_execute_data: Cell<*const Frame>,
            pub fake_scope: Cell<Option<&'static Class>>,
            pub jit_trace_num: u32,
            pub current_observed_frame: $crate::column::Since84<Cell<*const Frame>>,
            #[cfg(not($v8_4))]
            pub precision: Cell<i64>,
            pub ticks_count: Cell<c_int>,
            #[cfg($v8_4)]
            pub precision: Cell<i64>,
            pub persistent_constants_count: Cell<u32>,
            pub persistent_functions_count: Cell<u32>,
            pub persistent_classes_count: Cell<u32>,
            #[cfg(not($v8_4))]
            pub in_autoload: Pointer,
            pub unused_switches: [bool; 2],
            /// Asks the VM to stop at its next safe point.
            pub vm_interrupt: std::sync::atomic::AtomicBool,
            pub timed_out: std::sync::atomic::AtomicBool,
            #[cfg($v8_4)]
            pub in_autoload: Pointer,
            pub hard_timeout: i64,
            pub stack_base: $crate::column::Since83<Cell<usize>>,
            /// C reports an overflow once its stack pointer is at or below this.
            pub stack_limit: $crate::column::Since83<Cell<usize>>,
            pub regular_list: HashTable,
            pub persistent_list: HashTable,
            pub user_error_handler_error_reporting: Cell<c_int>,
            #[cfg($v8_4)]
            pub exception_ignore_args: Cell<bool>,
            pub user_error_handler: Slot,
            pub user_exception_handler: Slot,
            pub user_error_handlers_error_reporting: Stack,
            pub user_error_handlers: Stack,
            pub user_exception_handlers: Stack,
            #[cfg($v8_4)]
            pub exception_class: Cell<Option<&'static Class>>,
            /// One if warnings are thrown as `exception_class`.
            pub error_handling: Cell<c_int>,
            #[cfg(not($v8_4))]
            pub exception_class: Cell<Option<&'static Class>>,
            #[cfg($v8_4)]
            pub capture_warnings_during_sccp: c_int,
            pub timeout_seconds: Cell<i64>,
            #[cfg(not($v8_4))]
            pub capture_warnings_during_sccp: c_int,
            pub ini_directives: Cell<*const HashTable>,
            pub modified_ini_directives: Pointer,
            pub error_reporting_ini_entry: Pointer,
            pub objects_store: ObjectStore,
            pub lazy_objects_store: $crate::column::Since84<[usize; 7]>,
            pub exception: Cell<*mut ZObject>,
            pub prev_exception: Pointer,
            pub opline_before_exception: Pointer,
            pub exception_op: [u64; 12],
            pub current_module: Pointer,
            pub active: Cell<bool>,
            pub flags: Cell<u8>,
            pub assertions: Cell<i64>,
            pub ht_iterators_count: u32,
            pub ht_iterators_used: u32,
            pub ht_iterators: Pointer,
            pub ht_iterators_slots: [u64; 32],
            pub saved_fpu_cw_ptr: Pointer,
            pub trampoline: [u64; $crate::column::by_version(31, &[($crate::version::Php::V8_4, 32)])],
            pub call_trampoline_op: [u64; 4],
            pub weakrefs: HashTable,
            #[cfg(not($v8_4))]
            pub exception_ignore_args: Cell<bool>,
            pub exception_string_param_max_len: Cell<i64>,
            pub get_gc_buffer: [Cell<*mut Slot>; 3],
            pub main_fiber_context: Pointer,
            pub current_fiber_context: Pointer,
            pub active_fiber: Pointer,
            pub fiber_stack_size: Cell<i64>,
            pub record_errors: bool,
            pub num_errors: u32,
            pub errors: Pointer,
            /// While a constant expression is evaluated, the place that errors name.
            pub filename_override: Cell<*mut ZString>,
            pub lineno_override: Cell<i64>,
            /// The base and the size of the process's own stack.
            pub call_stack: $crate::column::Since83<Cell<[usize; 2]>>,
            pub max_allowed_stack_size: $crate::column::Since83<Cell<i64>>,
            pub reserved_stack_size: $crate::column::Since83<Cell<u64>>,
            pub strtod_state: $crate::column::Since84<[usize; 10]>,
            pub reserved: [Pointer; 6],
            pub delayed_oom: [u64; 3],
        }
    };
}

/// Declares `GlobalConstant`.
#[macro_export]
macro_rules! zend_constant {
    () => {
        /// `zend_constant`.
        #[repr(C)]
        pub struct GlobalConstant {
            /// Its `extra` holds the flags, and above their byte the number of the module.
            pub value: Slot,
            pub name: Str,
        }
    };
}
