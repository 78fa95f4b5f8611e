//! Iterators, whether an extension offers or consumes them.

use howdah_runtime::iterate::{self, Traversal};
use howdah_runtime::language::InternalIterator;
use howdah_runtime::zend::ObjectIterator;

use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_iterator_init(iterator: *mut ObjectIterator) {
    // SAFETY: C has allocated the iterator with `emalloc`, and sets its other fields.
    unsafe { Traversal::initialize(iterator) }.into_raw();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_iterator_dtor(iterator: Traversal) {
    drop(iterator);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_iterator_unwrap(value: &Value) -> Option<&ObjectIterator> {
    Traversal::in_value(value).map(Traversal::zend)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_internal_iterator_zval(result: &Slot, object: &Slot) -> c_int {
    // The class whose method is running decides, since a subclass may have overridden `getIterator` to call this.
    let class = EG.frame().and_then(|frame| frame.function().scope);
    let Some((class, get)) = class.and_then(|class| Some((class, class.get_iterator.get()?))) else { return FAILURE };
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let iterator = get(unsafe { object.peek() }.as_object().map_or(class, Object::class), unsafe { object.peek() }, 0);
    // SAFETY: `get_iterator` gives null or an iterator with one count, and a traversal is a pointer to that.
    let traversal = unsafe { std::mem::transmute::<*mut ObjectIterator, Option<Traversal>>(iterator) };
    traversal.iter().for_each(|traversal| traversal.zend().index.set(0));
    status(traversal.map(|traversal| result.init(InternalIterator::wrapping(traversal).into())).is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn spl_iterator_apply(
    traversable: &Slot,
    step: extern "C-unwind" fn(&ObjectIterator, *mut c_void) -> c_int,
    data: *mut c_void,
) -> c_int {
    const STOP: c_int = 2;
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let Some(object) = unsafe { traversable.peek() }.as_object() else { return FAILURE };
    let step = |traversal: &Traversal| {
        let goes_on = step(traversal.zend(), data) != STOP;
        exception::check().map(|()| goes_on)
    };
    status(iterate::for_each(object, step).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_iterable(value: &Slot) -> bool {
    value.is(Tag::Array)
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        || unsafe { value.peek() }.as_object().is_some_and(|object| object.class().get_iterator.get().is_some())
}
