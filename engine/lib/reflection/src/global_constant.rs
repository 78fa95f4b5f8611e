//! `ReflectionConstant`.

use howdah_runtime::constants::{self, GlobalConstant};
use howdah_runtime::prelude::*;

use crate::subject::{Subject, reflects};
use crate::{class_text, split_name};

#[derive(Clone)]
pub struct GlobalRef {
    /// As it was asked for.
    name: Str,
    constant: &'static GlobalConstant,
}

reflects!(GlobalRef);

impl Subject for GlobalRef {
    fn labels(&self) -> Vec<Str> {
        vec![self.name.clone()]
    }
}

#[php_class(final, since = V8_4, state = State, implements = "Stringable, Reflector", not_serializable, no_dynamic_properties, property = "public string $name")]
impl ReflectionConstant {
    fn __construct(this: &Object, name: &Str) -> PhpResult<()> {
        let constant = constants::find(name.strip_prefix(b"\\").unwrap_or(name));
        let constant = constant.ok_or_else(|| throw!(ReflectionException, "Constant \"{name}\" does not exist"))?;
        GlobalRef { name: name.clone(), constant }.attach(this);
        Ok(())
    }

    fn get_name(this: GlobalRef) -> Str {
        this.constant.name.clone()
    }

    fn get_namespace_name(this: GlobalRef) -> Str {
        split_name(&this.constant.name).0
    }

    fn get_short_name(this: GlobalRef) -> Str {
        split_name(&this.constant.name).1
    }

    fn get_value(this: GlobalRef) -> Value {
        this.constant.value.get()
    }

    fn is_deprecated(this: GlobalRef) -> bool {
        this.constant.has(constants::DEPRECATED)
    }

    fn __to_string(this: GlobalRef) -> PhpResult<Str> {
        let (constant, value) = (this.constant, this.constant.value.get());
        let marks = marks(constant);
        Ok(text!(
            "Constant [ {marks}{} {} ] {{ {} }}\n",
            value.operand_name(),
            constant.name,
            Shown(&class_text::brief(&value)?)
        ))
    }
}

/// What a constant's description says before its type, since 8.4.
pub fn marks(constant: &GlobalConstant) -> &'static str {
    match (constant.has(constants::PERSISTENT), constant.has(constants::DEPRECATED)) {
        _ if PHP < Php::V8_4 => "",
        (true, true) => "<persistent, deprecated> ",
        (true, false) => "<persistent> ",
        (false, true) => "<deprecated> ",
        (false, false) => "",
    }
}
