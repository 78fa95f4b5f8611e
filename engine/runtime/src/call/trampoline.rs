//! Stand-ins for the methods that `__call` and `__callStatic` take.

use foldhash::HashMap;
use std::cell::RefCell;

use crate::prelude::*;
use crate::zend::{Frame, function_flags, type_flags};
use crate::{Parameter, Type, memory};

type Trampolines = HashMap<(*const Function, Str), &'static Function>;

static TRAMPOLINES: RequestLocal<RefCell<Trampolines>> = RequestLocal::new();

/// A method called `name` that passes its arguments to `magic`. It lasts for the request.
pub fn trampoline(magic: &'static Function, name: &Str) -> &'static Function {
    TRAMPOLINES.borrow_mut().entry((magic, name.clone())).or_insert_with(|| {
        let mut function = Function {
            kind: Function::NATIVE,
            name: Some(name.clone()),
            scope: magic.scope,
            handler: Some(forward),
            ..Function::default()
        };
        function.flags.set(
            function_flags::PUBLIC
                | function_flags::TRAMPOLINE
                | magic.flags.get() & (function_flags::STATIC | function_flags::RETURNS_REFERENCE),
        );
        function.prototype.set(Some(magic));
        let arguments = Parameter {
            name: s!("arguments"),
            declared_type: Type::from_bits(type_flags::VARIADIC),
            default_source: None,
        };
        function.set_signature(Type::default(), vec![arguments], 0, false);
        memory::keep(false, function)
    })
}

extern "C-unwind" fn forward(frame: &Frame, result: &Slot) {
    let function = frame.function();
    let mut arguments: Array = frame.arguments().iter().map(Slot::take).collect();
    frame.extra_named().iter().flat_map(|named| named.iter()).for_each(|(name, value)| arguments.set(name, value));
    let Some(magic) = function.prototype.get() else { return };
    // To `__call`, and to the check of its arguments, the caller is whoever called the stand-in.
    crate::zend::EG.current_execute_data.set(frame.previous.get());
    if let Ok(value) =
        super::call_fully(magic, frame.this(), frame.called_class(), &[function.name().into(), arguments.into()], None)
    {
        result.init(value);
    }
}
