//! `var_dump`, and its variants that show counts of holders.

use howdah_runtime::number::format_float;
use howdah_runtime::object::lazy;
use howdah_runtime::observe::{self, Event};
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::{PropertiesFor, Property, call, class_flags, classes, ini, output, release, variables};

pub const FUNCTIONS: Functions = functions![var_dump, debug_zval_dump, xdebug_debug_zval];

#[php_function]
fn var_dump(value: &Value, values: Rest<'_>) {
    std::iter::once(value).chain(&*values).for_each(|value| dump(value, false));
}

#[php_function]
fn debug_zval_dump(value: &Value, values: Rest<'_>) {
    std::iter::once(value).chain(&*values).for_each(|value| dump(value, true));
}

/// Shows each of the caller's variables on one line, with its count and whether it is a reference.
#[php_function]
fn xdebug_debug_zval(#[php(type = "string", unchecked)] varname: Rest<'_>) -> PhpResult<()> {
    for name in varname.each::<&Str>()? {
        let Some(variable) = variables::find(variables::callers_table(), name) else {
            output::write(&text!("{name}: no such symbol\n"));
            continue;
        };
        let count =
            if variable.holds_cell() { shown_count("xdebug_debug_zval", variable.holders(), 0) } else { Some(0) };
        let variable = variable.get();
        let count = count.map_or("interned".to_owned(), |count| format!("refcount={count}"));
        let is_reference = u8::from(variable.as_reference().is_some());
        let mut line = StrBuf::new();
        write!(line, "{name}: ({count}, is_ref={is_reference})=");
        howdah_runtime::backtrace::push_summary(&mut line, &variable, usize::MAX);
        output::write(line.push("\n"));
    }
    Ok(())
}

/// The count that `function` prints, if the cell has one that may be shown. `own_holders` are that function's doing.
fn shown_count(function: &'static str, holders: Option<u32>, own_holders: u32) -> Option<usize> {
    let Some(holders) = holders.filter(|_| !release::hides_counts()) else {
        observe::emit(Event::Told { function, figure: None });
        return None;
    };
    Some(observe::tell(function, holders.saturating_sub(own_holders).max(1) as usize))
}

/// Prints a value as `var_dump` does, or with counts as `debug_zval_dump` does.
pub fn dump(value: &Value, shows_counts: bool) {
    dump_indented(value, shows_counts, 0);
}

pub fn dump_indented(value: &Value, shows_counts: bool, indent: usize) {
    let mut dumper = Dumper { text: StrBuf::new(), shows_counts };
    dumper.value(value, indent, 0);
    dumper.flush();
}

/// How much text may gather before it is printed.
const FLUSH_SIZE: usize = 8192;

struct Dumper {
    text: StrBuf,
    shows_counts: bool,
}

impl Dumper {
    fn flush(&mut self) {
        output::write(&self.text);
        self.text.truncate(0);
    }

    /// ` refcount(N)` or ` interned`, if counts are shown. `own_holders` of the count are the dump's doing.
    fn count(&self, value: &Value, own_holders: u32, gap: &str) -> String {
        match self.shows_counts.then(|| shown_count("debug_zval_dump", value.holders(), own_holders)) {
            None => gap.to_owned(),
            Some(None) => format!(" interned{gap}"),
            Some(Some(count)) => format!(" refcount({count})"),
        }
    }

    fn value(&mut self, value: &Value, indent: usize, own_holders: u32) {
        self.text.push_repeated(b' ', indent);
        if call::descend().is_err() {
            return writeln!(self.text, "nesting level too deep");
        }
        if self.shows_counts && value.as_reference().is_some() {
            let count = self.count(value, own_holders, "");
            writeln!(self.text, "reference{count} {{");
            self.value(value.plain(), indent + 2, 0);
            return self.close(indent);
        }
        let mark = if value.as_reference().is_some_and(|reference| !reference.is_lone()) { "&" } else { "" };
        match value.kind() {
            Kind::Null => writeln!(self.text, "{mark}NULL"),
            Kind::Bool(truth) => writeln!(self.text, "{mark}bool({truth})"),
            Kind::Int(number) => writeln!(self.text, "{mark}int({number})"),
            Kind::Float(number) => {
                writeln!(self.text, "{mark}float({})", format_float(number, ini::int("serialize_precision")));
            }
            Kind::Str(string) => {
                let count = self.count(value.plain(), own_holders, "");
                write!(self.text, "{mark}string({}) \"", string.len());
                self.text.push(string).push("\"").push(count).push("\n");
            }
            Kind::Resource(resource) => {
                let count = self.count(value.plain(), own_holders, "");
                writeln!(self.text, "{mark}resource({}) of type ({}){count}", resource.id(), resource.type_name());
            }
            Kind::Array(array) => {
                let count = self.count(value.plain(), own_holders, " ");
                let array = array.clone();
                let walked = array.guard_recursion(|| {
                    let packed =
                        if PHP >= Php::V8_4 && self.shows_counts && array.is_packed() { " packed" } else { "" };
                    writeln!(self.text, "{mark}array({}){packed}{count}{{", array.len());
                    self.elements(&array, indent);
                });
                walked.unwrap_or_else(|| writeln!(self.text, "*RECURSION*"));
            }
            Kind::Object(case) if case.class().has(class_flags::ENUM) && !self.shows_counts => {
                writeln!(self.text, "{mark}enum({}::{})", case.class().name, classes::enums::case_name(case));
            }
            Kind::Object(object) => {
                let count = self.count(value.plain(), own_holders, " ");
                let object = object.clone();
                let walked = object.guard_recursion(|| self.object(&object, mark, &count, own_holders, indent));
                walked.unwrap_or_else(|| writeln!(self.text, "*RECURSION*"));
            }
        }
        if self.text.len() > FLUSH_SIZE {
            self.flush();
        }
    }

