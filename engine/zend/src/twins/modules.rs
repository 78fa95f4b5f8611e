//! What an extension declares.

/// Declares `Dependency`.
#[macro_export]
macro_rules! zend_module_dep {
    () => {
        /// `zend_module_dep`.
        #[repr(C)]
        pub struct Dependency {
            pub name: CText,
            pub relation: CText,
            pub version: CText,
            pub kind: u8,
        }
    };
}

/// Declares `ModuleEntry`.
#[macro_export]
macro_rules! zend_module_entry {
    () => {
        /// `zend_module_entry`.
        #[repr(C)]
        pub struct ModuleEntry {
            pub size: u16,
            pub api_number: u32,
            pub is_debug: u8,
            pub is_thread_safe: u8,
            pub ini_entries: *const c_void,
            pub dependencies: Terminated<Dependency>,
            pub name: CText,
            pub functions: Terminated<FunctionEntry>,
            pub start_module: Hook,
            pub end_module: Hook,
            pub start_request: Hook,
            pub end_request: Hook,
            pub print_info: Option<extern "C-unwind" fn(&ModuleEntry)>,
            pub version: CText,
            pub globals_size: usize,
            pub globals: *mut c_void,
            pub construct_globals: Option<extern "C-unwind" fn(*mut c_void)>,
            pub destroy_globals: Option<extern "C-unwind" fn(*mut c_void)>,
            pub after_request: Option<extern "C-unwind" fn() -> c_int>,
            pub is_started: Cell<c_int>,
            /// One if it was loaded at start-up, two if by `dl`.
            pub kind: Cell<u8>,
            pub handle: Cell<*mut c_void>,
            pub number: Cell<u32>,
            pub build_id: CText,
        }
    };
}

/// Declares `ArgumentInfo`.
#[macro_export]
macro_rules! zend_internal_arg_info {
    () => {
        /// `zend_internal_arg_info`. The first of a function's has the number of required arguments in place of a name.
        #[repr(C)]
        pub struct ArgumentInfo {
            pub name: CText,
            /// Class names joined by `|`, under [`type_flags::LITERAL_NAME`].
            pub classes: CText,
            pub mask: u32,
            pub default: CText,
        }
    };
}

/// Declares `FunctionEntry`.
#[macro_export]
macro_rules! zend_function_entry {
    () => {
        /// `zend_function_entry`.
        #[repr(C)]
        pub struct FunctionEntry {
            pub name: CText,
            pub handler: Option<NativeHandler>,
            pub info: *const ArgumentInfo,
            pub parameter_count: u32,
            pub flags: u32,
            /// Faster handlers that take no frame. The engine always calls the ordinary one.
            pub frameless_handlers: $crate::column::Since84<usize>,
            pub doc_comment: $crate::column::Since84<CText>,
        }
    };
}

/// Declares `Definition`.
#[macro_export]
macro_rules! zend_ini_entry_def {
    () => {
        /// `zend_ini_entry_def`.
        #[repr(C)]
        pub struct Definition {
            pub name: CText,
            pub on_modify: Option<OnModify>,
            pub arguments: [*mut c_void; 3],
            pub default: CText,
            pub displayer: Option<extern "C-unwind" fn(&Entry, c_int)>,
            pub default_length: u32,
            pub name_length: u16,
            pub access: u8,
        }
    };
}

/// Declares `Entry`, with the given fields after PHP's.
#[macro_export]
macro_rules! zend_ini_entry {
    ($($own:tt)*) => {
        /// `zend_ini_entry`, followed by a field of our own. Its strings are interned, but for a value that a script has set.
        #[repr(C)]
        pub struct Entry {
            pub name: Str,
            pub on_modify: Option<OnModify>,
            pub arguments: [*mut c_void; 3],
            pub value: Cell<Option<Str>>,
            pub original: Cell<Option<Str>>,
            pub displayer: Option<extern "C-unwind" fn(&Entry, c_int)>,
            pub module: u32,
            pub access: Cell<u8>,
            pub original_access: u8,
            pub modified: Cell<bool>,
            $($own)*
        }
    };
}
