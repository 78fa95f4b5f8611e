//! The heap verifier, which runs after each trace under `--stress`.
//!
//! It walks all that a program can reach, by the types of things and with none of the collector's code, and asks the
//! allocators about each pointer before it follows it. A root or an edge that marking has missed therefore shows as a
//! holder of something that has been freed or has moved.

use std::ptr::from_ref;

use howdah_heap::census::{AddressSet, Census};

use crate::object::{Trace, native_state};
use crate::prelude::*;
use crate::zend::{EG, Frame, HashTable, Header, ZObject, gc_flags};
use crate::{Tag, constants, store};

/// Says what holds a pointer. It is asked only if the pointer is bad.
type Holder<'a> = &'a dyn Fn() -> String;

struct Verifier {
    census: Census,
    seen: AddressSet,
    /// Containers that are sound, but have not been looked into.
    waiting: Vec<(Tag, *const u8)>,
}

/// Panics with the holder and the cell if anything that is reachable has been freed or has moved.
pub(super) fn verify() {
    let mut verifier = Verifier { census: Census::take(), seen: AddressSet::default(), waiting: Vec::new() };
    verifier.frames();
    verifier.globals();
    EG.classes().values().for_each(|class| verifier.class(class));
    EG.functions().values().for_each(|function| verifier.statics_of(function));
    verifier.drain();
    // What the store still lists may be reached by its ID, or only from native code.
    // SAFETY: no object is freed while this looks at it.
    for object in (1..store::top()).filter_map(|id| unsafe { store::peek(id) }) {
        verifier.cell(Tag::Object, object.as_raw().cast(), &|| "the table of object IDs".into());
        verifier.drain();
    }
}

fn name_of(function: &Function) -> String {
    let class = function.scope.map_or(String::new(), |class| format!("{}::", class.name));
    function.name.as_ref().map_or("the top level".into(), |name| format!("{class}{name}()"))
}

impl Verifier {
    fn frames(&mut self) {
        for frame in EG.frame().into_iter().flat_map(Frame::chain) {
            let function = frame.function();
            let names = function.declaration().map_or(&[][..], |declaration| &declaration.code.variables);
            let slots = if function.is_user() { frame.registers() } else { frame.arguments() };
            for (index, slot) in slots.iter().chain(frame.extra_arguments()).enumerate() {
                self.slot(slot, &|| match names.get(index) {
                    Some(name) => format!("the variable ${} of {}", Shown(name), name_of(function)),
                    None => format!("slot {index} of {}", name_of(function)),
                });
            }
            self.call_header(frame);
            for call in super::roots::pending_calls(frame) {
                let holder = || format!("an argument for {}", name_of(call.function()));
                call.arguments().iter().for_each(|slot| self.slot(slot, &holder));
                self.call_header(call);
            }
        }
    }

    fn call_header(&mut self, call: &Frame) {
        let holder = || format!("the call of {}", name_of(call.function()));
        if let Some(this) = call.this() {
            self.cell(Tag::Object, this.as_raw().cast(), &holder);
        }
        self.cell(Tag::Object, call.function().closure.get().cast(), &holder);
        if let Some(table) = call.symbol_table() {
            self.cell(Tag::Array, from_ref(table).cast(), &holder);
        }
    }

    fn globals(&mut self) {
        self.table(&EG.symbol_table, &|| "$GLOBALS".into());
        self.table(&EG.included_files, &|| "the list of included files".into());
        self.slot(&EG.user_error_handler, &|| "the error handler".into());
        self.slot(&EG.user_exception_handler, &|| "the exception handler".into());
        self.cell(Tag::Object, EG.exception.get().cast(), &|| "the pending exception".into());
        for constant in constants::TABLE.values() {
            self.slot(&constant.value, &|| format!("the constant {}", constant.name));
        }
    }

    fn class(&mut self, class: &'static Class) {
        for slot in class.static_slots() {
            self.slot(slot, &|| format!("a static property of {}", class.name));
        }
        for slot in class.defaults().iter().chain(class.constants.values().map(|constant| &constant.value)) {
            self.slot(slot, &|| format!("a constant or a default of {}", class.name));
        }
        class.methods.values().for_each(|method| self.statics_of(method));
    }

