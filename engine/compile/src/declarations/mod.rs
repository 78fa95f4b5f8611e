//! Compiles functions, classes and their parts, and checks the rules that each must follow on its own.

mod attributes;
mod classes;
mod functions;
mod hooks;
mod magic_methods;
mod members;
mod parameters;
mod properties;
mod types;

use howdah_bytecode::flags;
use howdah_syntax::ast::{Modifiers, Visibility};

/// The flags for the modifiers that were written.
fn written_flags(modifiers: Modifiers) -> u32 {
    let visibility = modifiers.visibility.map_or(0, |visibility| match visibility {
        Visibility::Public => flags::PUBLIC,
        Visibility::Protected => flags::PROTECTED,
        Visibility::Private => flags::PRIVATE,
    });
    let set_visibility = modifiers.set_visibility.map_or(0, |visibility| match visibility {
        Visibility::Public => flags::PUBLIC_SET,
        Visibility::Protected => flags::PROTECTED_SET,
        Visibility::Private => flags::PRIVATE_SET,
    });
    visibility
        | set_visibility
        | flag_if(modifiers.is_static, flags::STATIC)
        | flag_if(modifiers.is_abstract, flags::ABSTRACT)
        | flag_if(modifiers.is_final, flags::FINAL)
        | flag_if(modifiers.is_readonly, flags::READONLY)
}

fn member_flags(modifiers: Modifiers) -> u32 {
    written_flags(modifiers) | flag_if(modifiers.visibility.is_none(), flags::PUBLIC)
}

fn flag_if(condition: bool, flag: u32) -> u32 {
    if condition { flag } else { 0 }
}
