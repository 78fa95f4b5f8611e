//! Array literals that are not constant.
//!
//! Most have constant keys or none. The first time that such a one is built, a template is made with its keys and its
//! constant values. From then on it is a copy of that, in which each other value has a known place.

use howdah_runtime::bytecode::x;
use howdah_runtime::zend::HashTable;

use super::*;
use crate::dispatch::guarded;

/// Longer literals are seldom built twice.
const LONGEST_TEMPLATE: u32 = 32;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    match instruction.opcode {
        Opcode::NewArray => Some(plan),
        Opcode::AddElement if instruction.x & x::BY_REFERENCE == 0 => Some(add_element),
        _ => None,
    }
}

/// The instructions that add to the array which this one starts.
fn additions(start: &'static Instruction) -> impl Iterator<Item = &'static Instruction> + Clone {
    let adds =
        |each: &&Instruction| matches!(each.opcode, Opcode::AddElement | Opcode::SpreadElements) && each.a == start.dst;
    std::iter::repeat_n((), start.x as usize).scan(start, move |last, ()| {
        *last = std::iter::successors(Some(last.following()), |each| Some(each.following())).find(adds)?;
        Some(*last)
    })
}

/// A table in which nothing is counted.
struct Template(HashTable);

impl Drop for Template {
    fn drop(&mut self) {
        self.0.discard();
    }
}

/// The literal's keys with null for each, if they are all known and all different.
fn template_for(op: Op) -> Option<&'static HashTable> {
    let start = op.instruction;
    let has_keys = start.a == 1;
    let key = |addition: &Instruction| {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        (addition.c_mode == Mode::Constant).then(|| elements::key(unsafe { addition.literal(addition.c).peek() }))?
    };
    let is_simple = |addition: &Instruction| {
        addition.opcode == Opcode::AddElement
            && addition.x & x::BY_REFERENCE == 0
            && has_keys == key(addition).is_some()
    };
    if start.x > LONGEST_TEMPLATE || !additions(start).all(is_simple) {
        return None;
    }
    let make = || {
        let template = &op.keep(Template(HashTable::new(start.x as usize))).0;
        // Only an instruction holds it, so a count would look like a leak.
        template.header.make_sticky();
        if has_keys {
            template.make_hashed()
        } else {
            template.make_packed()
        }
        additions(start)
            .for_each(|addition| _ = key(addition).map_or_else(|| template.append(), |key| Some(template.entry(key))));
        // SAFETY: it has all its keys.
        unsafe { howdah_runtime::resident::settle(template) };
        template
    };
    // SAFETY: it is made of literals.
    Some(unsafe { start.derive(0, make) }).filter(|template| template.count.get() == start.x)
}

/// The cache of this instruction gets the template, and that of each addition its offset in the entries.
#[cold]
fn plan(op: Op) -> Next {
    op.save();
    let Some(template) = template_for(op) else {
        tier::set_handler(op, new_array);
        return new_array(op);
    };
    let mut additions = additions(op.instruction);
    template.for_each_slot(|slot| {
        let Some(addition) = additions.next() else { return };
        addition.cache[0].set(std::ptr::from_ref(slot) as usize - template.data.get() as usize);
        tier::set_handler(
            Op { instruction: addition, ..op },
            match constant_b(addition) {
                Some(constant) if !constant.is_counted() => {
                    slot.init(constant.clone());
                    next
                }
                Some(_) => fill::<CONSTANT>,
                None if addition.b_mode == Mode::Variable => fill::<VARIABLE>,
                None => fill::<TEMPORARY>,
            },
        );
    });
    tier::set_handler(op, copy_template);
    copy_template(op)
}

fn copy_template(op: Op) -> Next {
    op.save();
    // SAFETY: this handler is only set once this word holds a template, in which nothing is counted.
    give(unsafe { (*(op.instruction.cache[0].get() as *const HashTable)).copy_of_uncounted() }.into(), op)
}

#[inline(always)]
fn planned_slot(op: Op) -> &'static Slot {
    // SAFETY: the temporary holds a copy of the template, which has an entry at this offset.
    unsafe { &*(*a::<TEMPORARY>(op).get().address::<HashTable>()).data.get().add(op.instruction.cache[0].get()).cast() }
}

fn fill<const B: u8>(op: Op) -> Next {
    match b::<B>(op).plain().filter(|source| !source.get().needs_storing()) {
        Some(source) => planned_slot(op).init(source.consume()),
        None => return fill_slowly(op),
    }
    next(op)
}

#[inline(never)]
fn fill_slowly(op: Op) -> Next {
    match b::<ANY>(op).plain() {
        Some(source) => overwrite(planned_slot(op), source.consume(), op),
        None => guarded(op, |op| {
            let value = op.b().value().stored();
            planned_slot(op).init(value);
            Ok(())
        }),
    }
}

fn new_array(op: Op) -> Next {
    op.save();
    result_slot(op).init(Array::with_capacity(op.x() as usize).into());
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    if let Some(table) = unsafe { result_slot(op).peek() }.as_array().map(Array::zend) {
        if op.instruction.a == 1 { table.make_hashed() } else { table.make_packed() }
    }
    next(op)
}

fn add_element(op: Op) -> Next {
    let (offset, source) = (c::<ANY>(op), b::<ANY>(op).plain());
    op.save();
    let element = a::<TEMPORARY>(op).array().filter(|_| source.is_some()).and_then(|array| {
        if offset.is_absent() { array.zend().append() } else { Some(array.zend().entry(elements::key(offset.peek())?)) }
    });
    let Some((element, source)) = element.zip(source) else { return fall_back(op) };
    offset.discard().drop_inline();
    overwrite(element, source.consume(), op)
}
