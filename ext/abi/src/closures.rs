//! `zend_closures.h`.

use howdah_runtime::language::Closure;
use howdah_runtime::zend::function_flags;

use crate::prelude::*;

fn create(
    function: &Function,
    scope: Option<&'static Class>,
    called: Option<&'static Class>,
    this: Option<&Slot>,
) -> Value {
    let this = this.and_then(|this| adopted(this).as_object());
    let closure = Closure::create(function, scope, called, this).into();
    watch::gives(&closure);
    closure
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_closure(
    result: &Slot,
    function: &Function,
    scope: Option<&'static Class>,
    called_class: Option<&'static Class>,
    this: Option<&Slot>,
) {
    if function.is_user() {
        return result.init(create(function, scope, called_class, this));
    }
    // A function that is no method has no use for a class or an object.
    let is_method = function.scope.is_some();
    let function = crate::functions::own_copy(function);
    result.init(create(&function, scope.filter(|_| is_method), called_class, this.filter(|_| is_method)));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_fake_closure(
    result: &Slot,
    function: &Function,
    scope: Option<&'static Class>,
    called_class: Option<&'static Class>,
    this: Option<&Slot>,
) {
    let function = crate::functions::own_copy(function);
    function.flags.update(|flags| flags | function_flags::FAKE_CLOSURE);
    zend_create_closure(result, &function, scope, called_class, this);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_closure_invoke_method(closure: Lent<'_, Object>) -> Option<&'static Function> {
    Closure::invoke_method(&closure, b"__invoke")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_closure_method_def(closure: Lent<'_, Object>) -> Option<&'static Function> {
    Closure::of(&closure).map(Closure::function)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_closure_this_ptr(closure: &Slot) -> Option<&Slot> {
    adopted(closure).as_object().and_then(Closure::of).map(Closure::this_slot)
}
