//! The numbers of `zend_ast.h`.

/// `zend_ast_kind`. The high byte is the number of children, unless the node is a value, a declaration or a list.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u16)]
#[rustfmt::skip]
pub enum NodeKind {
    Value = 64,
    Function = 67, Closure, Method, Class, ArrowFunction,

    Arguments = 128, Array, Interpolation, Expressions, Statements, If, SwitchCases, Catches, Parameters, ClosureUses,
    Properties, Constants, ClassConstants, Names, Adaptations, Use, UnionType, IntersectionType, Attributes,
    AttributeGroup, MatchArms,

    MagicConstant = 0, Type,
    CallableConversion = 3,

    Variable = 1 << 8, Constant, Unpack, Plus, Minus, Cast, Empty, Isset, Silence, ShellExec, Clone, Exit, Print,
    Include, Unary, PreIncrement, PreDecrement, PostIncrement, PostDecrement, YieldFrom, ClassName, Global, Unset, Return,
    Label, Reference, Halt, Echo, Throw, Goto, Break, Continue,

    Index = 2 << 8, Property, NullsafeProperty, StaticProperty, Call, ClassConstant, Assign, AssignReference, AssignOp,
    Binary, Greater, GreaterOrEqual, And, Or, ArrayItem, New, Instanceof, Yield, Coalesce, AssignCoalesce, Static, While,
    DoWhile, Branch, Switch, SwitchCase, Declare, UseTrait, Precedence, MethodReference, Namespace, Import, Alias, GroupUse,
    ClassConstantGroup, Attribute, Match, MatchArm, NamedArgument,

    MethodCall = 3 << 8, NullsafeMethodCall, StaticCall, Conditional, Try, Catch, PropertyGroup, PropertyItem, ConstantItem,

    For = 4 << 8, Foreach, EnumCase,

    Parameter = 5 << 8,
}
