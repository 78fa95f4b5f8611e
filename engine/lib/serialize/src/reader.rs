//! Reading values. A failure leaves the position where PHP reports it.

use howdah_runtime::bytecode::flags;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::object::serialization::unserialize_by_hook;
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, RecentKeys, call, class_flags, exception, ini, object};

use crate::incomplete::{self, IncompleteClass};
use crate::nesting::isolated;
use crate::places::Place;
use crate::scanner::{self, Token};
use crate::unserializer::{Progress, Waking};

pub struct Reader<'a> {
    progress: &'a Progress,
    input: &'a [u8],
    rest: &'a [u8],
    keys: RecentKeys,
}

impl<'a> Reader<'a> {
    pub fn new(progress: &'a Progress, input: &'a [u8], position: usize) -> Self {
        Self {
            progress,
            input,
            rest: input.get(position..).unwrap_or_default(),
            keys: RecentKeys::for_document(input.len()),
        }
    }

    pub fn position(&self) -> usize {
        self.input.len() - self.rest.len()
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        self.rest = self.rest.strip_prefix(&[byte])?;
        Some(())
    }

    fn store(&self, place: &Place, value: impl Into<Value>) -> Option<()> {
        place.store(value.into()).ok().map(|replaced| self.keep(replaced))
    }

    /// Holds what a repeated key has displaced until the end.
    #[inline]
    fn keep(&self, replaced: Value) {
        if replaced.is_counted() {
            self.progress.kept.borrow_mut().push(replaced);
        }
    }

    fn numbered(&self, number: usize) -> Option<Place> {
        self.progress.places.borrow().get(number.checked_sub(1)?)?.clone()
    }

    pub fn value(&mut self, place: &Place) -> Option<()> {
        call::check_native_stack();
        if !self.rest.starts_with(b"R") && !self.progress.is_unnumbered.get() {
            self.progress.places.borrow_mut().push(Some(place.clone()));
        }
        let (token, after) = scanner::token(self.rest)?;
        let value = match token {
            Token::Reference(number) | Token::SameObject(number) => {
                self.rest = after;
                // Asking for a slot may add it, which can move the others.
                let (target, _) = (self.numbered(number)?, place.slot());
                let target = Some(target).filter(|target| !std::ptr::eq(target.slot(), place.slot()))?;
                match token {
                    Token::Reference(_) => target.make_reference()?.into(),
                    _ => target.slot().get_plain().into_object().ok()?.into(),
                }
            }
            // Bad data within the array is reported before the wrong type is.
            Token::Array(_) if place.refuses_arrays() => {
                let variable = Place::root();
                self.progress.places.borrow_mut().pop();
                self.value(&variable)?;
                variable.slot().get_plain()
            }
            Token::Array(count) => {
                self.rest = after;
                return self.array(plausible(count, after)?, |reader, array| reader.store(place, array)).map(drop);
            }
            Token::Quoted(letter @ (b'O' | b'C'), length) => return self.object(letter, length, after, place),
            Token::Quoted(b'E', length) => self.case(length, after)?,
            _ => self.scalar(token, after)?,
        };
        self.store(place, value)
    }

    fn scalar(&mut self, token: Token, after: &'a [u8]) -> Option<Value> {
        let value = match token {
            Token::Null => Value::NULL,
            Token::Bool(truth) => truth.into(),
            Token::Int(number, was_clamped) => {
                if was_clamped {
                    warning!("Numerical result out of range");
                }
                number.into()
            }
            Token::Float(number) => number.into(),
            Token::Quoted(b's', length) => {
                return self.quoted(length, after, b';').map(|(string, rest)| {
                    self.rest = rest;
                    string.into()
                });
            }
            Token::Quoted(b'S', length) => {
                self.check_length(length <= after.len())?;
                let (bytes, rest) = scanner::unescape(after, length)?;
                self.rest = self.quoted(0, rest, b';')?.1;
                if PHP >= Php::V8_4 {
                    deprecated!("Unserializing the 'S' format is deprecated");
                }
                return Some(bytes.into());
            }
            Token::Close => {
                crate::complain(format_args!("Unexpected end of serialized data"));
                return None;
            }
            Token::Quoted(..) => return None,
            _ => {
                self.rest = after;
                return None;
            }
        };
        self.rest = after;
        Some(value)
    }

