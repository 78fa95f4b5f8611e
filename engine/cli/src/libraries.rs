//! The built-in libraries, in the order in which they are registered.

use howdah_runtime::builtin::Library;

pub static ALL: &[&Library] = &[
    &howdah_runtime::language::LIBRARY,
    &howdah_vm::LIBRARY,
    &crate::memory_options::LIBRARY,
    &howdah_core::LIBRARY,
    &howdah_core::STANDARD_LIBRARY,
    &howdah_var::LIBRARY,
    &howdah_output::LIBRARY,
    &howdah_output::CORE_LIBRARY,
    &howdah_arrays::LIBRARY,
    &howdah_date::LIBRARY,
    &howdah_filter::LIBRARY,
    &howdah_hash::LIBRARY,
    &howdah_hash::STANDARD_LIBRARY,
    &howdah_image::LIBRARY,
    &howdah_json::LIBRARY,
    &howdah_locale::LIBRARY,
    &howdah_math::LIBRARY,
    &howdah_password::LIBRARY,
    &howdah_pcre::LIBRARY,
    &howdah_random::LIBRARY,
    &howdah_serialize::LIBRARY,
    &howdah_spl::LIBRARY,
    &howdah_reflection::LIBRARY,
    &howdah_strings::LIBRARY,
    &howdah_files::LIBRARY,
    &howdah_session::LIBRARY,
    &howdah_host::LIBRARY,
];
