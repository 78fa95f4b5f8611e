//! The formats that `session.serialize_handler` chooses among.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;
use howdah_serialize::{Serializer, Unserializer};

/// Each method is given `$_SESSION`.
pub trait Format {
    fn encode(&self, session: &Reference) -> Option<Str>;
    fn decode(&self, text: &Str, session: &Reference) -> bool;
}

/// `php_serialize`: the array as `serialize` writes it.
struct Whole;

impl Format for Whole {
    fn encode(&self, session: &Reference) -> Option<Str> {
        howdah_serialize::serialize(&session.get()).ok().map(StrBuf::finish)
    }

    fn decode(&self, text: &Str, session: &Reference) -> bool {
        let value = Unserializer::begin().read(text, &mut 0).map(Value::into_plain);
        let is_valid = value.is_some() || text.is_empty();
        session.slot().set(value.filter(|value| !value.is_null()).unwrap_or_else(|| Array::with_capacity(0).into()));
        is_valid
    }
}

/// `php` and `php_binary`: each value follows its name, which ends in a bar or starts with its length.
struct ByName {
    is_binary: bool,
}

impl Format for ByName {
    fn encode(&self, session: &Reference) -> Option<Str> {
        let (serializer, mut text) = (Serializer::begin(), StrBuf::new());
        for (key, value) in &session.get().into_array().ok()? {
            match key {
                Key::Str(name) if self.is_binary && name.len() > 127 => continue,
                Key::Str(name) if self.is_binary => text.push_byte(name.len() as u8).push(name),
                Key::Str(name) if name.contains(&b'|') => return None,
                Key::Str(name) => text.push(name).push("|"),
                Key::Int(index) => {
                    warning!("Skipping numeric key {index}");
                    continue;
                }
            };
            serializer.write(&mut text, value).ok()?;
        }
        (!text.is_empty()).then(|| text.finish())
    }

    fn decode(&self, text: &Str, session: &Reference) -> bool {
        let (unserializer, mut position, mut variables) = (Unserializer::begin(), 0, Vec::new());
        while let Some(rest @ [first, ..]) = text.get(position..) {
            let name = match self.is_binary {
                true => rest.get(1..=usize::from(first & 127)),
                false => rest.iter().position(|&byte| byte == b'|').map(|bar| &rest[..bar]),
            };
            position += name.map_or(0, |name| name.len() + 1);
            let slot = Rc::new(Slot::undefined());
            match name.filter(|_| unserializer.read_into(text, &mut position, slot.clone()).is_some()) {
                Some(name) => {
                    // The old value goes now, so that its objects' IDs are free for the next variable.
                    drop(session.slot().with_array(|all| all.slot(Key::Str(&Str::new(name))).replace(Value::NULL)));
                    variables.push((Str::new(name), slot));
                }
                None => return false,
            }
        }
        // Only now is it known which of them are references.
        for (name, slot) in variables {
            drop(session.slot().with_array(|all| all.slot(Key::Str(&name)).replace(slot.get())));
        }
        true
    }
}

type Added = Vec<(Str, Rc<dyn Format>)>;
static ADDED: Global<RefCell<Added>> = Global::new(RefCell::new(Vec::new()));

pub fn register(name: &[u8], format: Rc<dyn Format>) {
    ADDED.borrow_mut().push((Str::intern(name), format));
}

pub(crate) fn named(name: &[u8]) -> Option<Rc<dyn Format>> {
    match &name.to_ascii_lowercase()[..] {
        b"php_serialize" => Some(Rc::new(Whole)),
        b"php" => Some(Rc::new(ByName { is_binary: false })),
        b"php_binary" => Some(Rc::new(ByName { is_binary: true })),
        name => ADDED.borrow().iter().find(|(known, _)| **known == *name).map(|(_, format)| format.clone()),
    }
}

/// Every name, each with a space after it.
pub(crate) fn listed() -> Str {
    ADDED.borrow().iter().fold(s!("php_serialize php php_binary "), |list, (name, _)| text!("{list}{name} "))
}
