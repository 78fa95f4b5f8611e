//! Checking arguments, and throwing exceptions whose traces give no secret away.

use std::fmt::Display;
use std::ops::Deref;

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::exception;
use howdah_runtime::language::exceptions::{TRACE, field};
use howdah_runtime::prelude::*;

/// Takes the arguments of every call out of the trace of the exception that has just been thrown.
fn without_arguments(thrown: Thrown) -> Thrown {
    let Some(exception) = exception::take() else { return thrown };
    let strip = |call: &Value| {
        let mut call = call.to_array();
        if call.get("args").is_some() {
            call.set("args", Array::new());
        }
        call
    };
    if !exception::is_exit(&exception) {
        let trace = field(&exception, TRACE);
        trace.set(trace.get_plain().to_array().values().map(strip).collect::<Array>().into());
    }
    exception::rethrow(exception)
}

pub fn failure(message: &str) -> Thrown {
    without_arguments(throw!("SodiumException", "{message}"))
}

pub fn wrong_argument(number: usize, message: impl Display) -> Thrown {
    without_arguments(exception::throw_about_argument("SodiumException", number, format_args!("{message}")))
}

pub trait OrInternalError<T> {
    fn or_internal_error(self) -> PhpResult<T>;
}

impl<T> OrInternalError<T> for Option<T> {
    fn or_internal_error(self) -> PhpResult<T> {
        self.ok_or_else(|| failure("internal error"))
    }
}

pub fn positive(value: i64, number: usize) -> PhpResult<usize> {
    if value > 0 { Ok(value as usize) } else { Err(wrong_argument(number, "must be greater than 0")) }
}

/// A string parameter that knows its place in the call.
#[derive(Clone, Copy)]
pub struct Bytes<'a> {
    text: &'a Str,
    number: usize,
}

impl<'a> FromArg<'a> for Bytes<'a> {
    const TYPE: TypeSpec = TypeSpec::written("string");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(Self { number: arg.index + 1, text: FromArg::from_arg(arg).map_err(without_arguments)? })
    }
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.text
    }
}

impl<'a> Bytes<'a> {
    pub fn numbered(self, number: usize) -> Self {
        Self { number, ..self }
    }

    /// The string as a key, a nonce or the like, whose length is the constant `SODIUM_CRYPTO_{size}BYTES`.
    pub fn sized<const N: usize>(self, size: impl Display) -> PhpResult<&'a [u8; N]> {
        let wrong = |_| wrong_argument(self.number, format_args!("must be SODIUM_CRYPTO_{size}BYTES bytes long"));
        self.text.bytes().try_into().map_err(wrong)
    }

    /// The string as a secret key of `N` bytes followed by a public one.
    pub fn key_pair<const N: usize>(self, family: &str) -> PhpResult<(&'a [u8; N], &'a [u8; 32])> {
        let pair = self.text.split_first_chunk().and_then(|(secret, public)| Some((secret, public.try_into().ok()?)));
        pair.ok_or_else(|| {
            wrong_argument(self.number, format_args!("must be SODIUM_CRYPTO_{family}_KEYPAIRBYTES bytes long"))
        })
    }
}

/// The string in a parameter that is passed by reference to hold the state of a hash or a stream.
pub fn state_in(state: Out<'_>) -> PhpResult<Str> {
    state.get().into_str().map_err(|_| wrong_argument(1, "must be a reference to a state"))
}
