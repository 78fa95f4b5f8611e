//! `ReflectionAttribute`.

use std::cell::RefCell;
use std::collections::BTreeMap;

use howdah_runtime::attribute_tables::target_names;
pub use howdah_runtime::attribute_tables::{Native, Target};
use howdah_runtime::bytecode::{Attribute, ConstArgument, ConstExpr, Initializer, Literal, Origin, flags};
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, LoadedUnit, call, class_flags, classes, object};

use crate::function_text::push_initializer;
use crate::subject::{Subject, reflects};

const ALL_TARGETS: i64 = 63;
const REPEATABLE: i64 = 64;

/// The attributes on one declaration.
#[derive(Clone, Copy)]
pub struct Declared {
    attributes: &'static [Attribute],
    target: Target,
    scope: Option<&'static Class>,
    unit: Option<&'static LoadedUnit>,
}

/// The attributes that a built-in class would have if it were written in PHP.
fn implied_attributes(class: &Class) -> &'static [Attribute] {
    match &*class.name {
        b"Attribute" | b"AllowDynamicProperties" => implied("Attribute", Some(Target::Class as i64)),
        b"Deprecated" => {
            implied("Attribute", Some(Target::Function as i64 | Target::Method as i64 | Target::Constant as i64))
        }
        b"ReturnTypeWillChange" | b"Override" => implied("Attribute", Some(Target::Method as i64)),
        b"SensitiveParameter" => implied("Attribute", Some(Target::Parameter as i64)),
        _ if class.has(class_flags::ALLOW_DYNAMIC_PROPERTIES) => implied("AllowDynamicProperties", None),
        _ => &[],
    }
}

