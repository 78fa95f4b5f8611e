//! Magic methods that C adds to a class by itself, and the rules that their declarations must keep.

use howdah_runtime::bytecode::type_bits;
use howdah_runtime::bytecode::type_bits::{ARRAY, BOOL, NEVER, NULL, OBJECT, STATIC, STRING, VOID};
use howdah_runtime::classes::members;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::function_flags;
use howdah_runtime::{Type, diagnostics};

use crate::prelude::*;

/// As the bits of a parameter or a result: it may have any type.
const ANY: u32 = u32::MAX;
/// As the bits of a result: it may have no declared type.
const NONE: u32 = 0;

/// The name, the types of the parameters if their number is fixed, and the type of the result.
const RULES: [(&str, Option<&[u32]>, u32); 17] = [
    ("__construct", None, NONE),
    ("__destruct", Some(&[]), NONE),
    ("__clone", Some(&[]), VOID),
    ("__get", Some(&[STRING]), ANY),
    ("__set", Some(&[STRING, ANY]), VOID),
    ("__unset", Some(&[STRING]), VOID),
    ("__isset", Some(&[STRING]), BOOL),
    ("__call", Some(&[STRING, ARRAY]), ANY),
    ("__callstatic", Some(&[STRING, ARRAY]), ANY),
    ("__tostring", Some(&[]), STRING),
    ("__debuginfo", Some(&[]), ARRAY | NULL),
    ("__serialize", Some(&[]), ARRAY),
    ("__unserialize", Some(&[ARRAY]), VOID),
    ("__set_state", Some(&[ARRAY]), OBJECT),
    ("__invoke", None, ANY),
    ("__sleep", Some(&[]), ARRAY),
    ("__wakeup", Some(&[]), VOID),
];

fn describe(bits: u32) -> Str {
    types::describe(&Type::from_bits(bits), Scope::default())
}

fn fits_result(declared: &Type, allowed: u32) -> bool {
    let bits = declared.mask & (type_bits::MIXED | type_bits::CALLABLE | VOID | NEVER);
    let names_class = declared.mask & STATIC != 0 || !declared.members().is_empty();
    bits == NEVER || (bits & !allowed == 0 && (!names_class || allowed == OBJECT))
}

fn check(class: &Class, method: &Function, lowercase: &Str, level: Level) {
    let Some((name, parameters, result)) = RULES.into_iter().find(|(name, ..)| lowercase == *name) else { return };
    let title = text!("{}::{}()", class.name, method.name());
    let refuse = |why: &str| diagnostics::raise(level, format_args!("Method {title} {why}"));
    let count = method.parameter_count as usize;
    let takes_reference = (0..count).any(|position| method.takes_reference(position));
    match parameters.map(<[u32]>::len) {
        Some(wanted) if wanted == count && takes_reference => refuse("cannot take arguments by reference"),
        Some(wanted) if wanted == count => {}
        Some(0) => refuse("cannot take arguments"),
        Some(1) => refuse("must take exactly 1 argument"),
        Some(wanted) => refuse(&format!("must take exactly {wanted} arguments")),
        None => {}
    }
    if method.is_static() != matches!(name, "__callstatic" | "__set_state") {
        refuse(if method.is_static() { "cannot be static" } else { "must be static" });
    }
    if !method.has(function_flags::PUBLIC) && !matches!(name, "__construct" | "__destruct" | "__clone") {
        raise!(WARNING, "The magic method {title} must have public visibility");
    }
    for (position, (parameter, &bits)) in method.parameters().iter().zip(parameters.unwrap_or_default()).enumerate() {
        if parameter.declared_type.is_set() && parameter.declared_type.mask & bits == 0 {
            let (number, name, wanted) = (position + 1, &parameter.name, describe(bits));
            diagnostics::raise(
                level,
                format_args!("{title}: Parameter #{number} (${name}) must be of type {wanted} when declared"),
            );
        }
    }
    match method.return_type() {
        Some(_) if result == NONE => refuse("cannot declare a return type"),
        Some(declared) if result != ANY && !fits_result(declared, result) => {
            diagnostics::raise(level, format_args!("{title}: Return type must be {} when declared", describe(result)));
        }
        _ => {}
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_check_magic_method_implementation(
    class: &Class,
    method: &Function,
    lowercase: Lent<'_, Str>,
    level: c_int,
) {
    check(class, method, &lowercase, Level(level));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_add_magic_method(class: &Class, method: &'static Function, lowercase: Lent<'_, Str>) {
    members::note_magic_method(class, &lowercase, method);
}
