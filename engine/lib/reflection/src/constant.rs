//! `ReflectionClassConstant`.

use howdah_runtime::bytecode::flags;
use howdah_runtime::prelude::*;
use howdah_runtime::{ClassConstant, classes};

use crate::attribute::{Declared, Native, Target};
use crate::subject::{Subject, class_of, reflects};
use crate::{class, class_text, types};

#[derive(Clone)]
pub struct ConstantRef {
    pub name: Str,
    pub constant: &'static ClassConstant,
}

reflects!(ConstantRef);

impl Subject for ConstantRef {
    fn labels(&self) -> Vec<Str> {
        vec![self.name.clone(), self.constant.class.name.clone()]
    }
}

impl ConstantRef {
    pub fn all(class: &Class) -> impl Iterator<Item = Self> {
        class.constants.iter().map(|(name, constant)| Self { name, constant })
    }

    pub fn find(class: &Class, name: &Str) -> Option<Self> {
        class.constants.get(name).map(|constant| Self { name: name.clone(), constant })
    }

    pub fn modifiers(&self) -> u32 {
        self.constant.value.extra.get() & (flags::VISIBILITY | flags::FINAL)
    }

    pub fn is_case(&self) -> bool {
        self.constant.has(flags::ENUM_CASE)
    }
}

#[php_class(
    state = State,
    implements = "Stringable, Reflector",
    not_serializable,
    tentative,
    property = "public string $name",
    property = "public string $class"
)]
impl ReflectionClassConstant {
    const IS_PUBLIC: u32 = flags::PUBLIC;
    const IS_PROTECTED: u32 = flags::PROTECTED;
    const IS_PRIVATE: u32 = flags::PRIVATE;
    const IS_FINAL: u32 = flags::FINAL;

    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    pub fn __construct(this: &Object, #[php(type = "object|string")] class: &Value, constant: &Str) -> PhpResult<()> {
        let class = class_of(class, 0)?;
        let found = ConstantRef::find(class, constant).map(|found| found.attach(this));
        found.ok_or_else(|| throw!(ReflectionException, "Constant {}::{constant} does not exist", class.name))
    }

    #[php(firm)]
    fn __to_string(this: &Object) -> PhpResult<Str> {
        let subject = ConstantRef::of(this)?;
        class_text::constant(&ConstantRef { name: Self::get_name(this)?, ..subject }, "")
    }

    fn get_name(this: &Object) -> PhpResult<Str> {
        this.read(&s!("name"))?.to_str()
    }

    pub fn get_value(this: ConstantRef) -> PhpResult {
        classes::constant_value(this.constant)
    }

    fn is_public(this: ConstantRef) -> bool {
        this.constant.has(flags::PUBLIC)
    }

    fn is_private(this: ConstantRef) -> bool {
        this.constant.has(flags::PRIVATE)
    }

    fn is_protected(this: ConstantRef) -> bool {
        this.constant.has(flags::PROTECTED)
    }

    #[php(firm)]
    fn is_final(this: ConstantRef) -> bool {
        this.constant.has(flags::FINAL)
    }

    fn get_modifiers(this: ConstantRef) -> u32 {
        this.modifiers()
    }

    #[php(returns = "ReflectionClass")]
    fn get_declaring_class(this: ConstantRef) -> Object {
        class::reflect(this.constant.class)
    }

    fn get_doc_comment(this: ConstantRef) -> OrFalse<Str> {
        this.constant.doc_comment.clone().into()
    }

    #[php(firm)]
    fn get_attributes(
        this: ConstantRef,
        #[php(default = null)] name: Option<&Str>,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<Array> {
        Declared::in_class(this.constant.class, this.constant.origin, Target::Constant)
            .or_hosted(Native::Constant(this.constant))
            .reflect(name, flags)
    }

    #[php(firm)]
    fn is_enum_case(this: ConstantRef) -> bool {
        this.is_case()
    }

    #[php(firm, since = V8_4)]
    fn is_deprecated(this: ConstantRef) -> bool {
        this.constant.has(flags::DEPRECATED)
    }

    #[php(firm, since = V8_3)]
    fn has_type(this: ConstantRef) -> bool {
        this.constant.declared_type.is_set()
    }

    #[php(firm, since = V8_3, returns = "?ReflectionType")]
    fn get_type(this: ConstantRef) -> Option<Object> {
        types::reflect(&this.constant.declared_type)
    }
}
