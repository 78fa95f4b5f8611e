//! Writing values.

use foldhash::HashMap;
use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::rc::Rc;

use howdah_runtime::number::format_stored_float;
use howdah_runtime::object::serialization::serialize_by_hook;
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, call, class_flags, classes, exception, ini};

use crate::incomplete;
use crate::nesting::{Outermost, isolated};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Object(u32),
    /// By address, which holds because the handle is kept beside it.
    Reference(usize),
}

#[derive(Default)]
struct Numbering {
    count: Cell<i64>,
    /// The number of each thing that can be referred to, or `None` if it was written as null.
    seen: RefCell<HashMap<Identity, Option<i64>>>,
    /// Each is kept alive, so that nothing else takes its identity. They are released in the order of their numbers,
    /// which destructors and object IDs show.
    kept: RefCell<Vec<Value>>,
}

static RUNNING: RequestLocal<Outermost<Numbering>> = RequestLocal::new();

/// Writes values that may refer to one another.
pub struct Serializer(Rc<Numbering>);

impl Serializer {
    pub fn begin() -> Self {
        Self(RUNNING.join())
    }

    /// Appends a value, which may be a reference.
    pub fn write(&self, text: &mut StrBuf, value: &Value) -> PhpResult<()> {
        call::check_depth()?;
        if self.write_back_reference(text, value) {
            return Ok(());
        }
        match value.kind() {
            Kind::Null => _ = text.push("N;"),
            Kind::Bool(truth) => _ = text.push(if truth { b"b:1;" } else { b"b:0;" }),
            Kind::Int(number) => write_key(text, Key::Int(number)),
            Kind::Float(number) => {
                _ = text.push("d:").push(format_stored_float(number, ini::int("serialize_precision"))).push(";")
            }
            Kind::Str(string) => write_key(text, Key::Str(string)),
            Kind::Resource(_) => write!(text, "i:0;"),
            Kind::Array(array) => self.write_entries(text.push("a:"), &array.clone())?,
            Kind::Object(object) => self.write_object(text, &object.clone())?,
        }
        Ok(())
    }

    /// Numbers the value, and if it has been written before, refers to that and returns true.
    fn write_back_reference(&self, text: &mut StrBuf, value: &Value) -> bool {
        let Numbering { count, seen, kept } = &*self.0;
        count.update(|count| count + 1);
        let identity = match (value.plain().as_object(), value.as_reference()) {
            (Some(object), _) => Identity::Object(object.id()),
            (None, Some(reference)) => Identity::Reference(reference.as_raw() as usize),
            (None, None) => return false,
        };
        match seen.borrow_mut().entry(identity) {
            Entry::Vacant(entry) => {
                let holder = if matches!(identity, Identity::Object(_)) { value.plain() } else { value };
                entry.insert(Some(count.get()));
                kept.borrow_mut().push(holder.clone());
                return false;
            }
            Entry::Occupied(entry) => match *entry.get() {
                None => write!(text, "N;"),
                Some(number) if value.as_reference().is_none() => write!(text, "r:{number};"),
                Some(number) => {
                    count.update(|count| count - 1);
                    write!(text, "R:{number};");
                }
            },
        }
        true
    }

    fn write_entries(&self, text: &mut StrBuf, entries: &Array) -> PhpResult<()> {
        text.push_int(entries.len() as i64).push(":{");
        for (key, value) in entries {
            write_key(text, key);
            if let Some(scalar) = value.as_int().map(Key::Int).or(value.as_str().map(Key::Str)) {
                self.0.count.update(|count| count + 1);
                write_key(text, scalar);
                continue;
            }
            // A reference with one holder is written as a value, and an array can hold itself through one.
            let value = value.copy_element();
            let written = match value.as_array() {
                Some(inner) if inner.is(entries) => None,
                Some(inner) => inner.guard_recursion(|| self.write(text, &value)),
                None => Some(self.write(text, &value)),
            };
            written.unwrap_or_else(|| self.write(text, &Value::NULL))?;
        }
        text.push("}");
        Ok(())
    }

