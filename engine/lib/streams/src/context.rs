//! Contexts: the options that a script passes to wrappers.

use std::cell::{OnceCell, RefCell};

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;

pub use crate::stream::invalid_resource;

#[derive(Default)]
pub struct Context {
    /// By wrapper, then by name.
    pub options: RefCell<Array>,
    pub notification: RefCell<Option<Value>>,
}

impl NativeResource for Context {
    fn type_name(&self) -> &'static str {
        "stream-context"
    }
}

impl Context {
    pub fn option(&self, wrapper: &[u8], name: &[u8]) -> Option<Value> {
        self.options.borrow().get(wrapper)?.as_array()?.get(name).cloned()
    }

    pub fn set_option(&self, wrapper: &Str, name: &Str, value: Value) {
        let mut options = self.options.take();
        let mut own = options.get(Key::Str(wrapper)).and_then(Value::as_array).cloned().unwrap_or_default();
        own.set(Key::Str(name), value);
        options.set(Key::Str(wrapper), own);
        self.options.replace(options);
    }
}

static DEFAULT: RequestLocal<OnceCell<Resource>> = RequestLocal::new();

/// The context of the calls that name none.
pub fn default() -> Resource {
    DEFAULT.get_or_init(|| Resource::new(Context::default())).clone()
}

/// A parameter `$context = null`.
#[derive(Clone, Copy)]
pub struct ContextArg<'a>(pub Option<&'a Resource>);

impl<'a> ContextArg<'a> {
    pub fn checked(context: Option<&'a Resource>) -> PhpResult<Self> {
        match context {
            Some(resource) if resource.state::<Context>().is_none() => {
                Err(invalid_resource("resource", "Stream-Context"))
            }
            _ => Ok(Self(context)),
        }
    }

    pub fn or_default(self) -> Resource {
        self.0.cloned().unwrap_or_else(default)
    }
}

impl<'a> FromArg<'a> for ContextArg<'a> {
    const TYPE: TypeSpec = TypeSpec::written("");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Self::checked(FromArg::from_arg(arg)?)
    }
}
