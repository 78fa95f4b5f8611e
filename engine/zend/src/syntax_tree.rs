//! The numbers of `zend_ast.h`.

use crate::column::by_version;
use crate::version::Php::{V8_3, V8_4};

/// `zend_ast_kind`. The high byte is the number of children, unless the node is a value, a declaration or a list.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
#[rustfmt::skip]
pub enum NodeKind {
    Value = 64,
    Function = 67, Closure, Method, Class, ArrowFunction, Hook,

    Arguments = 128, Array, Interpolation, Expressions, Statements, If, SwitchCases, Catches, Parameters, ClosureUses,
    Properties, Constants, ClassConstants, Names, Adaptations, Use, UnionType, IntersectionType, Attributes,
    AttributeGroup, MatchArms,

    MagicConstant = 0, Type,
    CallableConversion = 3,

    Variable = 1 << 8, Constant, Unpack, Plus, Minus, Cast, Empty, Isset, Silence, ShellExec, Clone, Exit, Print,
    Include, Unary, PreIncrement, PreDecrement, PostIncrement, PostDecrement, YieldFrom, ClassName, Global, Unset, Return,
    Label, Reference, Halt, Echo, Throw, Goto, Break, Continue, HookResult,

    Index = 2 << 8, Property, NullsafeProperty, StaticProperty, Call, ClassConstant, Assign, AssignReference, AssignOp,
    Binary, Greater, GreaterOrEqual, And, Or, ArrayItem, New, Instanceof, Yield, Coalesce, AssignCoalesce, Static, While,
    DoWhile, Branch, Switch, SwitchCase, Declare, UseTrait, Precedence, MethodReference, Namespace, Import, Alias, GroupUse,
    Attribute = by_version(0x223, &[(V8_3, 0x222)]), Match, MatchArm, NamedArgument,

    MethodCall = 3 << 8, NullsafeMethodCall, StaticCall, Conditional, Try, Catch, PropertyGroup,
    ConstantItem = by_version(0x308, &[(V8_4, 0x307)]),

    For = 4 << 8, Foreach, EnumCase,

    // These have gained a child.
    ClassConstantGroup = by_version(0x222, &[(V8_3, 0x309), (V8_4, 0x308)]),
    PropertyItem = by_version(0x307, &[(V8_4, 0x403)]),
    Parameter = by_version(5 << 8, &[(V8_4, 6 << 8)]),
}
