//! The printed form of classes, their constants and their properties.

use howdah_runtime::bytecode::flags;
use howdah_runtime::prelude::*;
use howdah_runtime::{class_flags, classes};

use crate::class::{self, ClassRef};
use crate::constant::ConstantRef;
use crate::function_text::{self, push_initializer, push_value};
use crate::property::PropertyRef;
use crate::{modifier_names, types};

/// A constant's value as it stands between the braces.
pub fn brief(value: &Value) -> PhpResult<Str> {
    match value.kind() {
        Kind::Object(_) => Ok(s!("Object")),
        Kind::Array(_) => Ok(s!("Array")),
        _ => value.to_str(),
    }
}

/// Since 8.4, a constant and a property are shown with their doc comments.
fn push_comment(text: &mut StrBuf, indent: &str, comment: Option<&Str>) {
    if let Some(comment) = comment.filter(|_| PHP >= Php::V8_4) {
        writeln!(text, "{indent}{}", Shown(comment));
    }
}

pub fn constant(subject: &ConstantRef, indent: &str) -> PhpResult<Str> {
    let (value, mut text) = (classes::constant_value(subject.constant)?, StrBuf::new());
    push_comment(&mut text, indent, subject.constant.doc_comment.as_ref());
    write!(text, "{indent}Constant [ ");
    modifier_names(subject.modifiers()).for_each(|word| write!(text, "{word} "));
    let declared = &subject.constant.declared_type;
    let type_name = if declared.is_set() { types::describe(declared) } else { value.operand_name() };
    writeln!(text, "{type_name} {} ] {{ {} }}", subject.name, Shown(&brief(&value)?));
    Ok(text.finish())
}

pub fn property(subject: &PropertyRef, indent: &str) -> Str {
    let Some(property) = subject.declared else {
        return text!("{indent}Property [ <dynamic> public ${} ]\n", subject.name);
    };
    let mut text = StrBuf::new();
    push_comment(&mut text, indent, property.doc_comment.as_ref());
    write!(text, "{indent}Property [ ");
    let words = |wanted| modifier_names(subject.modifiers() & wanted);
    let for_writing = [(flags::PROTECTED_SET, "protected(set)"), (flags::PRIVATE_SET, "private(set)")]
        .into_iter()
        .filter_map(|(flag, word)| subject.has(flag).then_some(word));
    for word in words(flags::ABSTRACT | flags::FINAL | flags::VISIBILITY)
        .chain(for_writing)
        .chain(words(flags::STATIC | flags::READONLY))
    {
        write!(text, "{word} ");
    }
    if property.declared_type.is_set() {
        write!(text, "{} ", types::describe(&property.declared_type));
    }
    write!(text, "${}", subject.name);
    if let Some(default) = subject.default() {
        text.push(" = ");
        match classes::deferred_default(&default) {
            Some(initializer) => push_initializer(&mut text, initializer),
            None => push_value(&mut text, &default),
        }
    }
    text.push(" ]\n");
    text.finish()
}

fn push_heading(text: &mut StrBuf, ClassRef { class, object }: &ClassRef) {
    let (label, keyword) = match class.kind_name() {
        "interface" => ("Interface", "interface"),
        "trait" => ("Trait", "trait"),
        _ => ("Class", "class"),
    };
    write!(text, "{} [ <", if object.is_some() { "Object of class" } else { label });
    text.push(if class.is_user() { "user" } else { "internal" });
    class::extension_of(class).into_iter().for_each(|extension| write!(text, ":{extension}"));
    text.push(if class.get_iterator.get().is_some() && keyword != "interface" { "> <iterateable> " } else { "> " });
    if keyword == "class" {
        let implied = if class.has(class_flags::IMPLICIT_ABSTRACT) { class_flags::ABSTRACT } else { 0 };
        modifier_names(class::modifiers(class) | implied).for_each(|word| write!(text, "{word} "));
    }
    write!(text, "{keyword} {}", class.name);
    class.parent.get().into_iter().for_each(|parent| write!(text, " extends {}", parent.name));
    for (index, interface) in class.interfaces().iter().enumerate() {
        let first_joint = if keyword == "interface" { " extends" } else { " implements" };
        write!(text, "{} {}", if index == 0 { first_joint } else { "," }, interface.name);
    }
    text.push(" ] {\n");
}

/// A titled list, with `gap` between its items.
pub fn push_section(text: &mut StrBuf, indent: &str, title: &str, items: &[Str], gap: &str) {
    writeln!(text, "\n{indent}  - {title} [{}] {{", items.len());
    writeln!(text.push(items.join(gap.as_bytes())), "{indent}  }}");
}

pub fn class(subject: &ClassRef, indent: &str) -> PhpResult<Str> {
    let (class, inner, mut text) = (subject.class, format!("{indent}    "), StrBuf::new());
    if let Some(comment) = subject.origin().and_then(|origin| origin.doc_comment.as_ref()) {
        writeln!(text, "{indent}{}", Shown(comment));
    }
    push_heading(text.push(indent), subject);
    if let Some((declaration, unit)) = class.declaration {
        let origin = &declaration.origin;
        writeln!(text, "{indent}  @@ {} {}-{}", unit.filename, origin.start_line, origin.end_line);
    }
    let constants: PhpResult<Vec<Str>> = ConstantRef::all(class).map(|each| constant(&each, &inner)).collect();
    let properties = |is_static: bool| -> Vec<Str> {
        let wanted = subject.declared_properties().filter(|each| each.has(flags::STATIC) == is_static);
        wanted.map(|each| property(&each, &inner)).collect()
    };
    let methods = |is_static: bool| -> Vec<Str> {
        let wanted = subject.methods().filter(|each| each.function.is_static() == is_static);
        wanted.map(|each| function_text::function(&each, &inner)).collect()
    };
    push_section(&mut text, indent, "Constants", &constants?, "");
    push_section(&mut text, indent, "Static properties", &properties(true), "");
    push_section(&mut text, indent, "Static methods", &methods(true), "\n");
    push_section(&mut text, indent, "Properties", &properties(false), "");
    if subject.object.is_some() {
        let dynamic: Vec<Str> = (subject.dynamic_properties().iter())
            .filter(|each| class.properties.get(&each.name).is_none())
            .map(|each| property(each, &inner))
            .collect();
        push_section(&mut text, indent, "Dynamic properties", &dynamic, "");
    }
    push_section(&mut text, indent, "Methods", &methods(false), "\n");
    writeln!(text, "{indent}}}");
    Ok(text.finish())
}
