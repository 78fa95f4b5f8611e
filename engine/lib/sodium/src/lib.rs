//! PHP's sodium extension, over the system's libsodium.

mod aead;
mod arguments;
mod constants;
mod curves;
mod hashing;
#[allow(unsafe_code, reason = "it wraps the C library")]
mod native;
mod passwords;
mod public_key;
mod secret_key;
mod strings;

use howdah_runtime::prelude::*;

/// What every file of this crate imports.
mod prelude {
    pub use howdah_runtime::prelude::*;

    pub(crate) use crate::arguments::{Bytes, OrInternalError, failure, positive, wrong_argument};
    pub(crate) use crate::native;
}

pub static LIBRARY: Library = Library {
    extension: "sodium",
    dependencies: &[("standard", "Required")],
    facts: Some(|| {
        vec![
            ("sodium support", s!("enabled")),
            ("libsodium headers version", Str::new(howdah_loader::SODIUM_VERSION)),
            ("libsodium library version", native::version()),
        ]
    }),
    functions: &[
        aead::FUNCTIONS,
        secret_key::FUNCTIONS,
        public_key::FUNCTIONS,
        curves::FUNCTIONS,
        hashing::FUNCTIONS,
        passwords::FUNCTIONS,
        strings::FUNCTIONS,
    ],
    classes: &[SodiumException::SPEC],
    constants: &[constants::ALL],
    ..Library::EMPTY
};

#[php_class(extends = "Exception")]
impl SodiumException {}