    fn write_object(&self, text: &mut StrBuf, object: &Object) -> PhpResult<()> {
        let class = object.class();
        if class.has(class_flags::ENUM) {
            let name = Str::join(&[&class.name, b":", &classes::enums::case_name(object)]);
            write_quoted(text.push("E:"), &name).push(";");
            return Ok(());
        } else if class.has(class_flags::NOT_SERIALIZABLE | class_flags::ANONYMOUS) {
            return Err(throw!(Exception, "Serialization of '{}' is not allowed", class.name));
        }
        let name = incomplete::original_name(object);
        let entries = if let Some(method) = class.serialize_method.get() {
            let data = isolated(|| call::call_method(method, object, &[]))?;
            Some(
                data.into_array()
                    .map_err(|_| throw!(TypeError, "{}::__serialize() must return an array", class.name))?,
            )
        } else if class.serialize.get().is_some() {
            return self.write_payload(text, object);
        } else if let Some(method) = class.methods.get(&s!("__sleep")) {
            chosen_properties(object, &isolated(|| call::call_method(method, object, &[]))?)?
        } else {
            let mut properties = object.properties_for(PropertiesFor::Serialize);
            name.iter().for_each(|_| drop(properties.remove(incomplete::NAME_PROPERTY)));
            Some(properties)
        };
        match entries {
            Some(entries) => self.write_entries(
                write_quoted(text.push("O:"), name.as_ref().unwrap_or(&class.name)).push(":"),
                &entries,
            )?,
            None => write!(text, "N;"),
        }
        Ok(())
    }

    fn write_payload(&self, text: &mut StrBuf, object: &Object) -> PhpResult<()> {
        if let Some(payload) = serialize_by_hook(object) {
            write_quoted(text.push("C:"), &object.class().name);
            text.push(":").push_int(payload.len() as i64).push(":{").push(payload).push("}");
        } else {
            self.0.seen.borrow_mut().entry(Identity::Object(object.id())).and_modify(|number| *number = None);
            text.push("N;");
        }
        exception::check()
    }
}

#[inline]
fn write_quoted<'a>(text: &'a mut StrBuf, bytes: &[u8]) -> &'a mut StrBuf {
    text.push_int(bytes.len() as i64).push(":\"").push(bytes).push("\"")
}

fn write_key(text: &mut StrBuf, key: Key<'_>) {
    match key {
        Key::Int(index) => text.push("i:").push_int(index).push(";"),
        Key::Str(name) => write_quoted(text.push("s:"), name).push(";"),
    };
}

/// The properties that `__sleep` has named, or `None` if it gave no list.
fn chosen_properties(object: &Object, names: &Value) -> PhpResult<Option<Array>> {
    let class = object.class();
    let complain = || {
        warning!(
            "{}::__sleep() should return an array only containing the names of instance-variables to serialize",
            class.name
        );
    };
    let Some(names) = names.as_array() else {
        complain();
        return Ok(None);
    };
    let (properties, mut chosen) = (object.properties_for(PropertiesFor::Serialize), Array::new());
    exception::check()?;
    for name in names.values() {
        if name.plain().as_str().is_none() {
            complain();
        }
        let name = name.to_str()?;
        let keys = [name.clone(), Str::join(&[b"\0", &class.name, b"\0", &name]), Str::join(&[b"\0*\0", &name])];
        let is_uninitialized = || {
            let mut declared = class.slot_properties().iter().filter_map(Cell::get);
            declared.any(|property| property.declared_type.is_set() && keys.contains(&property.mangled_name))
        };
        match keys.iter().map(Key::Str).find_map(|key| Some((key, properties.element(key)?))) {
            Some((key, value)) if chosen.add(key, value.clone()) => {}
            Some(_) => crate::complain(format_args!("\"{name}\" is returned from __sleep() multiple times")),
            None if is_uninitialized() => {}
            None => warning!("\"{name}\" returned as member variable from __sleep() but does not exist"),
        }
        exception::check()?;
    }
    Ok(Some(chosen))
}
