//! `zend_stack`, whose items have one size, and `zend_ptr_stack`, which C pushes and pops inline.

use howdah_runtime::zend::Stack;

use crate::memory::{free, reallocate};
use crate::prelude::*;

fn item(stack: &Stack, index: c_int) -> *mut u8 {
    stack.elements.cast::<u8>().wrapping_add(index as usize * stack.size as usize)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_init(stack: OutPointer<Stack>, size: c_int) {
    stack.put(Stack { size, top: 0, max: 0, elements: null_mut() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_push(stack: &mut Stack, element: CBytes) -> c_int {
    let size = stack.size as usize;
    if stack.top == stack.max {
        stack.max = (stack.max * 2).max(16);
        stack.elements = reallocate(stack.elements.cast(), stack.max as usize * size, false).cast();
    }
    CBuffer(item(stack, stack.top)).take(size).copy_from_slice(element.take(size));
    stack.top += 1;
    stack.top
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_top(stack: &Stack) -> *mut u8 {
    if stack.top > 0 { item(stack, stack.top - 1) } else { null_mut() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_del_top(stack: &mut Stack) {
    stack.top -= 1;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_count(stack: &Stack) -> c_int {
    stack.top
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_destroy(stack: &mut Stack) {
    free(std::mem::take(&mut stack.elements).cast(), false);
}

howdah_zend::zend_ptr_stack!();

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_init_ex(stack: OutPointer<PointerStack>, persistent: bool) {
    stack.put(PointerStack { persistent, ..PointerStack::default() });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_num_elements(stack: &PointerStack) -> c_int {
    stack.count
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_clean(stack: &mut PointerStack, visit: extern "C-unwind" fn(*mut u8), frees: bool) {
    // SAFETY: the stack has that many elements.
    let newest_first = (0..stack.count as usize).rev().map(|index| unsafe { stack.elements.add(index).read() });
    newest_first.clone().for_each(|element| visit(element));
    newest_first.filter(|_| frees).for_each(|element| free(element, stack.persistent));
    (stack.count, stack.top) = (0, stack.elements);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_destroy(stack: &PointerStack) {
    free(stack.elements.cast(), stack.persistent);
}
