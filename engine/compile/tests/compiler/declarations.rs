//! What the compiler records about functions and classes.

use crate::unit;
use howdah_bytecode::{ConstExpr, Hoisted, Literal, flags, type_bits};

#[test]
fn defaults_are_printed_with_resolved_names() {
    let unit =
        unit(r"<?php namespace N; function f($a = X + 1 * 2, $b = A::B, $c = new A(1.5, [1]), $d = \PHP_EOL) {}");
    let sources = unit.functions[0].parameters.iter().map(|each| each.default.as_ref().unwrap().source.as_deref());
    let sources: Vec<_> = sources.map(|source| str::from_utf8(source.unwrap()).unwrap()).collect();
    assert_eq!(sources, [r"N\X + 2", r"\N\A::B", r"new \N\A(1.5, [0 => 1])", "PHP_EOL"]);
}

#[test]
fn defaults_adapt_to_types_and_types_to_defaults() {
    let unit = unit("<?php function f(int $nullable = null, $required, float $widened = 1) {}");
    let function = &unit.functions[0];
    assert_eq!(function.required_parameters, 2);
    assert_eq!(function.parameters[0].declared_type.as_ref().unwrap().bits, type_bits::INT | type_bits::NULL);
    assert_eq!(function.parameters[0].default, None);
    assert_eq!(function.parameters[2].default.as_ref().unwrap().expr, ConstExpr::Literal(Literal::Float(1.0)));
}

#[test]
fn promoted_parameters_become_properties() {
    let unit = unit("<?php readonly class A { function __construct(/** Doc. */ private int $x) {} }");
    let property = &unit.classes[0].properties[0];
    assert_eq!(property.flags, flags::PRIVATE | flags::PROMOTED | flags::READONLY);
    assert_eq!(property.origin.doc_comment.as_deref(), Some(&b"/** Doc. */"[..]));
}

#[test]
fn only_plain_top_level_declarations_are_hoisted() {
    let unit = unit("<?php class A implements I {} enum E {} if (1) { function f() {} } { class B extends C {} }");
    assert!(matches!(unit.hoisted[..], [Hoisted::Class(2)]));
}