    /// Fails at the length of the current token unless that is plausible.
    fn check_length(&mut self, is_plausible: bool) -> Option<()> {
        if !is_plausible {
            self.rest = &self.rest[2..];
        }
        is_plausible.then_some(())
    }

    /// The bytes up to a closing quote, and what follows the `end` after that. It moves only if it fails.
    fn quoted(&mut self, length: usize, text: &'a [u8], end: u8) -> Option<(&'a [u8], &'a [u8])> {
        self.check_length(length <= text.len())?;
        let (start, (bytes, rest)) = (self.rest, text.split_at(length));
        self.rest = rest;
        self.expect(b'"')?;
        self.expect(end)?;
        Some((bytes, std::mem::replace(&mut self.rest, start)))
    }

    /// Reads `count` pairs and the closing brace. `read_value` reads the value of a key.
    fn entries(&mut self, count: usize, read_value: impl Fn(&mut Self, Value) -> Option<()>) -> Option<()> {
        let depth = self.progress.limits.borrow().depth;
        let max_depth = self.progress.limits.borrow().max_depth;
        if max_depth > 0 && depth >= max_depth {
            warning!(
                "Maximum depth of {max_depth} exceeded. The depth limit can be changed using the max_depth unserialize() \
                 option or the unserialize_max_depth ini setting"
            );
            return None;
        }
        self.progress.limits.borrow_mut().depth = depth + 1;
        let outcome = (0..count).try_for_each(|_| {
            let key = if let Some((name, rest)) = scanner::string(self.rest) {
                self.rest = rest;
                self.keys.get(name).into()
            } else {
                let (token, after) = scanner::token(self.rest)?;
                self.scalar(token, after).filter(|key| matches!(key.kind(), Kind::Int(_) | Kind::Str(_)))?
            };
            read_value(self, key)
        });
        self.progress.limits.borrow_mut().depth = depth;
        outcome.and_then(|()| self.expect(b'}'))
    }

    /// `publish` is given the array while it is empty, so that its elements can refer to it.
    fn array(&mut self, count: usize, publish: impl FnOnce(&Self, &Array) -> Option<()>) -> Option<Array> {
        /// A larger claim is not believed until the elements come.
        const MOST_RESERVED: usize = 1024;
        let array = if count == 0 { Array::new() } else { Array::with_capacity(count.min(MOST_RESERVED)) };
        publish(self, &array)?;
        if count == 0 {
            self.expect(b'}')?
        } else {
            self.entries(count, |reader, key| reader.element(&array, key))?
        }
        Some(array)
    }

    fn element(&mut self, array: &Array, key: Value) -> Option<()> {
        // A scalar that nothing can refer to needs no place.
        let value = match self.rest {
            _ if !self.progress.is_unnumbered.get() => None,
            _ if let Some((bytes, rest)) = scanner::string(self.rest) => {
                self.rest = rest;
                Some(bytes.into())
            }
            [b'i' | b'd' | b'b' | b'N', ..] => {
                let (token, after) = scanner::token(self.rest)?;
                Some(self.scalar(token, after)?)
            }
            _ => None,
        };
        let Some(value) = value else { return self.value(&Place::Element(array.clone(), key)) };
        self.keep(Place::element_slot(array, &key).replace(value));
        Some(())
    }

