//! Namespaces, imports, and the resolution of names against them.

use crate::compiler::{Compiler, Result};
use foldhash::{HashMap, HashSet};
use howdah_bytecode::{Bytes, PHP, Php, SpecialClass};
use howdah_syntax::ast::{Import, ImportKind, Name, NameKind};
/// A name in the form in which PHP compares it.
type Key = (ImportKind, Vec<u8>);

#[derive(Default)]
pub(crate) struct Names {
    /// Empty for the global namespace.
    pub namespace: Vec<u8>,
    imports: HashMap<Key, Vec<u8>>,
    /// What this file has declared so far, in any namespace.
    declared: HashSet<Key>,
}

/// The name of a function or constant.
pub(crate) struct Resolved {
    pub name: Vec<u8>,
    /// The name was unqualified in a namespace, so the global one is tried too.
    pub fallback: bool,
}

pub(crate) fn last_segment(name: &[u8]) -> &[u8] {
    name.rsplit(|&byte| byte == b'\\').next().unwrap_or(name)
}

pub(crate) fn is_one_of(name: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| name.eq_ignore_ascii_case(word.as_bytes()))
}

/// The special class that a written name stands for. With a leading backslash it stands for none.
pub(crate) fn special_class_of(name: &Name) -> Option<SpecialClass> {
    SpecialClass::named(name.text).filter(|_| name.kind != NameKind::FullyQualified)
}

fn is_reserved_class_name(name: &[u8]) -> bool {
    const TYPES: &[&str] =
        &["bool", "false", "float", "int", "null", "string", "true", "void", "never", "iterable", "object", "mixed"];
    SpecialClass::named(last_segment(name)).is_some() || is_one_of(last_segment(name), TYPES)
}

/// Only the last segment of a constant's name is case-sensitive.
fn key(kind: ImportKind, name: &[u8]) -> Key {
    let exact = if kind == ImportKind::Constant { last_segment(name).len() } else { 0 };
    let mut text = name.to_vec();
    text[..name.len() - exact].make_ascii_lowercase();
    (kind, text)
}

impl Names {
    pub fn enter_namespace(&mut self, name: &[u8]) {
        self.namespace = name.to_vec();
        self.imports.clear();
        if PHP >= Php::V8_4 {
            self.declared.clear();
        }
    }

    pub fn in_namespace(&self, name: &[u8]) -> Vec<u8> {
        if self.namespace.is_empty() { name.to_vec() } else { [&self.namespace, &b"\\"[..], name].concat() }
    }

    pub fn imported(&self, kind: ImportKind, alias: &[u8]) -> Option<&Vec<u8>> {
        if self.imports.is_empty() { None } else { self.imports.get(&key(kind, alias)) }
    }

    pub fn resolve(&self, kind: ImportKind, name: &Name) -> Resolved {
        let certain = |name| Resolved { name, fallback: false };
        let separator = name.text.iter().position(|&byte| byte == b'\\');
        let (first, rest) = name.text.split_at(separator.unwrap_or(name.text.len()));
        match (name.kind, self.imported(if rest.is_empty() { kind } else { ImportKind::Class }, first)) {
            (NameKind::FullyQualified, _) => certain(name.text.to_vec()),
            (NameKind::Plain, Some(import)) => certain([import, rest].concat()),
            (NameKind::Plain, None) if rest.is_empty() => {
                Resolved { name: self.in_namespace(first), fallback: !self.namespace.is_empty() }
            }
            _ => certain(self.in_namespace(name.text)),
        }
    }

    pub fn class(&self, name: &Name) -> Vec<u8> {
        self.resolve(ImportKind::Class, name).name
    }
}

impl Compiler<'_> {
    /// Resolves a class name that does not stand for a special class.
    pub fn class_name(&mut self, name: &Name) -> Result<Vec<u8>> {
        if SpecialClass::named(name.text).is_some() {
            fail!(self, "'\\{}' is an invalid class name", name.text);
        }
        Ok(self.names.class(name))
    }

    /// Resolves a name in a declaration, where `role` is `class`, `interface` or `trait`.
    pub fn declared_class_reference(&mut self, name: &Name, role: &str) -> Result<Bytes> {
        if special_class_of(name).is_some() {
            let quote = if PHP >= Php::V8_4 { "\"" } else { "'" };
            fail!(self, "Cannot use {}{}{} as {} name, as it is reserved", quote, name.text, quote, role);
        }
        Ok(self.class_name(name)?.into())
    }

    /// `role` is what the name is for, such as `an enum name`.
    pub fn check_class_name(&mut self, name: &[u8], role: &str) -> Result {
        if is_reserved_class_name(name) && PHP >= Php::V8_4 {
            fail!(self, "Cannot use \"{}\" as {} as it is reserved", name, role);
        } else if is_reserved_class_name(name) {
            fail!(self, "Cannot use '{}' as class name as it is reserved", name);
        } else if PHP >= Php::V8_4 && name == b"_" {
            report!(self, Deprecated, "Using \"_\" as {} is deprecated since 8.4", role);
        }
        Ok(())
    }

    pub fn check_special_class(&mut self, special: SpecialClass) -> Result {
        match self.class_decl() {
            _ if !self.scope_is_known() => Ok(()),
            None => fail!(self, "Cannot use \"{}\" when no class scope is active", special.word()),
            Some(class) if special == SpecialClass::Parent && class.parent.is_none() => {
                fail!(self, "Cannot use \"parent\" when current class scope has no parent")
            }
            Some(_) => Ok(()),
        }
    }

    /// Notes a declaration in the current namespace, and returns its full name.
    pub fn declare_name(&mut self, kind: ImportKind, short_name: &[u8]) -> Result<Vec<u8>> {
        let name = self.names.in_namespace(short_name);
        if self.names.imported(kind, short_name).is_some_and(|import| key(kind, import) != key(kind, &name)) {
            let word = if kind == ImportKind::Class { " class" } else { import_word(kind) };
            if PHP >= Php::V8_4 && kind != ImportKind::Constant {
                let parentheses = if kind == ImportKind::Function { "()" } else { "" };
                fail!(self, "Cannot redeclare{} {}{} (previously declared as local import)", word, name, parentheses);
            }
            fail!(self, "Cannot declare{} {} because the name is already in use", word, name);
        }
        self.names.declared.insert(key(kind, &name));
        Ok(name)
    }

    pub fn import(&mut self, Import { kind, name, alias, .. }: &Import) -> Result {
        if alias.is_none() && !name.contains(&b'\\') && self.names.namespace.is_empty() {
            report!(self, Warning, "The use statement with non-compound name '{}' has no effect", name);
        }
        let alias = alias.as_deref().unwrap_or(last_segment(name));
        if *kind == ImportKind::Class && is_reserved_class_name(alias) {
            fail!(self, "Cannot use {} as {} because '{}' is a special class name", name, alias, alias);
        }
        let shadowed = key(*kind, &self.names.in_namespace(alias));
        let hides_declaration = self.names.declared.contains(&shadowed) && !name.eq_ignore_ascii_case(&shadowed.1);
        if hides_declaration || self.names.imports.insert(key(*kind, alias), name.to_vec()).is_some() {
            fail!(self, "Cannot use{} {} as {} because the name is already in use", import_word(*kind), name, alias);
        }
        Ok(())
    }
}

fn import_word(kind: ImportKind) -> &'static str {
    match kind {
        ImportKind::Class => "",
        ImportKind::Function => " function",
        ImportKind::Constant => " const",
    }
}
