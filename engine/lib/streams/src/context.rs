//! Contexts: the options that a script passes to wrappers.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_void};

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

    fn close(&self) {
        self.notifier.take();
    }
}

/// Is given the kind of event, its severity, a message and its code, the bytes so far and in all, and a pointer.
pub type Notify = extern "C-unwind" fn(&Context, c_int, c_int, *const c_char, c_int, usize, usize, *mut c_void);

howdah_zend::php_stream_notifier!();

impl Drop for Notifier {
    fn drop(&mut self) {
        if let Some(destroy) = self.destroy {
            destroy(self);
        }
    }
}

extern "C-unwind" fn notify_script(
    context: &Context,
    event: c_int,
    severity: c_int,
    message: *const c_char,
    code: c_int,
    bytes: usize,
    total: usize,
    _: *mut c_void,
) {
    let Some(callback) = context.notification.borrow().clone() else { return };
    // SAFETY: C passes null or a string.
    let message = (!message.is_null()).then(|| unsafe { CStr::from_ptr(message) }.to_bytes());
    let [event, severity, code] = [event, severity, code].map(|number| Value::from(i64::from(number)));
    _ = howdah_runtime::call::call_value(
        &callback,
        &[event, severity, message.into(), code, bytes.into(), total.into()],
    );
}

impl Context {
    pub fn create() -> Resource {
        let resource = Resource::new(Self {
            notifier: Cell::new(None),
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

    /// Has a script's callback told of the progress that a wrapper reports.
    pub fn set_notification(&self, callback: Value) {
        let mut notifier = Box::<Notifier>::default();
        notifier.notify = Some(notify_script);
        self.notifier.set(Some(notifier));
        drop(self.notification.replace(Some(callback)));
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
