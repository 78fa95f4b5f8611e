//! Stream contexts.

use howdah_runtime::zend::{ResourceType, register_resource_type};
use howdah_streams::Stream;
use howdah_streams::context::{self, Context, Notifier};

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn php_le_stream_context() -> c_int {
    resource_type("stream-context")
}

pub(super) fn resource_type(name: &str) -> c_int {
    let name = Str::intern(name);
    ResourceType::number_of(&name)
        .unwrap_or_else(|| register_resource_type(ResourceType { name, destructor: None, persistent_destructor: None }))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_context_alloc() -> *const Context {
    context::allocate()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_context_get_option(context: &Context, wrapper: CText, name: CText) -> Option<&Slot> {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let own = unsafe { context.options.peek() }.as_array()?.zend().find_bytes(wrapper.bytes())?;
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    unsafe { own.peek() }.as_array()?.zend().find_bytes(name.bytes())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_context_set_option(context: &Context, wrapper: CText, name: CText, value: &Slot) {
    context.set_option(&Str::new(wrapper.bytes()), &Str::new(name.bytes()), adopted(value).into());
}

/// Gives the context that the stream had, which is freed unless it has another holder.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_context_set(stream: &Stream, context: Option<&Context>) -> *mut c_void {
    stream.context.replace(context.map(Context::resource)).map_or(null_mut(), |old| old.zend().pointer.get())
}

/// Lets go of the options and the notifier. The memory goes with the resource.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_context_free(context: &Context) {
    context.options.set(Array::new().into());
    context.resource().close();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_notification_alloc() -> Box<Notifier> {
    Box::default()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_notification_free(notifier: Box<Notifier>) {
    drop(notifier);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stream_notification_notify(
    context: Option<&Context>,
    event: c_int,
    severity: c_int,
    message: CText,
    code: c_int,
    bytes: usize,
    total: usize,
    data: *mut c_void,
) {
    let Some(context) = context else { return };
    let notifier = context.notifier.take();
    let notify = notifier.as_ref().and_then(|notifier| notifier.notify);
    context.notifier.set(notifier);
    if let Some(notify) = notify {
        notify(context, event, severity, message.address().cast(), code, bytes, total, data);
    }
}
