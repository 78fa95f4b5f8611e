//! Contexts: the options that a script passes to wrappers.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use howdah_runtime::Global;
use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::ZResource;

pub use crate::stream::invalid_resource;

howdah_zend::php_stream_context!();

impl NativeResource for Context {
    fn type_name(&self) -> &'static str {
        "stream-context"
    }
}

impl Context {
    pub fn create() -> Resource {
        let resource = Resource::new(Self {
            notifier: std::ptr::null(),
            options: Slot::new(Array::new().into()),
            resource: Cell::new(std::ptr::null_mut()),
            notification: RefCell::default(),
        });
        let context: &Self = resource.state().expect("the resource has just been made");
        context.resource.set(resource.as_raw());
        resource.zend().pointer.set(std::ptr::from_ref(context).cast_mut().cast());
        resource
    }

    pub fn resource(&self) -> Resource {
        // SAFETY: the resource owns the context.
        Resource::share(unsafe { &*self.resource.get() })
    }

    pub fn options(&self) -> Array {
        self.options.get().to_array()
    }

    pub fn option(&self, wrapper: &[u8], name: &[u8]) -> Option<Value> {
        self.options.get().as_array()?.get(wrapper)?.as_array()?.get(name).cloned()
    }

    pub fn set_option(&self, wrapper: &Str, name: &Str, value: Value) {
        let mut options = self.options();
        let mut own = options.get(Key::Str(wrapper)).and_then(Value::as_array).cloned().unwrap_or_default();
        own.set(Key::Str(name), value);
        options.set(Key::Str(wrapper), own);
        self.options.set(options.into());
    }
}

howdah_zend::php_file_globals!();

#[unsafe(export_name = "file_globals")]
pub static FILE_GLOBALS: Global<FileGlobals> = Global::new(FileGlobals {
    chunk_size: 8192,
    // SAFETY: every field is a number or a nullable pointer.
    ..unsafe { std::mem::zeroed() }
});

/// Makes a context whose one count is the caller's, as C has it.
pub fn allocate() -> *const Context {
    let resource = Context::create();
    let context = resource.zend().pointer.get();
    resource.into_raw();
    context.cast()
}

/// The context of the calls that name none.
pub fn default() -> Resource {
    if FILE_GLOBALS.default_context.get().is_null() {
        FILE_GLOBALS.default_context.set(allocate());
    }
    // SAFETY: the count keeps it for this request, and each request starts without one.
    unsafe { &*FILE_GLOBALS.default_context.get() }.resource()
}

/// Comes at the start of a request: the default context of the one before went with its heap.
pub fn forget_default() {
    FILE_GLOBALS.default_context.set(std::ptr::null());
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
