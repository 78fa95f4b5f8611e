//! The built-in libraries, in the order in which they are registered.

use howdah_runtime::builtin::Library;

pub static ALL: &[&Library] = &[
    &howdah_runtime::language::LIBRARY,
    &howdah_vm::LIBRARY,
    &crate::memory_options::LIBRARY,
];
