//! The roots of the heap, and what each value holds, with the names that PHP code knows them by.
//!
//! Nothing here takes a count or runs PHP code. A [`Cell`] is good until PHP code runs again.

#![allow(unsafe_code, reason = "a handle would be a holder, and change what it is to measure")]

use std::fmt::{self, Display, Formatter};
use std::mem::ManuallyDrop;

use howdah_runtime::heap::blocks::Block;
use howdah_runtime::language::Closure;
use howdah_runtime::object::{STANDARD_HANDLERS, Trace, native_state};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame, HashTable, Header, ZObject, ZReference, ZResource, ZString, gc_flags};
use howdah_runtime::{Function, Property, Slot, Tag, constants, store};
use howdah_vm::Generator;

/// A string, array, object, reference or resource of the request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell(*const Header);

/// How a holder holds a value.
#[derive(Clone, Copy)]
pub enum Link<'a> {
    Element(Key<'a>),
    /// The string is a key of the array.
    Key,
    /// With its slot, if it is declared.
    Property(&'a [u8], Option<&'a Slot>),
    /// A reference holds its value so, and an object a table of properties that it shares.
    Plain,
    /// A closure's `use` or static variable.
    Captured(&'a [u8]),
    This,
    /// A variable of a suspended generator.
    Variable(&'a [u8]),
    /// What a built-in's or an extension's object keeps to itself.
    Internal,
}

pub enum Root<'a> {
    Global(Key<'a>),
    StaticProperty(&'a Class, &'a [u8]),
    Static(&'a Function, &'a [u8]),
    Local(&'a Function, &'a [u8]),
    Constant(Option<&'a Class>, &'a [u8]),
    Engine(&'static str),
}

impl Cell {
    pub const NONE: Self = Self(std::ptr::null());

    /// Interned strings and literal arrays are code, not data.
    fn in_slot(slot: &Slot) -> Option<Self> {
        slot.holds_cell().then(|| Self::at(slot.address())).flatten()
    }

    fn at(header: *const Header) -> Option<Self> {
        Block::containing(header.cast())?;
        Some(Self(header)).filter(|cell| !cell.header().has(gc_flags::IMMUTABLE))
    }

    /// An array or a reference of the survey's, unless it is being taken apart.
    pub fn of_record(header: &Header) -> Option<Self> {
        let is_whole =
            matches!(header.tag(), Tag::Array | Tag::Reference) && header.count.get() > 0 && !header.is_sticky();
        Self::at(header).filter(|_| is_whole)
    }

    pub fn objects() -> impl Iterator<Item = Self> {
        // SAFETY: no object is freed while a cell is in use.
        (1..store::top()).filter_map(|id| unsafe { store::peek(id) }).map(|object| Self(object.as_raw().cast()))
    }

    pub fn address(self) -> *const u8 {
        self.0.cast()
    }

    pub fn header<'a>(self) -> &'a Header {
        // SAFETY: a cell is made from a live header, and nothing is freed while it is in use.
        unsafe { &*self.0 }
    }

    fn cast<'a, T>(self, tag: Tag) -> Option<&'a T> {
        // SAFETY: as for `header`. Each caller names the tag of its type.
        (self.header().tag() == tag).then(|| unsafe { &*self.0.cast() })
    }

    pub fn object<'a>(self) -> Option<&'a ZObject> {
        self.cast(Tag::Object)
    }

    pub fn table<'a>(self) -> Option<&'a HashTable> {
        self.cast(Tag::Array)
    }

    pub fn with_text<T>(self, look: impl FnOnce(&[u8]) -> T) -> Option<T> {
        self.cast::<ZString>(Tag::Str).map(|text| look(&Str::lent(text)))
    }

    pub fn is_open_resource(self) -> bool {
        self.cast::<ZResource>(Tag::Resource).is_some_and(|resource| Resource::lent(resource).is_scarce())
    }

    /// What it is called, if it keeps a file, a socket or a lock open for as long as it lives.
    pub fn scarce_resource(self) -> Option<String> {
        if let Some(resource) = self.cast::<ZResource>(Tag::Resource).map(Resource::lent) {
            return resource.is_scarce().then(|| resource.type_name().to_string());
        }
        let class = self.object()?.class;
        let is_a = |name: &&str| class.lineage().any(|class| !class.is_user() && *class.name == *name.as_bytes());
        ["SplFileObject", "DirectoryIterator", "PDO"].into_iter().find(is_a).map(Into::into)
    }

    /// The table of an object's properties, if no array shares it. It then counts as a part of the object.
    pub fn own_table<'a>(self) -> Option<&'a HashTable> {
        self.object()?.table().filter(|table| table.header.count.get() == 1)
    }

    /// Where its allocation starts.
    pub fn start(self) -> *const u8 {
        self.object().map_or(self.address(), |object| object.allocation())
    }

    /// Its bytes, with those of its elements, as a survey rounds them.
    pub fn size(self) -> u64 {
        let round = |size: usize| size.next_multiple_of(16) as u64;
        let of_table = |table: &HashTable| round(size_of::<HashTable>()) + round(table.storage().map_or(0, |it| it.1));
        match (self.header().tag(), self.object()) {
            (_, Some(object)) => {
                let prefix = self.address().addr() - self.start().addr();
                let suffix = native_state(&Object::lent(object)).map_or(0, NativeState::suffix_size);
                round(prefix + ZObject::size_for(object.class) + suffix) + self.own_table().map_or(0, of_table)
            }
            (Tag::Array, _) => self.table().map_or(0, of_table),
            (Tag::Str, _) => self.with_text(|text| round(size_of::<ZString>() + text.len() + 1)).unwrap_or(0),
            (Tag::Reference, _) => round(size_of::<ZReference>()),
            _ => round(size_of::<ZResource>()),
        }
    }

    /// Visits what it has a count on, once for each count, and in the same order each time.
    pub fn for_each_link(self, mut visit: impl FnMut(Link<'_>, Self)) {
        let mut visit = |link: Link<'_>, cell: Option<Self>| cell.into_iter().for_each(|cell| visit(link, cell));
        if let Some(table) = self.table() {
            links_of_table(table, element, &mut visit);
        } else if let Some(reference) = self.cast::<ZReference>(Tag::Reference) {
            visit(Link::Plain, Self::in_slot(&reference.slot));
        } else if let Some(object) = self.object().filter(|object| !object.header.has(gc_flags::FREE_CALLED)) {
            for (slot, property) in object.slots().iter().zip(object.class.slot_properties()) {
                visit(Link::Property(property.get().map_or(&[], Property::name), Some(slot)), Self::in_slot(slot));
            }
            match self.own_table() {
                Some(table) => links_of_table(table, dynamic_property, &mut visit),
                None => visit(Link::Plain, Self::at(object.properties.get().cast())),
            }
            internal_links(object, &mut visit);
        }
    }
}

fn element(key: Key<'_>) -> Link<'_> {
    Link::Element(key)
}

fn dynamic_property(key: Key<'_>) -> Link<'_> {
    match key {
        Key::Str(name) => Link::Property(name, None),
        Key::Int(_) => Link::Element(key),
    }
}

fn links_of_table(table: &HashTable, link: fn(Key<'_>) -> Link<'_>, visit: &mut impl FnMut(Link<'_>, Option<Cell>)) {
    for (key, slot) in (0..table.used.get()).filter_map(|position| table.entry_at(position)) {
        visit(link(key), Cell::in_slot(slot));
        if let Key::Str(name) = key {
            visit(Link::Key, Cell::at(name.as_raw().cast()));
        }
    }
}

fn statics_of(function: &Function) -> impl Iterator<Item = (&[u8], &Slot)> {
    let declared = function.declaration().into_iter().flat_map(|declaration| &declaration.statics);
    declared.map(|variable| &*variable.name).zip(function.statics())
}

fn variables_of(frame: &Frame) -> impl Iterator<Item = (&[u8], &Slot)> {
    let declared = frame.function().declaration().into_iter().flat_map(|declaration| &declaration.code.variables);
    declared.map(|name| &**name).zip(frame.variables())
}

fn internal_links(cell: &ZObject, visit: &mut impl FnMut(Link<'_>, Option<Cell>)) {
    let (object, handlers) = (Object::lent(cell), cell.handlers.get());
    if let Some(state) = native_state(&object) {
        let (closure, frame) = (Closure::of(&object), object.state::<Generator>().and_then(Generator::frame));
        return Trace::for_each_held(state, |slot| {
            let Some(held) = Cell::in_slot(slot) else { return };
            let is_it = |(_, named): &(&[u8], &Slot)| Cell::in_slot(named) == Some(held);
            let captured = closure.and_then(|closure| statics_of(closure.function()).find(is_it));
            let link = match (captured, frame.and_then(|frame| variables_of(frame).find(is_it))) {
                (Some((name, _)), _) => Link::Captured(name),
                (_, Some((name, _))) => Link::Variable(name),
                _ if closure.is_some() => Link::This,
                _ => Link::Internal,
            };
            visit(link, Some(held));
        });
    } else if cell.is_lazy() {
        return howdah_runtime::lazy::for_each_held(cell, |slot| visit(Link::Internal, Cell::in_slot(slot)));
    } else if handlers.get_gc as usize == STANDARD_HANDLERS.get_gc as usize {
        return;
    }
    let (mut first, mut count) = (std::ptr::null(), 0);
    let table = (handlers.get_gc)(object.lend(), &mut first, &mut count);
    // SAFETY: `get_gc` gives that many slots, and a live table or none.
    let (slots, table) =
        unsafe { (if count > 0 { std::slice::from_raw_parts(first, count as usize) } else { &[] }, table.as_ref()) };
    // It may answer with the properties, which have been visited, or with copies of them.
    let mut properties: Vec<_> = cell.slots().iter().filter_map(Cell::in_slot).collect();
    let mut report = |slot: &Slot| match properties.iter().position(|&known| Some(known) == Cell::in_slot(slot)) {
        Some(at) => _ = properties.swap_remove(at),
        None => visit(Link::Internal, Cell::in_slot(slot)),
    };
    slots.iter().for_each(&mut report);
    table
        .filter(|&table| !std::ptr::eq(table, cell.properties.get()))
        .into_iter()
        .for_each(|table| table.for_each_slot(&mut report));
}

/// Visits what the program holds by name. What only temporaries and native code hold is left out.
pub fn for_each_root(mut visit: impl FnMut(Root<'_>, Cell)) {
    for_each_global(&mut visit);
    for_each_local(visit);
}

fn for_each_global(mut visit: impl FnMut(Root<'_>, Cell)) {
    let mut visit = |root: Root<'_>, slot: &Slot| Cell::in_slot(slot).into_iter().next().map(|cell| visit(root, cell));
    let globals = &EG.symbol_table;
    for (key, slot) in (0..globals.used.get()).filter_map(|position| globals.entry_at(position)) {
        visit(Root::Global(key), slot.direct());
    }
    for class in EG.classes().values() {
        for property in class.properties.values().filter(|it| it.is_static() && it.class.is(class)) {
            let slot = class.static_slots().get(property.offset.get() as usize);
            slot.and_then(|slot| visit(Root::StaticProperty(class, property.name()), slot));
        }
        let constants = class.constants.raw();
        let names = (0..constants.used.get()).filter_map(|position| constants.bucket(position)?.name());
        for (name, constant) in names.filter_map(|name| Some((name, class.constants.get(name)?))) {
            visit(Root::Constant(Some(class), name), &constant.value);
        }
    }
    let methods = EG.classes().values().filter(|class| class.is_user()).flat_map(|class| class.methods.values());
    for function in EG.functions().values().chain(methods) {
        statics_of(function).for_each(|(name, slot)| _ = visit(Root::Static(function, name), slot));
    }
    constants::TABLE.values().for_each(|constant| _ = visit(Root::Constant(None, &constant.name), &constant.value));
    visit(Root::Engine("the error handler"), &EG.user_error_handler);
    visit(Root::Engine("the exception handler"), &EG.user_exception_handler);
}

pub fn for_each_local(mut visit: impl FnMut(Root<'_>, Cell)) {
    let mut visit = |root: Root<'_>, slot: &Slot| Cell::in_slot(slot).into_iter().next().map(|cell| visit(root, cell));
    let frames: Vec<_> = EG.frame().into_iter().flat_map(Frame::chain).filter(|it| it.function().is_user()).collect();
    for frame in frames.into_iter().rev() {
        let function = frame.function();
        match frame.symbol_table() {
            None => variables_of(frame).for_each(|(name, slot)| _ = visit(Root::Local(function, name), slot)),
            Some(table) if std::ptr::eq(table, &EG.symbol_table) => {}
            Some(table) => {
                let named = table.each_bucket().filter_map(|bucket| Some((bucket.name()?, bucket.slot.direct())));
                named.for_each(|(name, slot)| _ = visit(Root::Local(function, name), slot));
            }
        }
        if let Some(this) = frame.this() {
            // SAFETY: the copy is never dropped.
            visit(
                Root::Local(function, b"this"),
                &ManuallyDrop::new(Slot::new(unsafe { std::ptr::read(this) }.into())),
            );
        }
    }
}

pub fn class_name(class: &Class) -> Shown<'_> {
    Shown(class.name.until_nul())
}

/// As in `Journal::note`.
pub fn function_name(function: &Function) -> String {
    let name = function.name.as_ref().map_or("{main}".into(), ToString::to_string);
    function.scope.map_or(name.clone(), |class| format!("{}::{name}", class_name(class)))
}

impl Display for Root<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Global(Key::Str(name)) => write!(f, "${name}"),
            Self::Global(Key::Int(index)) => write!(f, "$GLOBALS[{index}]"),
            Self::StaticProperty(class, name) => write!(f, "{}::${}", class_name(class), Shown(name)),
            Self::Static(function, name) => write!(f, "{}(){{static ${}}}", function_name(function), Shown(name)),
            Self::Local(function, name) => write!(f, "{}(){{${}}}", function_name(function), Shown(name)),
            Self::Constant(Some(class), name) => write!(f, "{}::{}", class_name(class), Shown(name)),
            Self::Constant(None, name) => Shown(name).fmt(f),
            Self::Engine(what) => write!(f, "({what})"),
        }
    }
}
