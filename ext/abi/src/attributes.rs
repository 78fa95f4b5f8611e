//! Attributes in the form that C reads: those that an extension adds, and those of a script's declarations.
//!
//! The engine acts on `SensitiveParameter`, and has an extension check each use of an attribute class of its own.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::offset_of;

use howdah_runtime::attribute_tables::{self, Attributed, Target, Translator, target_names};
use howdah_runtime::bytecode::{self, ConstArgument, ConstExpr, Initializer, Literal, LiteralKey};
use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::zend::{Table, type_flags};
use howdah_runtime::{classes, memory, resident};

use crate::prelude::*;

howdah_zend::zend_attribute!();

howdah_zend::zend_attribute_arg!();

howdah_zend::zend_internal_attribute!();

/// Bits of [`Attribute::flags`].
const PERSISTENT: u32 = 1 << 0;
const STRICT_TYPES: u32 = 1 << 1;
/// Beside the targets in [`InternalAttribute::flags`].
const REPEATABLE: u32 = 1 << 6;

/// The field of a declaration that holds its attributes.
type Field = Cell<*const HashTable>;

/// By lower-case name.
static INTERNAL: Global<Table<InternalAttribute>> = Global::new(Table::persistent(8));

pub(crate) fn publish() {
    attribute_tables::set_translator(Translator { make_table, read_table });
    for (name, target) in [
        ("Attribute", Target::Class),
        ("ReturnTypeWillChange", Target::Method),
        ("AllowDynamicProperties", Target::Class),
        ("SensitiveParameter", Target::Parameter),
    ] {
        zend_internal_attribute_register(classes::builtin(name), target as u32);
    }
    if PHP >= Php::V8_3 {
        zend_internal_attribute_register(classes::builtin("Override"), Target::Method as u32);
    }
    if PHP >= Php::V8_4 {
        let targets = Target::Function as u32 | Target::Method as u32 | Target::Constant as u32;
        zend_internal_attribute_register(classes::builtin("Deprecated"), targets);
    }
}

impl Attribute {
    fn arguments(&self) -> &[AttributeArgument] {
        let first = (std::ptr::from_ref(self) as usize + size_of::<Self>()) as *const AttributeArgument;
        // SAFETY: `add` has made room for that many behind the attribute.
        unsafe { std::slice::from_raw_parts(first, self.argument_count as usize) }
    }
}

fn all_in(table: Option<&HashTable>) -> impl Iterator<Item = &'static Attribute> {
    // SAFETY: such a table holds pointers to attributes, which last as long as their declaration.
    table.into_iter().flat_map(HashTable::iter).map(|(_, entry)| unsafe { &*entry.address() })
}

fn add(field: &Field, name: &[u8], argument_count: u32, flags: u32, target: u32, line: u32) -> &'static Attribute {
    let persistent = flags & PERSISTENT != 0;
    let size = size_of::<Attribute>() + argument_count as usize * size_of::<AttributeArgument>();
    let place = if persistent { memory::allocate_persistent(size) } else { memory::allocate_kept(size) };
    CBuffer(place).take(size).fill(0);
    let [name, lowercase_name] = [name, &name.to_ascii_lowercase()].map(|name| Str::intern_for(persistent, name));
    OutPointer::at(place.cast()).put(Attribute { name, lowercase_name, flags, line, target, argument_count });
    // SAFETY: the table and the attribute last as long as the declaration, and the table's readers expect such pointers.
    unsafe {
        if field.get().is_null() {
            field.set(memory::keep(persistent, if persistent { HashTable::persistent(8) } else { HashTable::new(8) }));
        }
        if let Some(slot) = (*field.get()).append() {
            slot.init(Value::pointer(Tag::Pointer, place));
        }
        &*place.cast()
    }
}