    fn case(&mut self, length: usize, after: &'a [u8]) -> Option<Value> {
        self.check_length(length > 0)?;
        let (full_name, rest) = self.quoted(length, after, b';')?;
        let Some(colon) = full_name.iter().position(|&byte| byte == b':') else {
            warning!("Invalid enum name '{}' (missing colon)", Shown(full_name));
            return None;
        };
        let (name, case) = (Str::new(&full_name[..colon]), Str::new(&full_name[colon + 1..]));
        match classes::lookup(Some(&name).filter(|name| is_class_name(name))?, Autoload::Yes) {
            None => warning!("Class '{name}' not found"),
            Some(class) if !class.has(class_flags::ENUM) => warning!("Class '{name}' is not an enum"),
            Some(class) => {
                self.rest = rest;
                match class.constants.get(&case) {
                    None => warning!("Undefined constant {name}::{case}"),
                    Some(constant) if !constant.has(flags::ENUM_CASE) => warning!("{name}::{case} is not an enum case"),
                    Some(constant) => return classes::constant_value(constant).ok(),
                }
            }
        }
        None
    }

    fn object(&mut self, letter: u8, length: usize, after: &'a [u8], place: &Place) -> Option<()> {
        self.check_length(length > 0)?;
        let (name, rest) = self.quoted(length, after, b':')?;
        self.check_length(!matches!(name[0], 0 | b'\\'))?;
        let name = Some(Str::new(name)).filter(|name| is_class_name(name))?;
        let found = self.find_class(&name).ok()?;
        let class = found.unwrap_or_else(IncompleteClass::class);
        self.rest = &after[length..];
        if class.has(class_flags::NOT_SERIALIZABLE | class_flags::ENUM | class_flags::ANONYMOUS) {
            throw!(Exception, "Unserialization of '{}' is not allowed", class.name);
            return None;
        } else if letter == b'O' && rest.is_empty() {
            raise!(WARNING, "Bad unserialize data");
            return None;
        }
        let (size, _, rest) = scanner::integer(rest);
        self.rest = rest;
        let instantiate = |reader: &Self| {
            let object = object::instantiate(class).ok()?;
            if found.is_none() {
                incomplete::set_original_name(&object, &name);
            }
            reader.store(place, &object).map(|()| object)
        };
        if letter == b'C' {
            let payload = self.payload(size)?;
            if class.unserialize.get().is_none() {
                raise!(WARNING, "Class {} has no unserializer", class.name);
                instantiate(self)?;
            } else {
                self.run_hook(class, payload, place)?;
            }
            self.rest = &self.rest[payload.len() + 1..];
            return Some(());
        }
        let count = plausible(usize::try_from(size).ok()?, &after[length..])?;
        self.open_brace()?;
        if class.serialize.get().is_some() && class.unserialize_method.get().is_none() {
            raise!(WARNING, "Erroneous data format for unserializing '{}'", class.name);
            return None;
        }
        let object = instantiate(self)?;
        self.members(object, count)
    }

    fn open_brace(&mut self) -> Option<()> {
        self.expect(b':')?;
        self.expect(b'{')
    }

