//! A method's signature as errors about inheritance print it.

use howdah_bytecode::{ClassName, ConstExpr, Literal, flags};

use crate::prelude::*;
use crate::types::{self, Scope};

pub(super) fn describe(method: &Function, scope: &'static Class) -> Str {
    let scope = Scope { class: Some(scope), called: None };
    let mut text = StrBuf::new();
    write!(text, "{}{}(", if method.has(flags::RETURNS_REFERENCE) { "& " } else { "" }, method.qualified_name());
    for (position, parameter) in method.parameters().iter().enumerate() {
        text.push(if position > 0 { ", " } else { "" });
        if parameter.declared_type.is_set() {
            text.push(types::describe(&parameter.declared_type, scope)).push(" ");
        }
        text.push(if parameter.takes_reference() { "&" } else { "" })
            .push(if parameter.is_variadic() { "...$" } else { "$" })
            .push(&parameter.name);
        if position >= method.required_count as usize && !parameter.is_variadic() {
            let declared =
                method.declaration().and_then(|declaration| declaration.parameters[position].default.as_ref());
            let default =
                declared.map(|default| describe_default(&default.expr)).or_else(|| parameter.default_source.clone());
            text.push(" = ").push(default.unwrap_or(s!("<default>")));
        }
    }
    text.push(")");
    if let Some(returned) = method.return_type() {
        text.push(": ").push(types::describe(returned, scope));
    }
    text.finish()
}

fn describe_default(default: &ConstExpr) -> Str {
    match default {
        ConstExpr::Literal(Literal::Null) => s!("null"),
        ConstExpr::Literal(Literal::Bool(truth)) => text!("{truth}"),
        ConstExpr::Literal(Literal::Str(text)) if text.len() > 10 => text!("'{}...'", Shown(&text[..10])),
        ConstExpr::Literal(Literal::Str(text)) => text!("'{}'", Shown(text)),
        ConstExpr::Literal(Literal::Array(elements)) => {
            if elements.is_empty() {
                s!("[]")
            } else {
                s!("[...]")
            }
        }
        ConstExpr::Literal(number) => super::literal(number).to_str_lossy(),
        ConstExpr::Constant { name, .. } => Str::new(name),
        ConstExpr::ClassConstant { class: ClassName::Named(class), name, .. } => Str::join(&[class, b"::", name]),
        ConstExpr::ClassConstant { class: ClassName::SelfClass, name, .. } => Str::join(&[b"self::", name]),
        ConstExpr::ClassConstant { class: ClassName::Parent, name, .. } => Str::join(&[b"parent::", name]),
        _ => s!("<expression>"),
    }
}
