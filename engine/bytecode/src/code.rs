//! The body of a function.
//!
//! # Registers
//!
//! A frame holds the function's named variables (parameters first, never `$this`), then its temporaries.
//! Every temporary holds a valid value at all times, so that unwinding and tracing need no liveness tables.
//! The compiler keeps that true with these rules:
//!
//! - Reading a temporary **consumes** it, unless the opcode says that it *keeps* it. On every path, each written
//!   temporary is consumed once (by `Free` if by nothing else) before it is written again or the function returns.
//! - An instruction's `dst` is a temporary. It may be one that the same instruction consumes.
//! - Temporaries are reused, because each call clears them all. Those that are live across a `try` statement are
//!   numbered below its [`TryRegion::first_temporary`], and all that it uses inside are numbered from there up.
//!
//! A temporary holds one of:
//!
//! - a *value*, which is never a reference;
//! - a *maybe-reference*, left by the calls and `Yield` with their flag, `MakeReference` and `ForeachNextByReference`;
//! - a *place*: a pointer to a variable, element or property, left by a fetch in a writing [`Access`]. It is only
//!   valid until other code runs, so evaluate every key, name and right-hand side first, then emit the fetches and
//!   the instruction that ends the chain back to back;
//! - a *class*, left by `FetchClass`.
//!
//! An operand described as a *target* is a `Variable`, or a temporary with a place, a maybe-reference or a value.
//! Every other operand is read: a `Constant`, a `Variable` (which warns if it is undefined) or any temporary.
//! An operand described as a *class* is a `Constant` name, an `Immediate` [`SpecialClass`] or a class temporary.

use crate::{Bytes, Initializer, Instructions, Literal, LiteralKey, Opcode};

#[derive(Debug, Default)]
pub struct Code {
    /// Control never runs off the end.
    pub instructions: Instructions,
    pub literals: Vec<Literal>,
    /// Names without their `$`.
    pub variables: Vec<Bytes>,
    pub temporaries: u32,
    /// In the order in which they start, so that an outer region comes before those within it.
    pub try_regions: Vec<TryRegion>,
    pub jump_tables: Vec<JumpTable>,
    /// The values of `DeclareConstant`.
    pub initializers: Vec<Initializer>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instruction {
    pub opcode: Opcode,
    pub a: Operand,
    pub b: Operand,
    pub c: Operand,
    /// May be `None` where the opcode says `dst?`.
    pub dst: Operand,
    /// The index of the instruction to jump to if the opcode [jumps](Opcode::jumps), else as the opcode says.
    pub x: u32,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Operand {
    #[default]
    None,
    Constant(u32),
    Variable(u32),
    Temporary(u32),
    Immediate(u32),
}

/// A `try` statement: the body, the chain of `Catch` instructions with their blocks, then the `finally` block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TryRegion {
    pub start: u32,
    /// The first `Catch`.
    pub catch: Option<u32>,
    pub finally: Option<Finally>,
    /// An exception that lands in this region releases the temporaries from this one up.
    pub first_temporary: u32,
}

/// A `finally` block, which runs as a subroutine.
///
/// It owns the temporaries `state` and `state + 1`, both below its region's `first_temporary`. The first holds the
/// return address or the exception in flight. The second holds the value of a `return` that passes through: the
/// compiler moves it there before `EnterFinally`, and reads it from there afterwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Finally {
    pub start: u32,
    /// The `LeaveFinally` that ends the block.
    pub end: u32,
    pub state: u32,
}

/// The arms of a `switch` or `match`. Keys are not normalised, and are unique.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct JumpTable {
    pub arms: Vec<(LiteralKey, u32)>,
}

macro_rules! numbered {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident),* $(,)? })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($(#[$variant_doc])* $variant),* }

        impl $name {
            /// The inverse of `as u32`.
            #[inline]
            pub fn from_number(number: u32) -> Self {
                [$(Self::$variant),*][number as usize]
            }
        }
    )*};
}

