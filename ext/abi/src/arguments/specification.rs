//! `zend_parse_parameters`: reading arguments as a string such as `"sl|a!"` specifies.

use howdah_runtime::zend::call_flags;

use super::*;
use crate::calls::{CallInfo, CallTarget};

const QUIET: c_int = 1 << 1;

enum Refusal {
    /// The type that was expected.
    Type(Str),
    /// The end of a sentence that starts "must be".
    Because(Str),
    NulByte,
}

/// One argument, and the letter that specifies it with its modifiers.
struct Parameter<'a> {
    argument: &'a Slot,
    number: u32,
    nullable: bool,
    separates: bool,
    results: &'a mut VaList,
}

impl Parameter<'_> {
    fn is_null(&self) -> bool {
        self.nullable && self.argument.is_null()
    }

    fn expected(&self, name: impl std::fmt::Display) -> Refusal {
        Refusal::Type(text!("{}{name}", if self.nullable { "?" } else { "" }))
    }

    fn scalar<T: Default>(
        &mut self,
        name: &str,
        exact: Option<T>,
        coerce: fn(&Slot, u32) -> Option<T>,
    ) -> Result<(), Refusal> {
        let result = self.results.out();
        if self.nullable {
            self.results.out().put(self.is_null());
        }
        let value =
            if self.is_null() { Some(T::default()) } else { exact.or_else(|| coerce(self.argument, self.number)) };
        value.map(|value| result.put(value)).ok_or_else(|| self.expected(name))
    }

    fn string(&mut self, letter: u8) -> Result<(), Refusal> {
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        let text = match unsafe { self.argument.peek() }.as_str() {
            None if !self.is_null() => {
                Some(coerce_to_str(self.argument, self.number).ok_or_else(|| self.expected("string"))?)
            }
            text => text,
        };
        if letter.eq_ignore_ascii_case(&b'p') && text.is_some_and(|text| text.contains(&0)) {
            return Err(Refusal::NulByte);
        }
        if letter.is_ascii_uppercase() {
            self.results.out().put(text.map(Str::lend));
        } else {
            self.results.out().put(text.map_or(CText::NULL, CText::of));
            self.results.out().put(text.map_or(0, |text| text.len()));
        }
        Ok(())
    }

    /// Gives the zval itself if it is acceptable.
    fn zval(&mut self, is_acceptable: bool, refusal: impl FnOnce(&Self) -> Refusal) -> Result<(), Refusal> {
        self.results.out().put(Some(self.argument).filter(|_| is_acceptable && !self.is_null()));
        if is_acceptable || self.is_null() { Ok(()) } else { Err(refusal(self)) }
    }

    fn table(&mut self, takes_objects: bool) -> Result<(), Refusal> {
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        let table = match unsafe { self.argument.peek() }.kind() {
            Kind::Array(array) => Some(array.zend()),
            Kind::Object(object) if takes_objects => {
                if self.separates && object.zend().table().is_some() {
                    howdah_runtime::object::writable_table(object);
                }
                (object.handlers().get_properties)(object.lend())
            }
            _ if self.is_null() => None,
            _ => return Err(self.expected("array")),
        };
        self.results.out().put(table);
        Ok(())
    }

    fn instance(&mut self) -> Result<(), Refusal> {
        let (result, class) = (self.results.out(), self.results.reference::<Class>());
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        let object =
            unsafe { self.argument.peek() }.as_object().filter(|object| class.is_none_or(|class| object.is_a(class)));
        if object.is_none() && !self.is_null() {
            return Err(self.expected(class.map_or(s!("object"), |class| class.name.clone())));
        }
        result.put(object.map(|_| self.argument));
        Ok(())
    }

    fn or_null(&self) -> &'static str {
        if self.nullable { " or null" } else { "" }
    }

    fn class(&mut self) -> Result<(), Refusal> {
        let Some(result) = self.results.reference::<Cell<Option<&'static Class>>>() else { return Ok(()) };
        let base = result.take();
        if !self.is_null() {
            result.set(Some(class_named_by(self.argument, base, self.or_null()).map_err(Refusal::Because)?));
        }
        Ok(())
    }

    fn callable(&mut self) -> Result<(), Refusal> {
        let (info, target) = (self.results.out::<CallInfo>(), self.results.out::<CallTarget>());
        if self.is_null() {
            info.put(CallInfo::empty());
            target.put(CallTarget::EMPTY);
            return Ok(());
        }
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        let callable = Callable::resolve(unsafe { self.argument.peek() })
            .map_err(|why| Refusal::Because(text!("a valid callback{}, {why}", self.or_null())))?;
        info.put(CallInfo::new(self.argument, &callable));
        target.put(CallTarget::new(&callable));
        Ok(())
    }

    fn read(&mut self, letter: u8) -> Result<(), Refusal> {
        // SAFETY: C does not write to a zval while a function that it was passed to uses it.
        let (value, tag) = (unsafe { self.argument.peek() }, self.argument.tag());
        match letter {
            b'l' => self.scalar("int", value.as_int(), coerce_to_int),
            b'd' => self.scalar("float", value.as_float(), coerce_to_float),
            b'b' => {
                self.scalar("bool", matches!(tag, Tag::False | Tag::True).then_some(tag == Tag::True), coerce_to_bool)
            }
            b's' | b'S' | b'p' | b'P' => self.string(letter),
            b'n' => {
                let is_number = matches!(tag, Tag::Int | Tag::Float)
                    || self.is_null()
                    || coerce_to_number(self.argument, self.number).is_some();
                self.zval(is_number, |this| {
                    Refusal::Type(if this.nullable { s!("int|float|null") } else { s!("int|float") })
                })
            }
            b'r' => self.zval(tag == Tag::Resource, |this| Refusal::Type(text!("resource{}", this.or_null()))),
            b'a' | b'A' => {
                self.zval(tag == Tag::Array || (letter == b'A' && tag == Tag::Object), |this| this.expected("array"))
            }
            b'o' => self.zval(tag == Tag::Object, |this| this.expected("object")),
            b'z' => self.zval(true, |this| this.expected("mixed")),
            b'h' | b'H' => self.table(letter == b'H'),
            b'O' => self.instance(),
            b'C' => self.class(),
            b'f' => self.callable(),
            b'F' if PHP >= Php::V8_4 => self.callable(),
            _ => fatal!("An extension asks for an argument of the unknown kind '{}'", char::from(letter)),
        }
    }
}

