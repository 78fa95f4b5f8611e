//! `executor_globals`.

use std::cell::Cell;
use std::ffi::{c_int, c_void};

use crate::zend::{Frame, HashTable, Table, ZObject, ZString};
use crate::{Class, Function, HotGlobal, Slot};

type Pointer = Cell<*mut c_void>;

howdah_zend::zend_objects_store!();

howdah_zend::zend_stack!();

howdah_zend::zend_executor_globals!();

// SAFETY: only a request uses it, and those run on the engine's thread.
static CLASSES: HotGlobal<Table<Class>> = unsafe { HotGlobal::new(Table::persistent(512)) };
// SAFETY: only a request uses it, and those run on the engine's thread.
static FUNCTIONS: HotGlobal<Table<Function>> = unsafe { HotGlobal::new(Table::persistent(2048)) };

// An exported static is reached through the global offset table, which would cost most handlers a load and a register.
// So C gets a second name for a private one.
std::arch::global_asm!(
    ".globl executor_globals",
    ".type executor_globals, @object",
    ".set executor_globals, {}",
    sym EG,
);

/// The engine's state, which extensions know as `executor_globals`.
// SAFETY: only the engine's thread uses it, but for the two atomic flags that a signal sets.
pub static EG: HotGlobal<ExecutorGlobals> = unsafe {
    HotGlobal::new({
        // Every field is a number, a nullable pointer or made of those.
        let mut globals: ExecutorGlobals = std::mem::zeroed();
        std::mem::forget(std::mem::replace(&mut globals.uninitialized_zval, Slot::new(crate::Value::NULL)));
        std::mem::forget(std::mem::replace(&mut globals.error_zval, Slot::new(crate::Value::ERROR)));
        globals.regular_list = HashTable::persistent(8);
        globals.persistent_list = HashTable::persistent(8);
        globals.symbol_table = HashTable::with_header(
            crate::zend::Header::new(1, crate::Tag::Array, crate::zend::gc_flags::NOT_COLLECTABLE),
            32,
        );
        globals.included_files = HashTable::with_header(crate::zend::Header::new(1, crate::Tag::Array, 0), 8);
        globals.class_table = Cell::new((&raw const CLASSES).cast());
        globals.function_table = Cell::new((&raw const FUNCTIONS).cast());
        globals.precision = Cell::new(14);
        globals
    })
};

impl ExecutorGlobals {
    /// By lower-case name. Built-in ones that have not been asked for yet have the tag `AliasPointer`.
    #[inline(always)]
    pub fn classes(&self) -> &'static Table<Class> {
        &CLASSES
    }

    /// As for [`classes`](Self::classes).
    #[inline(always)]
    pub fn functions(&self) -> &'static Table<Function> {
        &FUNCTIONS
    }

    /// The call that is running. Do not keep it past the return of the code that asks.
    #[inline(always)]
    pub fn frame(&self) -> Option<&'static Frame> {
        // SAFETY: the VM points this at live frames only.
        unsafe { self.current_execute_data.get().as_ref() }
    }
}
