//! Enums: their cases, their built-in methods and their rules.

use std::cell::RefCell;
use std::sync::LazyLock;

use howdah_bytecode::{ConstExpr, ConstantDecl, Initializer, Literal, Origin, flags, type_bits};

use super::{link_error, members, statics};
use crate::builtin::{Arg, FromArg, materialize_function};
use crate::language::{BackedEnum, UnitEnum};
use crate::object::{STANDARD_HANDLERS, zend_objects_not_comparable};
use crate::prelude::*;
use crate::zend::{Frame, Handlers, class_flags};
use crate::{Tag, Type, memory};

static HANDLERS: LazyLock<Handlers> =
    LazyLock::new(|| Handlers { clone_obj: None, compare: zend_objects_not_comparable, ..STANDARD_HANDLERS });

pub fn is_backed(class: &Class) -> bool {
    class.enum_backing_type.get() != 0
}

pub fn case_name(case: &Object) -> Str {
    case.zend().slots()[0].get().to_str_lossy()
}

/// The value of a case of a backed enum.
pub fn case_value(case: &Object) -> Option<Value> {
    case.declared_slots().get(1).map(Slot::get)
}

/// Gives an enum its properties and interfaces.
pub(super) fn prepare(class: &'static Class, backing: Option<u32>, interfaces: &mut Vec<&'static Class>) {
    let add = |name: Str, bits: u32| {
        members::add_property(
            class,
            &name,
            Value::UNDEFINED,
            flags::PUBLIC | flags::READONLY,
            Type::from_bits(bits),
            None,
        )
    };

    add(s!("name"), type_bits::STRING);
    interfaces.push(UnitEnum::class());
    if let Some(bits) = backing {
        class.enum_backing_type.set(bits.trailing_zeros());
        add(s!("value"), bits);
        interfaces.push(BackedEnum::class());
    }
}

pub(super) fn add_methods(class: &'static Class) {
    for spec in &Methods::SPEC.methods[..if is_backed(class) { 3 } else { 1 }] {
        static TEMPLATES: crate::Global<crate::zend::Table<Function>> =
            crate::Global::new(crate::zend::Table::persistent(4));
        let key = Str::intern_lowercase(spec.name);
        if class.methods.get(&key).is_some() {
            link_error!("Cannot redeclare {}::{key}()", class.name);
        }
        let template = TEMPLATES.get(&key).unwrap_or_else(|| materialize_function(spec, None));
        TEMPLATES.insert(&key, template);
        // SAFETY: only the class points at it, and a user's class ends with its request.
        members::add_method(class, &key, unsafe {
            memory::keep(!class.is_user(), Function { scope: Some(class), ..template.clone() })
        });
    }
}

/// Checks what an enum may not have, also from a trait.
pub(super) fn verify(class: &'static Class) {
    if class.properties.len() > 1 + usize::from(is_backed(class)) {
        link_error!("Enum {} cannot include properties", class.name);
    }
    let forbidden = [
        "__construct",
        "__destruct",
        "__clone",
        "__get",
        "__set",
        "__unset",
        "__isset",
        "__toString",
        "__debugInfo",
        "__serialize",
        "__unserialize",
        "__sleep",
        "__wakeup",
        "__set_state",
    ];
    if let Some(name) = forbidden.into_iter().find(|name| class.method(name).is_some()) {
        link_error!("Enum {} cannot include magic method {name}", class.name);
    } else if class.is_a(super::builtin("Serializable")) {
        link_error!("Enum {} cannot implement the Serializable interface", class.name);
    }
}

/// Checks the values of a backed enum, whose cases exist by now, and makes the table from values to names.
pub(super) fn index_cases(class: &'static Class) -> PhpResult<()> {
    let mut names = Array::with_capacity(0);
    for case in cases(class)? {
        let Some(value) = case_value(&case) else { continue };
        if value.tag() as u32 != class.enum_backing_type.get() {
            let backing = if class.enum_backing_type.get() == Tag::Int as u32 { "int" } else { "string" };
            return Err(throw!(
                TypeError,
                "Enum case type {} does not match enum backing type {backing}",
                value.basic_type_name()
            ));
        } else if let Some(first) = names.get(key_of(&value)) {
            return Err(throw!(
                Error,
                "Duplicate value in enum {} for cases {} and {}",
                class.name,
                first.to_str_lossy(),
                case_name(&case)
            ));
        }
        names.set(key_of(&value), case_name(&case));
    }
    class.backed_enum_table.set(names.into_raw());
    note_native_use(class, class.backed_enum_table.get().cast());
    Ok(())
}

fn key_of(value: &Value) -> Key<'_> {
    value.as_str().map_or(Key::Int(value.int_bits()), Key::Str)
}

pub(super) fn new_case(class: &'static Class, declared: &ConstantDecl) -> PhpResult {
    let value = declared.value.as_ref().map(|value| super::evaluate(&value.expr, Some(class))).transpose()?;
    let case = Object::plain(class, &HANDLERS);
    case.initialize(&s!("name"), Str::intern_for_request(&declared.name));
    value.into_iter().for_each(|value| case.initialize(&s!("value"), value));
    note_native_use(class, case.as_raw().cast());
    Ok(case.into())
}

