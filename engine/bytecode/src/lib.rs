//! What the compiler hands to the VM: instructions and declarations as plain data.
//!
//! Nothing here knows the heap or Zend's layout. The VM turns a [`Unit`] into threaded code, functions and classes.
//! Names are fully resolved, have no leading backslash, and keep the case that they were written in.

mod bytes;
mod code;
mod constant;
mod declaration;
mod instructions;
mod opcode;
mod unit;

pub use bytes::Bytes;
pub use code::*;
pub use constant::*;
pub use declaration::*;
pub use howdah_zend::version::{PHP, Php};
pub use instructions::Instructions;
pub use opcode::*;
pub use unit::*;

/// Whether a variable with this name is the same in every scope.
pub fn is_superglobal(name: &[u8]) -> bool {
    matches!(
        name,
        b"GLOBALS" | b"_GET" | b"_POST" | b"_COOKIE" | b"_FILES" | b"_SERVER" | b"_ENV" | b"_REQUEST" | b"_SESSION"
    )
}
