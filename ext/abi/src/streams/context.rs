//! Stream contexts.

use howdah_runtime::zend::{ResourceType, register_resource_type};
use howdah_streams::Stream;
use howdah_streams::context::{self, Context};

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn php_le_stream_context() -> c_int {
    let name = Str::intern("stream-context");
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