    fn close(&mut self, indent: usize) {
        self.text.push_repeated(b' ', indent).push("}\n");
    }

    fn elements(&mut self, array: &Array, indent: usize) {
        for (key, element) in array {
            self.text.push_repeated(b' ', indent + 2);
            match key {
                Key::Int(index) => writeln!(self.text, "[{index}]=>"),
                Key::Str(name) => _ = self.text.push("[\"").push(name).push("\"]=>\n"),
            }
            self.value(element, indent + 2, 0);
        }
        self.close(indent);
    }

    fn object(&mut self, object: &Object, mark: &str, count: &str, own_holders: u32, indent: usize) {
        // `__debugInfo` may print.
        self.flush();
        let mut properties = object.properties_for(PropertiesFor::Debug);
        let name = (object.handlers().get_class_name)(object.lend());
        let laziness = if lazy::is_proxy(object) {
            "lazy proxy "
        } else if lazy::is_uninitialized(object) {
            "lazy ghost "
        } else {
            ""
        };
        // A container that shows its elements first has made a list of its own. That lacks the unset properties, and its
        // holds on the container count, unlike the caller's and the one that is taken here.
        let is_own_list = PHP >= Php::V8_3 && matches!(properties.iter().next(), Some((Key::Int(_), _)));
        let count = if is_own_list { &self.count(&object.into(), own_holders + 2, " ") } else { count };
        writeln!(self.text, "{mark}{laziness}object({name})#{} ({}){count}{{", object.id(), properties.len());
        for (property, is_set) in if is_own_list { Vec::new() } else { declared_up_to_last_unset(object) } {
            let key = Key::Str(&property.mangled_name);
            if !is_set && !properties.contains_key(key) {
                self.property_name(key, indent);
                let declared = types::describe(&property.declared_type, Scope::default());
                writeln!(self.text.push_repeated(b' ', indent + 2), "uninitialized({declared})");
            } else if let Some(value) = properties.remove(key) {
                self.property_name(key, indent);
                self.value(&value, indent + 2, 1);
            }
        }
        // PHP too makes a table for what a proxy shows, which holds the real instance.
        let own_holders = u32::from(lazy::real_instance(object).is_none());
        for (key, value) in &properties {
            self.property_name(key, indent);
            self.value(value, indent + 2, own_holders);
        }
        self.close(indent);
    }

    fn property_name(&mut self, key: Key<'_>, indent: usize) {
        self.text.push_repeated(b' ', indent + 2);
        let Key::Str(mangled) = key else { return writeln!(self.text, "[{}]=>", key.to_str()) };
        match Property::unmangle(mangled) {
            (None, name) => writeln!(self.text, "[\"{}\"]=>", Shown(name)),
            (Some(b"*"), name) => writeln!(self.text, "[\"{}\":protected]=>", Str::new(name)),
            (Some(class), name) => writeln!(self.text, "[\"{}\":\"{}\":private]=>", Str::new(name), Str::new(class)),
        }
    }
}

/// A typed property without a value is listed in its place. This gives the declared properties as far as the last such
/// one, each with whether it counts as set.
fn declared_up_to_last_unset(object: &Object) -> Vec<(&'static Property, bool)> {
    let class = object.class();
    if class.debug_info.get().is_some_and(Function::is_user)
        || howdah_runtime::object::has_hosted_debug_info(object)
        || lazy::real_instance(object).is_some()
    {
        return Vec::new();
    }
    let declared = class.slot_properties().iter().zip(object.declared_slots()).filter_map(|(property, slot)| {
        property.get().map(|property| (property, !slot.is_undefined() || !property.declared_type.is_set()))
    });
    let mut declared: Vec<_> = declared.collect();
    declared.truncate(declared.iter().rposition(|(_, is_set)| !is_set).map_or(0, |last| last + 1));
    declared
}
