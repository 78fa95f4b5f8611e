//! What the compiler hands to the VM: instructions and declarations as plain data.
//!
//! Nothing here knows the heap or Zend's layout. The VM turns a [`Unit`] into threaded code, functions and classes.
//! Names are fully resolved, have no leading backslash, and keep the case that they were written in.

mod code;
mod constant;
mod declaration;
mod opcode;
mod unit;

pub use code::*;
pub use constant::*;
pub use declaration::*;
pub use opcode::*;
pub use unit::*;

/// A PHP string or name, which need not be UTF-8.
pub type Bytes = Box<[u8]>;
