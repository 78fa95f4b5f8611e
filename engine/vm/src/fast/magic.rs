//! Properties that a class leaves to `__get`, `__set` and `__isset`, because the object has none of that name.

use howdah_runtime::bytecode::{Access, x};
use howdah_runtime::object::Magic;

use super::*;

/// Calls the magic method, if nothing else about the object can matter to the instruction.
#[inline(never)]
fn call(op: Op, magic: Magic, object: &Object, value: Option<&Value>) -> Option<PhpResult> {
    let name = constant_b(op.instruction)?.as_str()?;
    let method = magic.method_for_missing(object, name)?;
    op.save();
    Some(magic.call(method, &object.clone(), name, value).map(Value::into_plain))
}

#[inline(never)]
pub fn read(op: Op) -> Next {
    #[inline(never)]
    fn get(op: Op) -> Option<()> {
        let object = a::<ANY>(op).object().filter(|_| op.x() & 0xf != Access::Quiet as u32)?;
        let result = call(op, Magic::Get, object, None)?;
        finish(op, result);
        Some(())
    }
    if get(op).is_some() { next_unless_thrown(op) } else { fall_back(op) }
}

#[inline(never)]
pub fn test(op: Op) -> Next {
    #[inline(never)]
    fn isset(op: Op) -> Option<()> {
        let object = a::<ANY>(op).object().filter(|_| !op.has(x::EMPTY))?;
        let result = call(op, Magic::Isset, object, None)?;
        finish(op, result.map(|result| result.to_bool().into()));
        Some(())
    }
    if isset(op).is_some() { next_unless_thrown(op) } else { fall_back(op) }
}

/// Stores the result if there is one, and releases the object.
#[inline(always)]
fn finish(op: Op, result: PhpResult) {
    let container = a::<ANY>(op).discard();
    result.into_iter().for_each(|result| result_slot(op).init(result));
    container.drop_inline();
}

/// An assignment whose result is not wanted, of a plain value.
#[inline(never)]
pub fn assign(op: Op, object: &'static Object) -> Next {
    #[inline(never)]
    fn set(op: Op, object: &Object) -> Option<()> {
        let source = c::<ANY>(op).plain()?;
        drop(call(op, Magic::Set, object, Some(source.get()))?);
        source.discard().drop_inline();
        Some(())
    }
    if set(op, object).is_some() { next_unless_thrown(op) } else { fall_back(op) }
}