/// Makes an extension's class an enum, whose values have these type bits.
pub fn make_native(class: &'static Class, backing: Option<u32>) {
    class.add_flags(flags::ENUM | class_flags::NO_DYNAMIC_PROPERTIES);
    let mut interfaces = Vec::new();
    prepare(class, backing, &mut interfaces);
    add_methods(class);
    if let Some(interface) = interfaces.last() {
        super::implement_native(class, interface);
    }
}

/// Adds a case to an extension's enum. Each request makes its own object for it, on first use.
pub fn add_native_case(class: &'static Class, name: &[u8], value: Option<Literal>) {
    let value = value.map(|value| Initializer { expr: ConstExpr::Literal(value), source: None });
    let flags = flags::PUBLIC | flags::ENUM_CASE;
    let declared = memory::keep_for_process(ConstantDecl {
        name: name.into(),
        flags,
        declared_type: None,
        value,
        origin: Origin::default(),
    });
    let constant = members::add_constant(class, &Str::intern(name), deferred(declared), flags, None);
    class.flags.update(|flags| flags & !class_flags::CONSTANTS_UPDATED);
    crate::heap::native::unscanned(|| NATIVE_CASES.borrow_mut().push((constant, declared)));
}

fn deferred(declared: &'static ConstantDecl) -> Value {
    // SAFETY: a deferred constant points at its declaration.
    unsafe { Value::pointer(Tag::Deferred, declared) }
}

static NATIVE_CASES: crate::Global<RefCell<Vec<(&crate::ClassConstant, &ConstantDecl)>>> =
    crate::Global::new(RefCell::new(Vec::new()));

/// The cells of the request that native enums hold. No collector looks into a native class, so it finds them here.
#[derive(Default)]
struct NativeUses(RefCell<Vec<*const u8>>);

static NATIVE_USES: RequestLocal<NativeUses> = RequestLocal::new();

fn note_native_use(class: &Class, cell: *const u8) {
    if !class.is_user() {
        NATIVE_USES.0.borrow_mut().push(cell);
    }
}

impl Drop for NativeUses {
    fn drop(&mut self) {
        for &(constant, declared) in NATIVE_CASES.borrow().iter() {
            constant.value.init(deferred(declared));
            constant.class.backed_enum_table.take();
            constant.class.flags.update(|flags| flags & !class_flags::CONSTANTS_UPDATED);
        }
    }
}

/// Every case, in order.
pub fn cases(class: &'static Class) -> PhpResult<Vec<Object>> {
    let cases = class.constants.values().filter(|constant| constant.has(flags::ENUM_CASE));
    cases.map(|constant| statics::constant_value(constant)?.into_object().map_err(|_| Thrown)).collect()
}

fn case_with_value(class: &'static Class, frame: &Frame) -> PhpResult<Option<Object>> {
    let argument = Arg::passed(frame, 0);
    let wanted: Value = if class.enum_backing_type.get() == Tag::Int as u32 {
        i64::from_arg(argument)?.into()
    } else {
        <&Str>::from_arg(argument)?.into()
    };
    find_case(class, &wanted)
}

/// The case of a backed enum that has this value.
pub fn find_case(class: &'static Class, wanted: &Value) -> PhpResult<Option<Object>> {
    statics::evaluate_members(class)?;
    // SAFETY: the class holds its table for the rest of the request.
    let name = unsafe { class.backed_enum_table.get().as_ref() }
        .and_then(|names| names.find(key_of(wanted))?.get().into_str().ok());
    Ok(name.and_then(|name| class.constants.get(&name)?.value.get().into_object().ok()))
}

/// Throws the error for a value that no case has.
pub fn refuse_value(class: &Class, value: &Value) -> Thrown {
    let quote = if value.is(Tag::Str) { "\"" } else { "" };
    throw!(ValueError, "{quote}{}{quote} is not a valid backing value for enum {}", value.to_str_lossy(), class.name)
}

/// The methods that each enum gets a copy of.
#[php_class]
impl Methods {
    fn cases(called_class: &'static Class) -> PhpResult<Array> {
        Ok(cases(called_class)?.into_iter().collect())
    }

    #[php(returns = "static")]
    fn from(
        called_class: &'static Class,
        frame: &Frame,
        #[php(type = "string|int", unchecked)] _value: &Value,
    ) -> PhpResult<Object> {
        case_with_value(called_class, frame)?.ok_or_else(|| refuse_value(called_class, &frame.arguments()[0].get()))
    }

    #[php(returns = "?static")]
    fn try_from(
        called_class: &'static Class,
        frame: &Frame,
        #[php(type = "string|int", unchecked)] _value: &Value,
    ) -> PhpResult<Option<Object>> {
        case_with_value(called_class, frame)
    }
}