    fn statics_of(&mut self, function: &Function) {
        for slot in function.statics() {
            self.slot(slot, &|| format!("a static variable of {}", name_of(function)));
        }
    }

    #[inline]
    fn slot(&mut self, slot: &Slot, holder: Holder<'_>) {
        if (Tag::Str..=Tag::Reference).contains(&slot.tag()) {
            self.cell(slot.tag(), slot.address(), holder);
        }
    }

    fn cell(&mut self, tag: Tag, cell: *const u8, holder: Holder<'_>) {
        if !self.seen.insert(cell) {
            return;
        }
        if let Err(fault) = self.census.check_cell(cell) {
            stop(holder, &format!("the {tag:?} at {cell:?}, which {fault}"));
        }
        // SAFETY: the cell is allocated.
        let found = unsafe { &*cell.cast::<Header>() }.tag();
        if found != tag {
            stop(holder, &format!("the {tag:?} at {cell:?}, which has been freed: that is a {found:?} now"));
        }
        if tag != Tag::Str {
            self.waiting.push((tag, cell));
        }
    }

    fn drain(&mut self) {
        while let Some((tag, cell)) = self.waiting.pop() {
            // SAFETY: the cell is allocated, and has this tag.
            unsafe {
                match tag {
                    Tag::Array => self.table(&*cell.cast(), &|| format!("the array at {cell:?}")),
                    Tag::Object => self.object(&*cell.cast()),
                    Tag::Reference => {
                        let reference = &*cell.cast::<crate::zend::ZReference>();
                        self.slot(&reference.slot, &|| format!("the reference at {cell:?}"));
                    }
                    _ => {}
                }
            }
        }
    }

    fn table(&mut self, table: &HashTable, holder: Holder<'_>) {
        let Some((storage, size, _)) = table.storage() else { return };
        if let Err(fault) = self.census.check_bytes(storage, size) {
            stop(holder, &format!("the storage at {storage:?}, which {fault}"));
        }
        for (index, slot) in (0..).map_while(|index| table.packed_slot(index)).enumerate() {
            self.slot(slot, &|| format!("element {index} of {}", holder()));
        }
        for bucket in table.each_bucket().filter(|bucket| !bucket.slot.is_undefined()) {
            self.cell(Tag::Str, bucket.name.get().cast(), &|| format!("a key of {}", holder()));
            self.slot(&bucket.slot, &|| format!("element {:?} of {}", bucket.key(), holder()));
        }
    }

    fn object(&mut self, cell: &ZObject) {
        let name = || format!("the object {}#{}", cell.class.name, cell.handle.get());
        if cell.header.has(gc_flags::FREE_CALLED) {
            // An extension's object is freed before the next trace takes its dead neighbours.
            return;
        }
        // SAFETY: no object is freed while this looks at it.
        if !unsafe { store::peek(cell.handle.get()) }.is_some_and(|listed| std::ptr::eq(listed.as_raw(), cell)) {
            stop(&|| "something".into(), &format!("{} at {:?}, whose ID has been released", name(), from_ref(cell)));
        }
        for (slot, property) in cell.slots().iter().zip(cell.class.slot_properties()) {
            let property_name = || Shown(property.get().map_or(&[][..], |property| property.name())).to_string();
            self.slot(slot, &|| format!("the property ${} of {}", property_name(), name()));
        }
        self.cell(Tag::Array, cell.properties.get().cast(), &name);
        if cell.is_lazy() {
            crate::lazy::for_each_held(cell, |slot| {
                self.slot(slot, &|| format!("the initializer or the real instance of {}", name()))
            });
        }
        if let Some(state) = native_state(&Object::lent(cell)) {
            Trace::for_each_held(state, |slot| self.slot(slot, &|| format!("the state of {}", name())));
        }
    }
}

fn stop(holder: Holder<'_>, what: &str) -> ! {
    panic!("the heap verifier: {} holds {what}", holder())
}
