//! The header of a call.

use std::cell::Cell;
use std::ffi::c_void;

use crate::zend::{HashTable, Lent, ZObject};
use crate::{Array, Class, Function, Object, Slot};

pub use howdah_zend::call_flags;

howdah_zend::zend_execute_data!();

impl Frame {
    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.info.get() & flags != 0
    }

    /// Whether the callee was named by a value, as in `$f()`, and not in the source.
    pub fn is_dynamic(&self) -> bool {
        self.has(call_flags::DYNAMIC)
    }

    /// Whether the frame runs a file or an `eval` string, and not a function.
    pub fn is_top_level_code(&self) -> bool {
        self.has(call_flags::CODE)
    }

    #[inline(always)]
    pub fn add_flags(&self, flags: u32) {
        self.info.update(|info| info | flags);
    }

    #[inline(always)]
    pub fn function(&self) -> &'static Function {
        self.function.get()
    }

    #[inline(always)]
    pub fn caller(&self) -> Option<&Frame> {
        // SAFETY: a caller outlives the calls that it makes.
        unsafe { self.previous.get().as_ref() }
    }

    #[inline(always)]
    pub fn pending(&self) -> Option<&Frame> {
        // SAFETY: a call is taken off the chain before its frame goes.
        unsafe { self.pending.get().as_ref() }
    }

    /// Clears the fields that a fast call leaves as it finds them, where a collector would take old words for pointers.
    pub fn clear_unset_fields(&self, is_pending: bool) {
        (!self.has(call_flags::HAS_SYMBOL_TABLE)).then(|| self.symbol_table.take());
        (!self.has(call_flags::GENERATOR)).then(|| self.generator.take());
        (!self.has(call_flags::HAS_EXTRA_NAMED)).then(|| self.extra_named.take());
        (is_pending || !self.function().is_user()).then(|| self.result.take());
    }

    /// This frame, its caller, and so on.
    pub fn chain(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(self), |frame| frame.caller())
    }

    #[inline(always)]
    pub fn this(&self) -> Option<&Object> {
        // SAFETY: under this flag the field is a live object, and a handle is a pointer.
        self.has(8).then(|| unsafe { &*self.this.as_ptr().cast::<Object>() })
    }

    /// What `static` names.
    #[inline(always)]
    pub fn called_class(&self) -> Option<&'static Class> {
        // SAFETY: without an object the field is a class or null.
        self.this().map_or_else(|| unsafe { self.this.get().cast::<Class>().as_ref() }, |this| Some(this.class()))
    }

    /// # Safety
    /// The frame must have that many slots.
    #[inline(always)]
    pub unsafe fn slots(&self, first: usize, count: usize) -> &[Slot] {
        let start = (std::ptr::from_ref(self) as usize + size_of::<Self>()) as *const Slot;
        // SAFETY: that is the caller's promise.
        unsafe { std::slice::from_raw_parts(start.add(first), count) }
    }

    /// The arguments of a native function, or of a call that has not started.
    #[inline(always)]
    pub fn arguments(&self) -> &[Slot] {
        // SAFETY: a frame has at least a slot for each argument.
        unsafe { self.slots(0, self.argument_count.get() as usize) }
    }

    /// The variables and temporaries of a user's function that has started.
    #[inline(always)]
    pub fn registers(&self) -> &[Slot] {
        // SAFETY: a frame is made with that many.
        unsafe { self.slots(0, self.function().frame_slots as usize) }
    }

    pub fn variables(&self) -> &[Slot] {
        &self.registers()[..self.function().body.map_or(0, crate::zend::Body::variable_count)]
    }

    /// The arguments beyond the parameters of a user's function that has started.
    pub fn extra_arguments(&self) -> &[Slot] {
        let function = self.function();
        let count = if self.has(call_flags::EXTRA_ARGUMENTS) {
            self.argument_count.get() - function.parameter_count
        } else {
            0
        };
        // SAFETY: under that flag they have been moved behind the registers.
        unsafe { self.slots(function.frame_slots as usize, count as usize) }
    }

    /// The positional arguments of a call that has started, as they are now.
    pub fn passed_arguments(&self) -> impl Iterator<Item = &Slot> {
        let function = self.function();
        let declared = if function.is_user() { function.parameter_count as usize } else { usize::MAX };
        self.arguments().iter().take(declared).chain(self.extra_arguments())
    }

    /// The named arguments that match no parameter.
    pub fn extra_named(&self) -> Option<Lent<'_, Array>> {
        // SAFETY: under this flag the frame holds a count on the table.
        self.has(call_flags::HAS_EXTRA_NAMED).then(|| Array::lent(unsafe { &*self.extra_named.get() }))
    }

    pub fn symbol_table(&self) -> Option<&HashTable> {
        // SAFETY: under this flag the table lasts as long as the frame.
        self.has(call_flags::HAS_SYMBOL_TABLE).then(|| unsafe { &*self.symbol_table.get() })
    }

    /// The opcode and the `x` of the instruction that a user's function is at.
    pub fn operation(&self) -> Option<(u8, u32)> {
        // SAFETY: an instruction has them where `zend_op` has its opcode and its extended value.
        let words = unsafe { self.instruction.get().cast::<[u32; 8]>().as_ref() };
        words.filter(|_| self.function().is_user()).map(|words| (words[7] as u8, words[5]))
    }

    /// The line that a user's function is on.
    pub fn line(&self) -> u32 {
        // SAFETY: an instruction has its line where `zend_op` has.
        unsafe { self.instruction.get().cast::<[u32; 7]>().as_ref() }.map_or(0, |instruction| instruction[6])
    }
}
