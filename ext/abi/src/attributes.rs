//! Attributes on what an extension declares. The engine acts on `SensitiveParameter`.

use std::mem::offset_of;

use howdah_runtime::memory;
use howdah_runtime::zend::type_flags;

use crate::prelude::*;

howdah_zend::zend_attribute!();

const ARGUMENT_SIZE: usize = size_of::<Option<Str>>() + size_of::<Slot>();

fn conceal_parameter(attributes: *const u8, number: u32) {
    // SAFETY: only a function has parameters, and the table is its field. Those of a hosted one are in writable memory.
    unsafe {
        let function = &*attributes.sub(offset_of!(Function, attributes)).cast::<Function>();
        if number as usize <= function.parameters().len() {
            (*function.parameters.cast_mut().add(number as usize - 1)).declared_type.mask |= type_flags::SENSITIVE;
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_add_attribute(
    table: &Cell<Option<&'static HashTable>>,
    name: Lent<'_, Str>,
    argument_count: u32,
    flags: u32,
    target: u32,
    line: u32,
) -> *mut Attribute {
    let size = size_of::<Attribute>() + argument_count as usize * ARGUMENT_SIZE;
    let place = memory::allocate_persistent(size);
    CBuffer(place).take(size).fill(0);
    let attribute = Attribute {
        name: Str::intern(&*name),
        lowercase_name: Str::intern_lowercase(&*name),
        flags,
        line,
        target,
        argument_count,
    };
    if target > 0 && attribute.lowercase_name == *"sensitiveparameter" {
        conceal_parameter(table.as_ptr().cast(), target);
    }
    OutPointer::at(place.cast()).put(attribute);
    table.update(|known| known.or_else(|| Some(memory::keep_for_process(HashTable::persistent(8)))));
    // SAFETY: it is what the readers of this place expect, and outlives them.
    table
        .get()
        .and_then(HashTable::append)
        .into_iter()
        .for_each(|slot| slot.init(unsafe { Value::pointer(Tag::Pointer, place) }));
    place.cast()
}
