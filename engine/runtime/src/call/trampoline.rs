//! Stand-ins for the methods that `__call` and `__callStatic` take.

use std::cell::{LazyCell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;

use crate::prelude::*;
use crate::zend::{Frame, function_flags, type_flags};
use crate::{Global, Parameter, Type};

/// A script may make up names without end, so only about this many stand-ins that nothing holds are remembered.
const RECENT: usize = 1024;

type Cache = HashMap<(*const Function, Str), Rc<Function>>;

#[derive(Default)]
struct Trampolines {
    /// Those with a name from the source, and those that C has been given. They last for the request.
    lasting: Cache,
    recent: Cache,
    /// Those that were recent, and those that are held.
    older: Cache,
}

static TRAMPOLINES: RequestLocal<RefCell<Trampolines>> = RequestLocal::new();

/// What all stand-ins have in common.
static TEMPLATE: Global<LazyCell<Function>> = Global::new(LazyCell::new(|| {
    let mut function = Function { kind: Function::NATIVE, handler: Some(forward), ..Function::default() };
    let declared_type =
        Type::from_bits(type_flags::VARIADIC | if PHP >= Php::V8_3 { howdah_bytecode::type_bits::MIXED } else { 0 });
    let arguments = Parameter { name: s!("arguments"), declared_type, default_source: None };
    function.set_signature(Type::default(), vec![arguments], 0, true);
    function
}));

/// A method called `name` that passes its arguments to `magic`.
///
/// It lasts until many others have been asked for. A frame and a [`Callable`] take a [`Hold`] on it.
pub(crate) fn trampoline(magic: &'static Function, name: &Str) -> &'static Function {
    let Trampolines { lasting, recent, older } = &mut *TRAMPOLINES.borrow_mut();
    let key = (std::ptr::from_ref(magic), name.clone());
    if let Some(function) = lasting.get(&key) {
        // SAFETY: it lasts for the request.
        return unsafe { &*Rc::as_ptr(function) };
    }
    let function = recent.get(&key).or_else(|| older.get(&key)).cloned().unwrap_or_else(|| {
        let function = Function { name: Some(name.clone()), scope: magic.scope, ..TEMPLATE.clone() };
        let inherited = magic.flags.get() & (function_flags::STATIC | function_flags::RETURNS_REFERENCE);
        function.flags.update(|flags| flags | function_flags::PUBLIC | function_flags::TRAMPOLINE | inherited);
        function.prototype.set(Some(magic));
        Rc::new(function)
    });
    if recent.len() >= RECENT.max(older.len() / 2) {
        older.retain(|_, function| Rc::strong_count(function) > 1);
        older.extend(recent.drain());
    }
    let pointer = Rc::as_ptr(&function);
    older.remove(&key);
    if name.is_interned() { lasting } else { recent }.insert(key, function);
    // SAFETY: the cache has it now, and the callers take a hold before they ask for another.
    unsafe { &*pointer }
}

/// Whether a function that is flagged as a trampoline has been made here, and not by an extension.
pub fn is_ours(function: &Function) -> bool {
    function.handler.zip(TEMPLATE.handler).is_some_and(|(own, ours)| std::ptr::fn_addr_eq(own, ours))
}

/// Keeps a function in memory if it is a stand-in.
#[derive(Clone, Default)]
pub struct Hold(Option<Rc<Function>>);

impl Hold {
    /// A closure has a copy of its own.
    #[inline(always)]
    pub(super) fn is_needed_for(function: &Function) -> bool {
        function.flags.get() & (function_flags::TRAMPOLINE | function_flags::CLOSURE) == function_flags::TRAMPOLINE
    }

    #[inline]
    pub(super) fn on(function: &'static Function) -> Self {
        // SAFETY: every stand-in is made above, in an `Rc`.
        Self(Self::is_needed_for(function).then(|| unsafe {
            Rc::increment_strong_count(function);
            Rc::from_raw(function)
        }))
    }

    /// Makes it last for the request, for a holder that cannot say when it is done.
    pub fn make_lasting(&self) {
        if let Some(function) = &self.0 {
            let magic = function.prototype.get().map_or(std::ptr::null(), std::ptr::from_ref);
            TRAMPOLINES.borrow_mut().lasting.insert((magic, function.name()), Rc::clone(function));
        }
    }
}

extern "C-unwind" fn forward(frame: &Frame, result: &Slot) {
    let function = frame.function();
    let mut arguments = Array::of_slots(frame.arguments());
    frame.arguments().iter().for_each(|argument| argument.take().drop_inline());
    frame.extra_named().iter().flat_map(|named| named.iter()).for_each(|(name, value)| arguments.set(name, value));
    let Some(magic) = function.prototype.get() else { return };
    if magic.has(function_flags::ABSTRACT) {
        let called = if PHP >= Php::V8_4 { function } else { magic };
        super::refuse_abstract(called);
        return;
    }
    // To `__call`, and to the check of its arguments, the caller is whoever called the stand-in.
    crate::zend::EG.current_execute_data.set(frame.previous.get());
    if let Ok(value) =
        super::call_fully(magic, frame.this(), frame.called_class(), &[function.name().into(), arguments.into()], None)
    {
        result.init(value);
    }
}
