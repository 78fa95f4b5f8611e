//! `zend_stack`, whose items have one size, and `zend_ptr_stack`, which C pushes and pops inline.

use howdah_runtime::zend::Stack;
use howdah_zend::stack_direction::{BOTTOM_UP, TOP_DOWN};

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
extern "C-unwind" fn zend_stack_is_empty(stack: &Stack) -> bool {
    stack.top == 0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_base(stack: &Stack) -> *mut c_void {
    stack.elements
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_int_top(stack: &Stack) -> c_int {
    // SAFETY: C keeps integers in this stack.
    unsafe { zend_stack_top(stack).cast::<c_int>().as_ref() }.copied().unwrap_or(FAILURE)
}

/// Goes through the items until `stops` says so.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_apply_with_argument(
    stack: &Stack,
    direction: c_int,
    stops: extern "C-unwind" fn(*mut u8, *mut c_void) -> c_int,
    argument: *mut c_void,
) {
    for step in 0..stack.top {
        let index = if direction == TOP_DOWN { stack.top - 1 - step } else { step };
        if !matches!(direction, TOP_DOWN | BOTTOM_UP) || stops(item(stack, index), argument) != 0 {
            break;
        }
    }
}

aliases! {
    zend_stack_apply = zend_stack_apply_with_argument;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_clean(stack: &mut Stack, visit: Option<extern "C-unwind" fn(*mut u8)>, frees: bool) {
    if let Some(visit) = visit {
        (0..stack.top).for_each(|index| visit(item(stack, index)));
    }
    if frees {
        zend_stack_destroy(stack);
        (stack.top, stack.max) = (0, 0);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_stack_destroy(stack: &mut Stack) {
    free(std::mem::take(&mut stack.elements).cast(), false);
}

howdah_zend::zend_ptr_stack!();

impl PointerStack {
    fn elements(&self) -> impl DoubleEndedIterator<Item = *mut u8> {
        // SAFETY: the stack has that many elements.
        (0..self.count as usize).map(|index| unsafe { self.elements.add(index).read() })
    }

    fn set_count(&mut self, count: c_int) {
        (self.count, self.top) = (count, self.elements.wrapping_add(count as usize));
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_init(stack: OutPointer<PointerStack>) {
    zend_ptr_stack_init_ex(stack, false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_ptr_stack_n_push(stack: &mut PointerStack, count: c_int, pointers: &mut VaList) {
    if stack.count + count > stack.capacity {
        stack.capacity = ((stack.count + count) as usize).next_multiple_of(64) as c_int;
        let size = stack.capacity as usize * size_of::<usize>();
        stack.elements = reallocate(stack.elements.cast(), size, stack.persistent).cast();
    }
    for _ in 0..count {
        OutPointer::at(stack.elements.wrapping_add(stack.count as usize)).put(pointers.word() as *mut u8);
        stack.set_count(stack.count + 1);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_ptr_stack_n_pop(stack: &mut PointerStack, count: c_int, results: &mut VaList) {
    for element in stack.elements().rev().take(count as usize) {
        results.out().put(element);
    }
    stack.set_count(stack.count - count);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_apply(stack: &PointerStack, visit: extern "C-unwind" fn(*mut u8)) {
    stack.elements().rev().for_each(|element| visit(element));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_reverse_apply(stack: &PointerStack, visit: extern "C-unwind" fn(*mut u8)) {
    stack.elements().for_each(|element| visit(element));
}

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
    zend_ptr_stack_apply(stack, visit);
    if frees {
        stack.elements().rev().for_each(|element| free(element, stack.persistent));
    }
    stack.set_count(0);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ptr_stack_destroy(stack: &PointerStack) {
    free(stack.elements.cast(), stack.persistent);
}
