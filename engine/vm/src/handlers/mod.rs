//! The general handlers: one for each opcode, named in the table of opcodes, where their contracts stand.

mod arguments;
mod arrays;
mod calls;
mod control;
mod declarations;
mod loops;
mod operators;
mod properties;
mod returns;
mod statics;
mod update;
mod variables;

pub use arguments::*;
pub use arrays::*;
pub use calls::*;
pub use control::*;
pub use declarations::*;
pub use loops::*;
pub use operators::*;
pub use properties::*;
pub use returns::*;
pub use statics::*;
pub use variables::*;

pub use crate::generator::{begin_generator, yield_from, yield_value};

/// What a handler that goes on to the next instruction returns.
type Done = howdah_runtime::exception::PhpResult<()>;