numbered! {
    /// Why something is fetched.
    Access {
        /// Gives a value, and warns if there is none.
        Read,
        /// Gives a place, making it if need be.
        Write,
        /// Gives a place, making it with a warning if need be.
        ReadWrite,
        /// Gives a value, null if there is none: inside `isset`, `empty` and `??`.
        Quiet,
        /// `Write` if the last `CheckArgument` of the innermost pending call found a reference parameter, else `Read`.
        Argument,
        /// Gives a place, making nothing: inside `unset`.
        Unset,
    }
    /// What the place that a writing fetch gives is for, which decides some checks and messages.
    Purpose { Dim, Property, Reference, IncDec }
    /// `a > b` is `b < a` with the operands swapped after they are evaluated.
    BinaryOp {
        Add, Subtract, Multiply, Divide, Modulo, Power, Concat, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor,
        Equal, NotEqual, Identical, NotIdentical, Less, LessOrEqual, Spaceship, LogicalXor,
    }
    Step { PreIncrement, PreDecrement, PostIncrement, PostDecrement }
    CastTo {
        Bool, Int, Float, String, Array, Object,
        /// A string, except that an `int` stays one. For `Join`.
        Part,
    }
    SpecialClass { SelfClass, Parent, Static }
    /// The hooks of a property, in the order in which it keeps them.
    Hook { Get, Set }
    Inclusion { Include, IncludeOnce, Require, RequireOnce, Eval }
    /// What a chain gives when `?->` meets null.
    ShortCircuit { Null, False, True }
}

impl Hook {
    pub const ALL: [Self; 2] = [Self::Get, Self::Set];

    pub fn named(name: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|hook| name.eq_ignore_ascii_case(hook.word().as_bytes()))
    }

    pub fn word(self) -> &'static str {
        ["get", "set"][self as usize]
    }
}

impl SpecialClass {
    /// The class that a name stands for if it is `self`, `parent` or `static`, in any case.
    pub fn named(name: &[u8]) -> Option<Self> {
        [Self::SelfClass, Self::Parent, Self::Static]
            .into_iter()
            .find(|class| name.eq_ignore_ascii_case(class.word().as_bytes()))
    }

    pub fn word(self) -> &'static str {
        ["self", "parent", "static"][self as usize]
    }
}

/// Bits of an instruction's `x`.
pub mod x {
    /// `Isset*`: give the result of `empty`.
    pub const EMPTY: u32 = 1 << 8;
    /// `*Named`: the variable is in the global scope. That is how `$GLOBALS['x']` and superglobals are reached.
    pub const GLOBAL: u32 = 1 << 9;
    /// The operand is a target to be bound by reference, or the result may be a reference.
    pub const BY_REFERENCE: u32 = 1 << 10;
    /// The target to be bound is the result of a call, which earns a notice if it is no reference.
    pub const FROM_CALL: u32 = 1 << 11;
    /// The name was unqualified in a namespace, so its last segment is tried globally too.
    pub const FALLBACK: u32 = 1 << 12;
    /// `CaptureVariable`: an arrow function's capture, which skips an undefined variable silently.
    pub const IMPLICIT: u32 = 1 << 13;
    /// `FetchClass`: a missing class is no error and is not autoloaded. For `instanceof`.
    pub const NO_AUTOLOAD: u32 = 1 << 14;

    /// `FetchClassConstant`: the name is an expression, which may give anything.
    pub const DYNAMIC: u32 = 1 << 15;
    /// `FetchDim`: the container is a constant or an array literal, so an element cannot be passed by reference.
    pub const OF_CONSTANT: u32 = 1 << 15;
    /// `CallFunction`: the bits from here up are the index of the literal that names the function.
    pub const NAME_SHIFT: u32 = 16;

    /// The `x` of a fetch.
    pub const fn fetch(access: super::Access, purpose: super::Purpose) -> u32 {
        access as u32 | (purpose as u32) << 4
    }
}
