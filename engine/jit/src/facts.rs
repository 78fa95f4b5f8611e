//! What an instruction's name has come to: a function, a property, a constant.
//!
//! The JIT looks nothing up. It reads the inline cache after the interpreter has run the instruction, and notes a *fact*:
//! a description that holds in any request, with a word for the address in this one. So machine code made in one request
//! serves the next as soon as the interpreter has found the same there, and fails a guard until then.

use std::cell::Cell;
use std::ptr::from_ref;

use howdah_runtime::bytecode::{Opcode, SpecialClass, flags, type_bits};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{HashTable, function_flags};
use howdah_runtime::{Property, Type};
use howdah_vm::tier::{Instruction, Mode, Op};

use crate::profile::{self, case};
use crate::record::{Record, Site, Word};
use crate::registry::{KnownClass, known_class, record_of};
use crate::source::{Constant, Declared};
use crate::tiering;
use crate::types::Types;

/// An instruction that comes to more things than this is left to the interpreter's caches.
const MOST_FACTS: usize = 12;

pub struct Fact {
    /// The class for which it holds, where that can vary.
    pub class: Option<&'static KnownClass>,
    pub finding: Finding,
    pub address: Word,
}

#[derive(PartialEq)]
pub enum Finding {
    /// The address is that of a static property's slot.
    Property(Layout),
    /// The address is the function's, with these flags for its frame.
    Function(Callee, u32),
    /// The address is the function's. The number is that of an object's slots, if copying their defaults is all there is to do.
    Constructor(Callee, Option<usize>),
    /// The address is that of the closure's body.
    Closure { callee: Callee, has_this: bool },
    /// The address is that of a slot which never changes.
    Constant(Types, Option<Constant>),
    /// The address is that of the table which an array literal starts as.
    Template(Shape),
    /// The address is all there is to it: a class or a jump table.
    Thing,
}

/// The bytes of a table's storage: all, those before its entries, and those up to the end of the last.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub size: usize,
    pub index_size: usize,
    pub used_size: usize,
}

impl Shape {
    fn of(table: &HashTable) -> Option<Self> {
        table.storage().map(|(_, size, index_size)| Self { size, index_size, used_size: table.used_size() })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Layout {
    pub offset: u32,
    pub declared: Declared,
    pub is_readonly: bool,
    /// Whether all this holds for every object that `$this` can be.
    pub suits_any_this: bool,
}

#[derive(PartialEq)]
pub struct Callee {
    pub kind: CalleeKind,
    /// As in a [`Function`].
    pub reference_mask: u32,
    pub parameter_count: u32,
    pub frame_slots: u32,
    pub is_static: bool,
}

pub enum CalleeKind {
    Recorded(&'static Record),
    /// A user's function that is never compiled.
    Interpreted,
    /// With its name, if it is a function of the engine's own. What stands in for a missing constructor has an empty one.
    Native(Option<Box<[u8]>>),
}

impl PartialEq for CalleeKind {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Recorded(a), Self::Recorded(b)) => std::ptr::eq(*a, *b),
            (Self::Interpreted, Self::Interpreted) => true,
            (Self::Native(a), Self::Native(b)) => a == b,
            _ => false,
        }
    }
}

impl Callee {
    fn of(function: &Function) -> Self {
        let kind = if function.is_user() {
            let record = record_of(function).inspect(|record| tiering::watch_for_caller(record));
            record.map_or(CalleeKind::Interpreted, CalleeKind::Recorded)
        } else {
            let is_own = function.module.is_null() && function.scope.is_none();
            CalleeKind::Native(is_own.then(|| unscanned(|| function.name().bytes().into())))
        };
        let Function { reference_mask, parameter_count, frame_slots, .. } = *function;
        Self { kind, reference_mask, parameter_count, frame_slots, is_static: function.is_static() }
    }

    pub fn record(&self) -> Option<&'static Record> {
        if let CalleeKind::Recorded(record) = self.kind { Some(record) } else { None }
    }
}

/// The classes that have passed an instruction's check of a declared type in this request.
#[derive(Default)]
pub struct Admission {
    /// The latest first.
    pub classes: [Word; 8],
    declared: Cell<Option<(&'static Type, Option<&'static Class>)>>,
}

impl Admission {
    pub fn of(site: &Site) -> &Self {
        site.admission.get_or_init(|| unscanned(Box::default))
    }

    pub fn clear(&self) {
        self.classes.iter().for_each(|class| class.set(0));
        self.declared.set(None);
    }