    /// The bytes between the braces that come next. It stops at their start.
    fn payload(&mut self, size: i64) -> Option<&'a [u8]> {
        self.rest.get(1)?;
        self.open_brace()?;
        let Some(length) = usize::try_from(size).ok().filter(|&length| length < self.rest.len()) else {
            raise!(WARNING, "Insufficient data for unserializing - {size} required, {} present", self.rest.len());
            return None;
        };
        let (payload, rest) = self.rest.split_at(length);
        if !rest.starts_with(b"}") {
            self.rest = rest;
            return None;
        }
        Some(payload)
    }

    /// The hook fills a variable of its own, since it runs PHP code that could move the real place.
    fn run_hook(&self, class: &'static Class, payload: &[u8], place: &Place) -> Option<()> {
        let (variable, index) = (Place::root(), self.progress.places.borrow().len() - 1);
        self.progress.places.borrow_mut()[index] = Some(variable.clone());
        let succeeded = unserialize_by_hook(class, payload, variable.slot());
        self.progress.places.borrow_mut()[index] = Some(place.clone());
        let made = Some(variable.slot().take()).filter(|made| !made.is_undefined())?;
        if !succeeded {
            self.progress.kept.borrow_mut().push(made);
            return None;
        }
        self.store(place, made)
    }

    fn members(&mut self, object: Object, count: usize) -> Option<()> {
        let class = object.class();
        let (method, outcome) = match class.unserialize_method.get() {
            Some(method) => (Some(method), self.array(count, |_, _| Some(())).map(Some)),
            None => (
                class.methods.get(&s!("__wakeup")),
                self.entries(count, |reader, key| reader.value(&property_place(&object, &key)?)).map(|()| None),
            ),
        };
        match (method, outcome) {
            (None, outcome) => outcome.map(drop),
            (Some(_), None) => {
                object.skip_destructor();
                None
            }
            (Some(method), Some(data)) => {
                self.progress.wakings.borrow_mut().push(Waking { object, method, data });
                Some(())
            }
        }
    }

    /// `None` if the object must be an incomplete one.
    fn find_class(&self, name: &Str) -> PhpResult<Option<&'static Class>> {
        if self
            .progress
            .limits
            .borrow()
            .allowed_classes
            .as_ref()
            .is_some_and(|allowed| !allowed.contains_key(name.lowercase()))
        {
            return Ok(None);
        }
        let look_up = || {
            let class = isolated(|| classes::lookup(name, Autoload::Yes));
            exception::check().map(|()| class)
        };
        let class = look_up()?;
        let loader = class.is_none().then(|| ini::get("unserialize_callback_func")).flatten();
        let Some(loader) = loader.filter(|loader| !loader.is_empty()) else {
            return Ok(class);
        };
        isolated(|| call::call_value(&(&loader).into(), &[name.into()]))?;
        let class = look_up()?;
        if class.is_none() {
            warning!("Function {loader}() hasn't defined the class it was called for");
        }
        Ok(class)
    }
}

/// A count of entries, unless the input is far too short to hold that many.
fn plausible(count: usize, input: &[u8]) -> Option<usize> {
    (count <= input.len() / 2).then_some(count)
}

pub fn is_class_name(name: &[u8]) -> bool {
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\\' | 0x80..))
}

/// The property that a key stands for, whose visibility may have changed since it was written.
fn property_place(object: &Object, key: &Value) -> Option<Place> {
    let (class, key) = (object.class(), key.to_str_lossy());
    let (owner, name) = Property::unmangle(&key);
    let exact = || class.slot_properties().iter().filter_map(|slot| slot.get()).find(|known| known.mangled_name == key);
    let by_name = class.properties.get_bytes(name).filter(|property| !property.is_static());
    let may_have_changed = owner.is_none_or(|owner| owner == b"*" || owner.eq_ignore_ascii_case(&class.name));
    let declared =
        by_name.filter(|known| known.mangled_name == key).or_else(exact).or(by_name.filter(|_| may_have_changed));
    if let Some(property) = declared.filter(|property| property.is_virtual()) {
        warning!("Cannot unserialize value for virtual property {}", howdah_runtime::types::property_name(property));
        return None;
    } else if let Some(property) = declared {
        return Some(Place::Declared(object.clone(), property));
    }
    if key.starts_with(b"\0") && owner.is_none() && !class.properties.is_empty() {
        let problem = if key.len() < 3 || key[1] == 0 { "Illegal" } else { "Corrupt" };
        raise!(NOTICE, "{problem} member variable name");
        return None;
    } else if class.has(class_flags::NO_DYNAMIC_PROPERTIES) {
        throw!(Error, "Cannot create dynamic property {}::${}", class.name, Shown(name));
    } else if !class.has(class_flags::ALLOW_DYNAMIC_PROPERTIES) {
        raise!(DEPRECATED, "Creation of dynamic property {}::${} is deprecated", class.name, Shown(name));
    }
    exception::check().ok().map(|()| Place::Dynamic(object.clone(), key.clone()))
}