fn conceal_parameter(field: &Field, number: u32) {
    // SAFETY: only a function has parameters, and the field is its own. Those of a hosted one are in writable memory.
    unsafe {
        let function = &*field.as_ptr().byte_sub(offset_of!(Function, attributes)).cast::<Function>();
        if number as usize <= function.parameters().len() {
            (*function.parameters().as_ptr().cast_mut().add(number as usize - 1)).declared_type.mask |=
                type_flags::SENSITIVE;
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_add_attribute(
    field: &Field,
    name: Lent<'_, Str>,
    argument_count: u32,
    flags: u32,
    target: u32,
    line: u32,
) -> &'static Attribute {
    if target > 0 && name.eq_ignore_ascii_case(b"sensitiveparameter") {
        conceal_parameter(field, target);
    }
    add(field, &name, argument_count, flags, target, line)
}

/// An argument that is no literal stays an expression until C asks for its value.
fn add_written(field: &Field, written: &'static bytecode::Attribute, flags: u32, target: u32) {
    let attribute = add(field, &written.name, written.arguments.len() as u32, flags, target, written.line);
    for (argument, ConstArgument { name, value }) in attribute.arguments().iter().zip(&written.arguments) {
        let value = match &value.expr {
            ConstExpr::Literal(literal) => classes::frozen_literal(literal),
            // SAFETY: a deferred value points at its initialiser, which lasts as long as the declaration.
            _ => unsafe { Value::pointer(Tag::Deferred, value) },
        };
        let filled = AttributeArgument { name: name.as_ref().map(Str::intern_for_request), value: Slot::new(value) };
        OutPointer::at(std::ptr::from_ref(argument) as usize as *mut AttributeArgument).put(filled);
    }
}

fn make_table(declared: &Attributed) -> &'static HashTable {
    let (field, flags) = (Field::default(), if declared.unit.unit.strict_types { STRICT_TYPES } else { 0 });
    let of_parameters = declared.parameters.iter().map(|parameter| &parameter.attributes);
    for (target, attributes) in (0..).zip(std::iter::once(&declared.origin.attributes).chain(of_parameters)) {
        for written in attributes {
            add_written(&field, written, flags, target);
        }
    }
    // SAFETY: the declaration has an attribute, so `add` has made the table.
    let table = unsafe { &*field.get() };
    // SAFETY: it has all the declaration's attributes.
    unsafe { resident::settle(table) };
    let place = Location { file: declared.unit.filename.clone(), line: declared.origin.start_line };
    diagnostics::blaming(place, || all_in(Some(table)).for_each(|attribute| validate(attribute, table, declared)));
    table
}

/// The compiler has checked the engine's own attributes.
fn validate(attribute: &Attribute, table: &HashTable, declared: &Attributed) {
    let hosted = INTERNAL.get(&attribute.lowercase_name).filter(|internal| internal.class.builtin.get().is_none());
    let Some(internal) = hosted else { return };
    let target = if attribute.target == 0 { declared.target } else { Target::Parameter } as u32;
    let (name, allowed) = (&attribute.name, internal.flags.get());
    if allowed & target == 0 {
        let (target, allowed) = (target_names(target.into()), target_names(allowed.into()));
        fatal!("Attribute \"{name}\" cannot target {target} (allowed targets: {allowed})");
    } else if allowed & REPEATABLE == 0 && zend_is_attribute_repeated(Some(table), attribute) {
        fatal!("Attribute \"{name}\" must not be repeated");
    } else if let Some(validator) = internal.validator.get() {
        resident::aside(|| validator(attribute, target, declared.scope));
    }
}

/// What a value that C has declared would be in a script's source.
pub(crate) fn literal_of(value: &Value) -> Literal {
    let key_of = |key| match key {
        Key::Int(index) => LiteralKey::Int(index),
        Key::Str(name) => LiteralKey::Str(name[..].into()),
    };
    match value.kind() {
        Kind::Bool(truth) => Literal::Bool(truth),
        Kind::Int(number) => Literal::Int(number),
        Kind::Float(number) => Literal::Float(number),
        Kind::Str(text) => Literal::Str(text[..].into()),
        Kind::Array(array) => {
            Literal::Array(array.iter().map(|(key, value)| (key_of(key), literal_of(value))).collect())
        }
        _ => Literal::Null,
    }
}

fn read_table(table: &'static HashTable, target: u32) -> &'static [bytecode::Attribute] {
    type Known = BTreeMap<(*const HashTable, u32), &'static [bytecode::Attribute]>;
    static READ: Global<RefCell<Known>> = Global::new(RefCell::new(BTreeMap::new()));
    let read_argument = |argument: &AttributeArgument| ConstArgument {
        name: argument.name.as_ref().map(|name| name[..].into()),
        value: Initializer { expr: ConstExpr::Literal(literal_of(&argument.value.get())), source: None },
    };
    let read = |attribute: &Attribute| bytecode::Attribute {
        name: attribute.name[..].into(),
        arguments: attribute.arguments().iter().map(read_argument).collect(),
        line: attribute.line,
    };
    let own = all_in(Some(table)).filter(|attribute| attribute.target == target);
    unscanned(|| *READ.borrow_mut().entry((table, target)).or_insert_with(|| own.map(read).collect::<Vec<_>>().leak()))
}

fn find(table: Option<&HashTable>, lowercase: &[u8], target: u32) -> Option<&'static Attribute> {
    all_in(table).find(|attribute| attribute.target == target && *attribute.lowercase_name == *lowercase)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_attribute(table: Option<&HashTable>, name: Lent<'_, Str>) -> Option<&'static Attribute> {
    find(table, &name, 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_attribute_str(
    table: Option<&HashTable>,
    name: CBytes,
    length: usize,
) -> Option<&'static Attribute> {
    find(table, name.take(length), 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_parameter_attribute(
    table: Option<&HashTable>,
    name: Lent<'_, Str>,
    position: u32,
) -> Option<&'static Attribute> {
    find(table, &name, position + 1)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_parameter_attribute_str(
    table: Option<&HashTable>,
    name: CBytes,
    length: usize,
    position: u32,
) -> Option<&'static Attribute> {
    find(table, name.take(length), position + 1)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_attribute_value(
    result: &Slot,
    attribute: &Attribute,
    position: u32,
    scope: Option<&'static Class>,
) -> c_int {
    let Some(argument) = attribute.arguments().get(position as usize) else { return FAILURE };
    let value = match classes::deferred_default(&argument.value.get()) {
        Some(initializer) => classes::evaluate(&initializer.expr, scope),
        None => Ok(argument.value.get()),
    };
    status(value.map(|value| result.init(value)).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_attribute_target_names(targets: u32) -> Str {
    owned(target_names(targets.into()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_attribute_repeated(table: Option<&HashTable>, attribute: &Attribute) -> bool {
    all_in(table).any(|other| {
        !std::ptr::eq(other, attribute)
            && other.target == attribute.target
            && other.lowercase_name == attribute.lowercase_name
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mark_internal_attribute(class: &'static Class) -> &'static InternalAttribute {
    if class.is_user() {
        fatal!("Only internal classes can be registered as compiler attribute");
    }
    // SAFETY: the field is null or a table of attributes.
    let marker = find(unsafe { class.attributes.get().as_ref() }, b"attribute", 0).unwrap_or_else(|| {
        {
            fatal!("Classes must be first marked as attribute before being able to be registered as internal attribute class")
        }
    });
    let flags = marker.arguments().first().map_or(REPEATABLE - 1, |argument| argument.value.int_bits() as u32);
    let internal =
        memory::keep_for_process(InternalAttribute { class, flags: flags.into(), validator: Cell::new(None) });
    INTERNAL.insert(&Str::intern_lowercase(&class.name), internal);
    internal
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_internal_attribute_register(class: &'static Class, flags: u32) -> &'static InternalAttribute {
    add(&class.attributes, b"Attribute", 1, PERSISTENT, 0, 0).arguments()[0].value.init(i64::from(flags).into());
    zend_mark_internal_attribute(class)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_internal_attribute_get(name: Lent<'_, Str>) -> Option<&'static InternalAttribute> {
    INTERNAL.get(&name)
}