    /// Whether the object has the type. None has until the interpreter has run the instruction.
    pub fn admits(&self, object: &Value) -> bool {
        let Some(((declared, scope), class)) = self.declared.get().zip(object.as_object().map(Object::class)) else {
            return false;
        };
        let address = from_ref(class) as usize;
        if self.classes.iter().any(|known| known.get() == address) {
            return true;
        }
        let admits = types::admits(declared, object, Scope { class: scope, called: None });
        if admits {
            self.classes.iter().fold(address, |later, known| known.replace(later));
        }
        admits
    }
}

/// An instruction that is about to run, whose cache is to be read once it has.
#[derive(Clone, Copy)]
pub struct Lesson {
    record: &'static Record,
    site: &'static Site,
    receiver: Option<&'static Class>,
    scope: Option<&'static Class>,
}

impl Lesson {
    /// Notes what can be told beforehand.
    pub fn begin(record: &'static Record, site: &'static Site, op: Op) -> Option<Self> {
        use Opcode::*;
        let (function, opcode) = (op.frame.function(), op.instruction.opcode);
        let mut lesson = Self { record, site, receiver: None, scope: function.scope };
        let declared = match opcode {
            Receive | ReceiveOptional => function.parameter_for(op.a().register_index()).map(|it| &it.declared_type),
            CheckReturn => function.return_type(),
            _ => None,
        };
        if let Some(declared) = declared.filter(|it| !it.members().is_empty() || it.has(type_bits::CALLABLE)) {
            // SAFETY: a signature lasts as long as its unit, even that of a closure. This unit lasts for the request.
            Admission::of(site).declared.set(Some((unsafe { &*from_ref(declared) }, function.scope)));
        }
        match opcode {
            BeginDynamicCall => lesson.note_closure(profile::receiver(op)),
            FetchProperty | IssetProperty if profile::undeclared_property(op).is_some() => {}
            FetchProperty | AssignProperty | AssignPropertyOp | IncDecProperty | IssetProperty | BeginMethodCall => {
                lesson.receiver = Some(profile::receiver(op)?.class());
                return (op.b().mode == Mode::Constant).then_some(lesson);
            }
            FetchStatic | IssetStatic | AssignStatic | AssignStaticOp | IncDecStatic | FetchClassConstant
            | BeginStaticCall | New => {
                return (op.a().mode != Mode::Temporary && matches!(op.b().mode, Mode::Constant | Mode::None))
                    .then_some(lesson);
            }
            BeginCall | CallFunction | FetchConstant | ReceiveOptional | NewArray | JumpByTable | InstanceOf => {
                return Some(lesson);
            }
            _ => {}
        }
        None
    }

    fn note_closure(self, object: Option<&Object>) {
        let closure = object.and_then(Closure::of).and_then(|closure| Some((closure, closure.function().body?)));
        let Some((closure, body)) = closure else { return self.give_up() };
        let callee = Callee::of(closure.function());
        if callee.record().is_none() {
            return self.give_up();
        }
        self.add(None, Finding::Closure { callee, has_this: closure.this().is_some() }, from_ref(body) as usize);
    }

    /// Reads the cache.
    pub fn end(self) {
        use Opcode::*;
        let instruction = self.site.instruction();
        let [first, second, third] = instruction.cache.each_ref().map(Cell::get);
        if self.receiver.is_some_and(|class| !instruction.knows(class)) {
            return self.give_up();
        }
        // SAFETY: each arm takes the words for what its instructions keep in them.
        let (table, function, property) =
            unsafe { (|| instruction.cached::<HashTable>(0), || instruction.cached(1), || instruction.cached(1)) };
        match instruction.opcode {
            // A template is of no use if two keys are the same.
            NewArray if let Some(shape) = table().filter(|it| it.count.get() == instruction.x).and_then(Shape::of) => {
                self.add(None, Finding::Template(shape), first);
            }
            JumpByTable if first != 0 => self.add(None, Finding::Thing, first),
            InstanceOf if instruction.b_mode == Mode::Constant => {
                self.add_for_class(instruction, Finding::Thing, first)
            }
            InstanceOf if (instruction.b_mode, instruction.b) == (Mode::Immediate, SpecialClass::SelfClass as u32) => {
                if let Some((scope, known)) = self.scope.and_then(|scope| Some((scope, known_class(scope)?))) {
                    self.add(Some(known), Finding::Thing, from_ref(scope) as usize);
                }
            }
            FetchConstant if second != 0 => self.add(None, constant(instruction, 1), second),
            ReceiveOptional if third != 0 => self.add(None, constant(instruction, 2), third),
            FetchClassConstant if second != 0 => self.add_for_class(instruction, constant(instruction, 1), second),
            BeginCall | CallFunction if let Some(function) = function() => {
                self.add(None, Finding::Function(Callee::of(function), first as u32), second);
            }
            New if let Some(function) = function() => {
                let slots = class(instruction).and_then(plain_slots);
                self.add_for_class(instruction, Finding::Constructor(Callee::of(function), slots), second);
            }
            BeginMethodCall | BeginStaticCall if let Some(function) = function() => {
                self.add_for_class(instruction, Finding::Function(Callee::of(function), 0), second);
            }
            FetchProperty | AssignProperty | AssignPropertyOp | IncDecProperty | IssetProperty | FetchStatic
            | IssetStatic | AssignStatic | AssignStaticOp | IncDecStatic
                if let Some(property) = property() =>
            {
                self.note_property(instruction, property, third)
            }
            _ => {}
        }
    }