/// Reads one argument, and takes what specifies it off `specification`.
fn parse_one(flags: c_int, number: u32, passed: &Slot, specification: &mut &[u8], results: &mut VaList) -> bool {
    let Some((&letter, rest)) = specification.split_first() else { return false };
    let modifiers;
    (modifiers, *specification) = rest.split_at(rest.iter().take_while(|byte| matches!(byte, b'!' | b'/')).count());
    let separates = modifiers.contains(&b'/');
    if separates {
        passed.plain().with_array(|array| _ = array.exclusive());
    }
    let argument = if letter == b'z' && !separates { passed } else { passed.plain() };
    let nullable = modifiers.contains(&b'!') && !argument.is(Tag::Reference);
    match (Parameter { argument, number, nullable, separates, results }).read(letter) {
        Ok(()) => return true,
        Err(_) if flags & QUIET != 0 => {}
        Err(Refusal::Type(expected)) => {
            watch::refuses((number as usize).checked_sub(1));
            refuse(number, &text!("of type {expected}, {} given", argument.get().type_name()));
        }
        Err(Refusal::Because(why)) => refuse(number, &why),
        Err(Refusal::NulByte) => refuse_nul(number),
    }
    false
}

/// How many arguments a specification needs, and how many it names outside a variadic part.
fn bounds(specification: &[u8]) -> (usize, usize) {
    let (mut required, mut named) = (None, 0);
    for byte in specification {
        match byte {
            b'|' => required = Some(named),
            b'!' | b'/' | b'*' => {}
            _ => named += 1,
        }
    }
    (required.unwrap_or(named), named)
}

fn parse(flags: c_int, count: u32, mut specification: &[u8], results: &mut VaList) -> bool {
    let Some(frame) = EG.frame() else { return false };
    let ((least, named), count) = (bounds(specification), count as usize);
    let is_variadic = specification.iter().any(|byte| matches!(byte, b'*' | b'+'));
    if count < least || (count > named && !is_variadic) {
        if flags & QUIET == 0 {
            zend_wrong_parameters_count_error(least as u32, if is_variadic { u32::MAX } else { named as u32 });
        }
        return false;
    }
    if is_variadic && frame.has(call_flags::HAS_EXTRA_NAMED) {
        zend_unexpected_extra_named_error();
        return false;
    }
    let Some(arguments) = frame.arguments().get(..count) else {
        fatal!("{}(): could not obtain parameters for parsing", frame.function().qualified_name())
    };
    let mut position = 0;
    while position < count {
        match specification {
            [b'|', rest @ ..] => specification = rest,
            [b'*' | b'+', rest @ ..] => {
                let taken = (count - position).saturating_sub(bounds(rest).1);
                results.out().put(arguments.get(position).filter(|_| taken > 0));
                results.out().put(taken as c_int);
                (specification, position) = (rest, position + taken);
            }
            _ => {
                if !parse_one(flags, position as u32 + 1, &arguments[position], &mut specification, results) {
                    return false;
                }
                position += 1;
            }
        }
    }
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_parse_parameters(count: u32, specification: CText, results: &mut VaList) -> c_int {
    status(parse(0, count, specification.bytes(), results))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_parse_parameters_ex(
    flags: c_int,
    count: u32,
    specification: CText,
    results: &mut VaList,
) -> c_int {
    status(parse(flags, count, specification.bytes(), results))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_parse_parameter(
    flags: c_int,
    number: u32,
    argument: &Slot,
    specification: CText,
    results: &mut VaList,
) -> c_int {
    status(parse_one(flags, number, argument, &mut specification.bytes(), results))
}

/// In a method, the leading `O` of the specification is `$this`.
#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_parse_method_parameters(
    count: u32,
    this: Option<&Slot>,
    specification: CText,
    results: &mut VaList,
) -> c_int {
    let is_method = EG.frame().is_some_and(|frame| frame.function().scope.is_some());
    let this = this.filter(|this| is_method && this.is(Tag::Object));
    howdah_v_zend_parse_method_parameters_ex(0, count, this, specification, results)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_parse_method_parameters_ex(
    flags: c_int,
    count: u32,
    this: Option<&Slot>,
    specification: CText,
    results: &mut VaList,
) -> c_int {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let Some(object) = this.and_then(|this| unsafe { this.peek() }.as_object()) else {
        return status(parse(flags, count, specification.bytes(), results));
    };
    results.out().put(this);
    if let Some(class) = results.reference::<Class>().filter(|class| !object.is_a(class)) {
        if flags & QUIET != 0 {
            return FAILURE;
        }
        let name = EG.frame().map(|frame| frame.function().name()).unwrap_or_default();
        fatal!("{}::{name}() must be derived from {}::{name}()", object.class().name, class.name);
    }
    status(parse(flags, count, &specification.bytes()[1..], results))
}
