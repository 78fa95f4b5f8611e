//! The Rust types that a built-in can return.

use howdah_bytecode::type_bits;

use super::TypeSpec;
use crate::prelude::*;

/// A return type.
pub trait IntoReturn {
    const TYPE: TypeSpec;

    fn into_return(self) -> PhpResult;
}

/// `T|false`.
pub struct OrFalse<T>(pub Option<T>);

impl<T> OrFalse<T> {
    pub const FALSE: Self = Self(None);
}

impl<T> From<Option<T>> for OrFalse<T> {
    fn from(option: Option<T>) -> Self {
        Self(option)
    }
}

/// The type `true`.
pub struct True;

macro_rules! returns {
    ($($php:literal: $($rust:ty),*;)*) => {$($(
        impl IntoReturn for $rust {
            const TYPE: TypeSpec = TypeSpec::written($php);

            #[inline(always)]
            fn into_return(self) -> PhpResult {
                Ok(self.into())
            }
        }
    )*)*};
}

returns! {
    "void": ();
    "bool": bool;
    "int": i64, i32, u32, usize;
    "float": f64;
    "int|float": Number;
    "string": Str, StrBuf, String, Vec<u8>, &str;
    "array": Array;
    "object": Object;
    "": Resource;
    "mixed": Value;
}

impl IntoReturn for True {
    const TYPE: TypeSpec = TypeSpec::written("true");

    fn into_return(self) -> PhpResult {
        Ok(Value::TRUE)
    }
}

impl<T: IntoReturn> IntoReturn for Option<T> {
    const TYPE: TypeSpec = T::TYPE.or(type_bits::NULL);

    #[inline(always)]
    fn into_return(self) -> PhpResult {
        self.map_or(Ok(Value::NULL), T::into_return)
    }
}

impl<T: IntoReturn> IntoReturn for OrFalse<T> {
    const TYPE: TypeSpec = T::TYPE.or(type_bits::FALSE);

    #[inline(always)]
    fn into_return(self) -> PhpResult {
        self.0.map_or(Ok(Value::FALSE), T::into_return)
    }
}

impl<T: IntoReturn> IntoReturn for PhpResult<T> {
    const TYPE: TypeSpec = T::TYPE;

    #[inline(always)]
    fn into_return(self) -> PhpResult {
        self?.into_return()
    }
}