/// One attribute that no source has, with its argument if it has one.
pub fn implied(name: &'static str, argument: Option<i64>) -> &'static [Attribute] {
    type Made = BTreeMap<(&'static str, Option<i64>), &'static [Attribute]>;
    static MADE: Global<RefCell<Made>> = Global::new(RefCell::new(BTreeMap::new()));
    MADE.borrow_mut().entry((name, argument)).or_insert_with(|| {
        let value = |number| Initializer { expr: ConstExpr::Literal(Literal::Int(number)), source: None };
        let arguments = argument.map(|number| ConstArgument { name: None, value: value(number) }).into_iter().collect();
        vec![Attribute { name: name.as_bytes().into(), arguments, line: 0 }].leak()
    })
}

impl Declared {
    pub fn in_function(function: &Function, attributes: Option<&'static [Attribute]>, target: Target) -> Self {
        let unit = function.body.map(|body| body.unit);
        Self { attributes: attributes.unwrap_or_default(), target, scope: function.scope, unit }
    }

    pub fn in_class(class: &'static Class, origin: Option<&'static Origin>, target: Target) -> Self {
        let attributes = match origin {
            Some(origin) => &origin.attributes,
            None if target == Target::Class => implied_attributes(class),
            None => &[][..],
        };
        Self { attributes, target, scope: Some(class), unit: class.declaration.map(|(_, unit)| unit) }
    }

    /// The attributes that an extension has put on the declaration, if it has put any.
    pub fn or_hosted(self, declaration: Native<'_>) -> Self {
        match declaration.attributes() {
            [] => self,
            attributes => Self { attributes, ..self },
        }
    }

    fn named(self, name: &[u8]) -> impl Iterator<Item = AttributeRef> {
        let name = name.strip_prefix(b"\\").unwrap_or(name);
        self.all().filter(move |each| each.attribute.name.eq_ignore_ascii_case(name))
    }

    fn all(self) -> impl Iterator<Item = AttributeRef> {
        self.attributes.iter().map(move |attribute| AttributeRef { attribute, place: self })
    }

    /// `getAttributes`.
    pub fn reflect(self, name: Option<&Str>, flags: i64) -> PhpResult<Array> {
        let reflect = |each: AttributeRef| each.reflect_as(ReflectionAttribute::class());
        match (name, flags) {
            (_, flags) if flags & !ReflectionAttribute::IS_INSTANCEOF != 0 => {
                Err(argument_error!(ValueError, 2, "must be a valid attribute filter flag"))
            }
            (None, _) => Ok(self.all().map(reflect).collect()),
            (Some(name), 0) => Ok(self.named(name).map(reflect).collect()),
            (Some(name), _) => {
                let ancestor = classes::require(name)?;
                let descends = |each: &AttributeRef| each.class().is_some_and(|class| class.is_a(ancestor));
                Ok(self.all().filter(descends).map(reflect).collect())
            }
        }
    }
}

#[derive(Clone)]
pub struct AttributeRef {
    attribute: &'static Attribute,
    place: Declared,
}

reflects!(AttributeRef);

impl Subject for AttributeRef {
    fn labels(&self) -> Vec<Str> {
        (PHP >= Php::V8_4).then(|| Str::new(&self.attribute.name)).into_iter().collect()
    }
}

impl AttributeRef {
    fn class(&self) -> Option<&'static Class> {
        classes::lookup(&self.attribute.name, classes::Autoload::Yes)
    }

    fn arguments(&self) -> PhpResult<Array> {
        classes::evaluate_arguments(&self.attribute.arguments, self.place.scope)
    }

    fn is_repeated(&self) -> bool {
        self.place.named(&self.attribute.name).count() > 1
    }

    /// Throws unless the class may be an attribute where this one stands.
    fn check_use_of(&self, class: &'static Class) -> PhpResult<()> {
        let (name, target) = (Shown(&self.attribute.name), self.place.target as i64);
        let origin = class.declaration.map(|(declaration, _)| &declaration.origin);
        let declared = Declared::in_class(class, origin, Target::Class).or_hosted(Native::Class(class));
        let marker = declared.named(b"Attribute").next();
        let marker = marker
            .ok_or_else(|| throw!(Error, "Attempting to use non-attribute class \"{}\" as attribute", class.name))?;
        let given = marker.arguments()?.values().next().cloned().unwrap_or(ALL_TARGETS.into());
        let allowed = given.as_int().ok_or_else(|| {
            throw!(
                Error,
                "Attribute::__construct(): Argument #1 ($flags) must be of type int, {} given",
                given.type_name()
            )
        })?;
        if allowed & !(ALL_TARGETS | REPEATABLE) != 0 {
            Err(throw!(Error, "Invalid attribute flags specified"))
        } else if allowed & target == 0 {
            Err(throw!(
                Error,
                "Attribute \"{name}\" cannot target {} (allowed targets: {})",
                target_names(target),
                target_names(allowed)
            ))
        } else if allowed & REPEATABLE == 0 && self.is_repeated() {
            Err(throw!(Error, "Attribute \"{name}\" must not be repeated"))
        } else {
            Ok(())
        }
    }
}

#[php_class(state = State, implements = "Stringable, Reflector", not_serializable, since(V8_4, property = "public string $name"))]
impl ReflectionAttribute {
    const IS_INSTANCEOF: i64 = 2;

    fn get_name(this: AttributeRef) -> Str {
        Str::new(&this.attribute.name)
    }

    fn get_target(this: AttributeRef) -> i64 {
        this.place.target as i64
    }

    fn is_repeated(this: AttributeRef) -> bool {
        this.is_repeated()
    }

    fn get_arguments(this: AttributeRef) -> PhpResult<Array> {
        this.arguments()
    }

    fn new_instance(this: AttributeRef) -> PhpResult<Object> {
        let class = this
            .class()
            .ok_or_else(|| throw!(Error, "Attribute class \"{}\" not found", Shown(&this.attribute.name)))?;
        this.check_use_of(class)?;
        let object = object::instantiate(class)?;
        let arguments = this.arguments().inspect_err(|_| object.skip_destructor())?;
        match class.constructor.get() {
            _ if PHP >= Php::V8_4 => {
                if let Some((Key::Str(name), _)) =
                    arguments.iter().find(|(key, _)| matches!(key, Key::Str(_)) && class.constructor.get().is_none())
                {
                    return Err(throw!(Error, "Unknown named parameter ${name}"));
                }
                call::from_source(this.place.unit, this.attribute.line, || {
                    object::call_constructor(object, &[], Some(&arguments))
                })
            }
            Some(constructor) if constructor.has(flags::PUBLIC) => {
                let construct = || call::call_fully(constructor, Some(&object), None, &[], Some(&arguments));
                call::from_source(this.place.unit, this.attribute.line, construct)
                    .inspect_err(|_| object.skip_destructor())?;
                Ok(object)
            }
            Some(_) => Err(throw!(Error, "Attribute constructor of class {} must be public", class.name)),
            None if arguments.is_empty() => Ok(object),
            None => {
                Err(throw!(Error, "Attribute class {} does not have a constructor, cannot pass arguments", class.name))
            }
        }
    }

    fn __to_string(this: AttributeRef) -> StrBuf {
        let (arguments, mut text) = (&this.attribute.arguments, StrBuf::new());
        write!(text, "Attribute [ {} ]", Shown(&this.attribute.name));
        if !arguments.is_empty() {
            writeln!(text, " {{\n  - Arguments [{}] {{", arguments.len());
            for (index, argument) in arguments.iter().enumerate() {
                write!(text, "    Argument #{index} [ ");
                argument.name.iter().for_each(|name| write!(text, "{} = ", Shown(name)));
                push_initializer(&mut text, &argument.value);
                text.push(" ]\n");
            }
            text.push("  }\n}");
        }
        text.push("\n");
        text
    }

    #[php(private)]
    fn __clone(_this: &Object) {}

    #[php(private, before = "refuse_construction")]
    fn __construct() {}
}

fn refuse_construction(_: &howdah_runtime::Frame) -> PhpResult<()> {
    Err(throw!(ReflectionException, "Cannot directly instantiate ReflectionAttribute"))
}
