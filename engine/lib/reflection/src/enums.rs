//! The reflectors of enums and their cases.

use howdah_runtime::classes::enums;
use howdah_runtime::prelude::*;
use howdah_runtime::{Type, class_flags, exception};

use crate::class::{self, ClassRef, ReflectionClass};
use crate::constant::{ConstantRef, ReflectionClassConstant};
use crate::subject::Subject;
use crate::types;

fn reflect_case(case: ConstantRef) -> Object {
    let is_backed = enums::is_backed(case.constant.class);
    case.reflect_as(if is_backed { ReflectionEnumBackedCase::class() } else { ReflectionEnumUnitCase::class() })
}

#[php_class(extends = "ReflectionClass")]
impl ReflectionEnum {
    fn __construct(
        this: &Object,
        #[php(name = "objectOrClass", type = "object|string")] subject: &Value,
    ) -> PhpResult<()> {
        ReflectionClass::__construct(this, subject)?;
        let class = ClassRef::of(this)?.class;
        if !class.has(class_flags::ENUM) {
            exception::throw_new(
                crate::ReflectionException::class(),
                text!("Class \"{}\" is not an enum", class.name),
                -1,
            );
        }
        exception::check()
    }

    fn has_case(this: ClassRef, name: &Str) -> bool {
        ConstantRef::find(this.class, name).is_some_and(|constant| constant.is_case())
    }

    #[php(returns = "ReflectionEnumUnitCase")]
    fn get_case(this: ClassRef, name: &Str) -> PhpResult<Object> {
        match ConstantRef::find(this.class, name) {
            Some(case) if case.is_case() => Ok(reflect_case(case)),
            Some(_) => Err(throw!(ReflectionException, "{}::{name} is not a case", this.class.name)),
            None => Err(throw!(ReflectionException, "Case {}::{name} does not exist", this.class.name)),
        }
    }

    fn get_cases(this: ClassRef) -> Array {
        ConstantRef::all(this.class).filter(ConstantRef::is_case).map(reflect_case).collect()
    }

    fn is_backed(this: ClassRef) -> bool {
        enums::is_backed(this.class)
    }

    #[php(returns = "?ReflectionNamedType")]
    fn get_backing_type(this: ClassRef) -> Option<Object> {
        let tag = enums::is_backed(this.class).then(|| this.class.enum_backing_type.get())?;
        types::reflect(&Type::from_bits(1 << tag))
    }
}

/// Throws unless the constant that a reflector was given passes a test.
fn require(reflector: &Object, kind: &str, what: &str, test: fn(&ConstantRef) -> bool) -> PhpResult<()> {
    let subject = ConstantRef::of(reflector)?;
    if !test(&subject) {
        throw!(ReflectionException, "{kind} {}::{} is not {what}", subject.constant.class.name, subject.name);
    }
    exception::check()
}

#[php_class(extends = "ReflectionClassConstant")]
impl ReflectionEnumUnitCase {
    fn __construct(this: &Object, #[php(type = "object|string")] class: &Value, constant: &Str) -> PhpResult<()> {
        ReflectionClassConstant::__construct(this, class, constant)?;
        require(this, "Constant", "a case", ConstantRef::is_case)
    }

    #[php(returns = "ReflectionEnum")]
    fn get_enum(this: ConstantRef) -> Object {
        class::reflect(this.constant.class)
    }

    #[php(returns = "UnitEnum")]
    fn get_value(this: ConstantRef) -> PhpResult {
        ReflectionClassConstant::get_value(this)
    }
}

#[php_class(extends = "ReflectionEnumUnitCase")]
impl ReflectionEnumBackedCase {
    fn __construct(this: &Object, #[php(type = "object|string")] class: &Value, constant: &Str) -> PhpResult<()> {
        ReflectionEnumUnitCase::__construct(this, class, constant)?;
        require(this, "Enum case", "a backed case", |case| enums::is_backed(case.constant.class))
    }

    #[php(returns = "string|int")]
    fn get_backing_value(this: ConstantRef) -> PhpResult {
        Ok(ReflectionClassConstant::get_value(this)?.as_object().and_then(enums::case_value).into())
    }
}