    fn note_property(self, instruction: &Instruction, property: &'static Property, address: usize) {
        let declared = &property.declared_type;
        let layout = Layout {
            offset: property.offset.get(),
            declared: if declared.is_set() {
                let admits_more = !declared.members().is_empty();
                Declared { admitted: Types::declared(declared.bits()), admits_more, is_static: false }
            } else {
                Declared::ANYTHING
            },
            is_readonly: property.has(flags::READONLY),
            suits_any_this: instruction.a_mode == Mode::None && self.suits_any_this(property),
        };
        self.add_for_class(instruction, Finding::Property(layout), address);
        // Machine code checks a class only where all the facts are about one declaration.
        let is_sole = layout.suits_any_this || self.site.facts.borrow().len() == 1;
        if layout.declared.admits_more && is_sole {
            Admission::of(self.site).declared.set(Some((declared, Some(property.class))));
        }
    }

    /// A subclass keeps the place and the type of a property. It may declare one again that is not private, which changes
    /// who may initialise it if it is readonly, and since 8.4 may add hooks.
    fn suits_any_this(self, property: &'static Property) -> bool {
        let Some(scope) = self.scope.filter(|scope| scope.create_object.get().is_none()) else { return false };
        let is_settled = property.has(flags::PRIVATE) || scope.has(flags::FINAL);
        self.record.source.receiver() == Types::OBJECT
            && scope.lineage().all(Class::is_user)
            && scope.properties.values().any(|own| std::ptr::eq(own, property))
            && !property.has_hooks()
            && (is_settled || (PHP < Php::V8_4 && !property.has(function_flags::CHANGED | flags::READONLY)))
    }

    fn add_for_class(self, instruction: &Instruction, finding: Finding, address: usize) {
        match class(instruction).map(known_class) {
            Some(None) => self.give_up(),
            Some(class) => self.add(class, finding, address),
            None => {}
        }
    }

    fn add(self, class: Option<&'static KnownClass>, finding: Finding, address: usize) {
        let mut facts = self.site.facts.borrow_mut();
        if let Some(known) = facts.iter().find(|fact| fact.class == class && fact.finding == finding) {
            known.address.set(address);
        } else if facts.len() < MOST_FACTS {
            unscanned(|| facts.push(Box::new(Fact { class, finding, address: Word::new(address) })));
            self.record.note_change(self.site);
        } else {
            self.give_up();
        }
    }

    fn give_up(self) {
        let cases = &mut self.site.profile.borrow_mut().seen.cases;
        if *cases & case::UNRULY == 0 {
            *cases |= case::UNRULY;
            self.record.note_change(self.site);
        }
    }
}

fn class(instruction: &Instruction) -> Option<&'static Class> {
    // SAFETY: the instructions that ask keep a class in this word.
    unsafe { instruction.cached(0) }
}

/// A tracing collector has to hear of each object with a destructor.
fn plain_slots(class: &Class) -> Option<usize> {
    (class.destructor.get().is_none() && !class.defaults().iter().any(Slot::is_counted)).then(|| class.defaults().len())
}

fn constant(instruction: &Instruction, word: usize) -> Finding {
    // SAFETY: the instructions that ask keep a slot in this word.
    let slot = unsafe { instruction.cached::<Slot>(word) };
    Finding::Constant(slot.map_or(Types::ANY, Types::of), slot.and_then(Constant::of_immediate))
}
