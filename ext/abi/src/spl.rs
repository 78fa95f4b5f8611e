//! The classes of the built-in libraries that extensions extend, and what they read of SPL's files.

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::object::FileFields;
use howdah_runtime::zend::ZObject;

use crate::prelude::*;

macro_rules! class_pointers {
    ($($symbol:expr => $name:expr,)*) => {
        pub(crate) fn publish() {
            $({
                #[unsafe(export_name = $symbol)]
                static CLASS: Global<Cell<Option<&'static Class>>> = Global::new(Cell::new(None));
                CLASS.set(classes::lookup($name.as_bytes(), Autoload::No));
            })*
            howdah_spl_files::FIELDS_ARE_READ.set(true);
        }
    };
}

macro_rules! with_spl {
    ($($spl:ident)*; $($others:tt)*) => {
        class_pointers! { $(concat!("spl_ce_", stringify!($spl)) => stringify!($spl),)* $($others)* }
    };
}

with_spl! {
    ArrayObject ArrayIterator RecursiveArrayIterator SplFileInfo DirectoryIterator FilesystemIterator
    RecursiveDirectoryIterator GlobIterator SplFileObject SplTempFileObject SplDoublyLinkedList SplQueue SplStack
    SplFixedArray SplHeap SplMinHeap SplMaxHeap SplPriorityQueue AppendIterator CachingIterator CallbackFilterIterator
    EmptyIterator FilterIterator InfiniteIterator IteratorIterator LimitIterator NoRewindIterator ParentIterator
    RecursiveCachingIterator RecursiveCallbackFilterIterator RecursiveFilterIterator RecursiveIteratorIterator
    RecursiveRegexIterator RecursiveTreeIterator RegexIterator SplObserver SplSubject SplObjectStorage MultipleIterator;
    "assertion_error_ce" => "AssertionError",
    "php_hashcontext_ce" => "HashContext",
    "php_session_class_entry" => "SessionHandler",
    "php_session_iface_entry" => "SessionHandlerInterface",
    "php_session_id_iface_entry" => "SessionIdInterface",
    "php_session_update_timestamp_iface_entry" => "SessionUpdateTimestampHandlerInterface",
    "random_ce_Random_Engine" => "Random\\Engine",
    "random_ce_Random_CryptoSafeEngine" => "Random\\CryptoSafeEngine",
    "random_ce_Random_RandomError" => "Random\\RandomError",
    "random_ce_Random_BrokenRandomEngineError" => "Random\\BrokenRandomEngineError",
    "random_ce_Random_RandomException" => "Random\\RandomException",
    symbol!(since V8_3, random_ce_Random_IntervalBoundary) => "Random\\IntervalBoundary",
    symbol!(since V8_3, zend_ce_override) => "Override",
    symbol!(since V8_4, zend_ce_deprecated) => "Deprecated",
    symbol!(since V8_4, zend_ce_request_parse_body_exception) => "RequestParseBodyException",
    symbol!(since V8_4, rounding_mode_ce) => "RoundingMode",
}

/// Where the object is in a `spl_filesystem_object`: after the fields and the engine's own two words.
pub const FILE_OBJECT_OFFSET: usize = size_of::<FileFields>() + 2 * size_of::<usize>();

#[unsafe(no_mangle)]
extern "C-unwind" fn spl_filesystem_object_get_path(fields: *const FileFields) -> Option<Str> {
    // SAFETY: C passes the start of a file's object.
    let object = Object::lent(unsafe { &*fields.byte_add(FILE_OBJECT_OFFSET).cast::<ZObject>() });
    howdah_spl_files::folder_of_object(&object).map(owned)
}
