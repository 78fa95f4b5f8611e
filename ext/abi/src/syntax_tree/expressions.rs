//! Expressions as PHP's nodes. An operator's attribute is the number of Zend's opcode, token or type for it.

use howdah_syntax::ast::{
    Arguments, ArrayItem, ArraySyntax, BinaryOp, Body, Cast, ClassRef, DollarBrace, Expr, ExprKind as E, IncludeKind,
    LogicalOp, MagicConstant, Name, NameKind, Step, StringPart, UnaryOp,
};

use super::{Builder, K, Node};
use crate::prelude::{Convert, PHP, Php, owned};

fn opcode_of(operator: BinaryOp) -> u16 {
    match operator {
        BinaryOp::Add => 1,
        BinaryOp::Sub => 2,
        BinaryOp::Mul => 3,
        BinaryOp::Div => 4,
        BinaryOp::Mod => 5,
        BinaryOp::ShiftLeft => 6,
        BinaryOp::ShiftRight => 7,
        BinaryOp::Concat => 8,
        BinaryOp::BitOr => 9,
        BinaryOp::BitAnd => 10,
        BinaryOp::BitXor => 11,
        BinaryOp::Pow => 12,
        BinaryOp::Xor => 15,
        BinaryOp::Identical => 16,
        BinaryOp::NotIdentical => 17,
        BinaryOp::Equal => 18,
        BinaryOp::NotEqual => 19,
        BinaryOp::Less | BinaryOp::Greater => 20,
        BinaryOp::LessOrEqual | BinaryOp::GreaterOrEqual => 21,
        BinaryOp::Spaceship => 170,
    }
}

fn token_of(constant: MagicConstant) -> u16 {
    use howdah_syntax::TokenKind as T;
    let token = match constant {
        MagicConstant::Line => T::MagicLine,
        MagicConstant::File => T::MagicFile,
        MagicConstant::Dir => T::MagicDir,
        MagicConstant::Class => T::MagicClass,
        MagicConstant::Trait => T::MagicTrait,
        MagicConstant::Method => T::MagicMethod,
        MagicConstant::Function => T::MagicFunction,
        MagicConstant::Property => T::MagicProperty,
        MagicConstant::Namespace => T::MagicNamespace,
    };
    token as u16
}

fn type_of(cast: Cast) -> u16 {
    match cast {
        Cast::Unset => 1,
        Cast::Int => 4,
        Cast::Float => 5,
        Cast::String => 6,
        Cast::Array => 7,
        Cast::Object => 8,
        Cast::Bool => 18,
    }
}

fn number_of(inclusion: IncludeKind) -> u16 {
    match inclusion {
        IncludeKind::Eval => 1,
        IncludeKind::Include => 2,
        IncludeKind::IncludeOnce => 4,
        IncludeKind::Require => 8,
        IncludeKind::RequireOnce => 16,
    }
}

impl Builder {
    pub(super) fn optional(&self, expression: Option<&Expr>) -> Node {
        expression.map_or(Node::NONE, |expression| self.expression(expression))
    }

    pub(super) fn unary(&self, kind: K, operand: &Expr) -> Node {
        self.node(kind, [self.expression(operand)])
    }

    fn binary(&self, kind: K, left: &Expr, right: &Expr) -> Node {
        self.node(kind, [self.expression(left), self.expression(right)])
    }

    pub(super) fn expression(&self, expression: &Expr) -> Node {
        self.line.set(expression.line);
        match expression.kind {
            E::Int(number) => self.value(number),
            E::Float(number) => self.value(number),
            E::String(text) => self.text(text),
            E::Interpolated(parts) => self.interpolation(parts),
            E::ShellExec([]) => self.node(K::ShellExec, [self.text(b"")]),
            E::ShellExec([only]) if matches!(only.value.kind, E::String(_)) => self.unary(K::ShellExec, only.value),
            E::ShellExec(parts) => self.node(K::ShellExec, [self.interpolation(parts)]),
            E::Magic(constant) => self.node(K::MagicConstant, []).with(token_of(constant)),
            E::Constant(name) => self.node(K::Constant, [self.name(&name)]),
            E::DynamicClassConstant { class, name } => {
                self.node(K::ClassConstant, [self.class_ref(class), self.expression(name)])
            }
            E::ClassConstant { class, name } => self.node(K::ClassConstant, [self.class_ref(class), self.text(name)]),
            E::ClassName(class) => self.node(K::ClassName, [self.class_ref(class)]),
            E::Array { items, syntax } => self.list(K::Array, items, |item| self.item(item)).with(match syntax {
                ArraySyntax::List => 1,
                ArraySyntax::Long => 2,
                ArraySyntax::Short => 3,
            }),
            E::Variable(name) => self.node(K::Variable, [self.text(name)]),
            E::DynamicVariable(name) => self.unary(K::Variable, name),
            E::Index { base, index, braces } => {
                self.node(K::Index, [self.expression(base), self.optional(index)]).with(if braces { 2 } else { 0 })
            }
            E::Property { object, name, nullsafe } => {
                self.binary(if nullsafe { K::NullsafeProperty } else { K::Property }, object, name)
            }
            E::StaticProperty { class, name, parenthesized } => {
                let is_marked = parenthesized && PHP >= Php::V8_4;
                self.node(K::StaticProperty, [self.class_ref(class), self.expression(name)]).with(is_marked.into())
            }
            E::Call { callee, arguments } => self.node(K::Call, [self.class_ref(callee), self.arguments(arguments)]),
            E::MethodCall { object, name, arguments, nullsafe } => {
                let kind = if nullsafe { K::NullsafeMethodCall } else { K::MethodCall };
                self.node(kind, [self.expression(object), self.expression(name), self.arguments(arguments)])
            }
            E::StaticCall { class, name, arguments } => {
                self.node(K::StaticCall, [self.class_ref(class), self.expression(name), self.arguments(arguments)])
            }
            E::New { class, arguments } => self.node(K::New, [self.class_ref(class), self.arguments(arguments)]),
            E::NewAnonymous { class, arguments } => {
                let arguments = self.arguments(arguments);
                self.node(K::New, [self.class(class), arguments])
            }
            E::Closure(function) if matches!(function.body, Body::Arrow(_)) => {
                self.function(K::ArrowFunction, function)
            }
            E::Closure(function) => self.function(K::Closure, function),
            E::Unary(UnaryOp::Plus, operand) => self.unary(K::Plus, operand),
            E::Unary(UnaryOp::Minus, operand) => self.unary(K::Minus, operand),
            E::Unary(UnaryOp::BitNot, operand) => self.unary(K::Unary, operand).with(13),
            E::Unary(UnaryOp::Not, operand) => self.unary(K::Unary, operand).with(14),
            E::Cast(cast, operand) => self.unary(K::Cast, operand).with(type_of(cast)),
            E::Binary(BinaryOp::Greater, left, right) => self.binary(K::Greater, left, right),
            E::Binary(BinaryOp::GreaterOrEqual, left, right) => self.binary(K::GreaterOrEqual, left, right),
            E::Binary(BinaryOp::Concat, left, right) => self.concatenation(left, right),
            E::Binary(operator, left, right) => self.binary(K::Binary, left, right).with(opcode_of(operator)),
            E::Logical(LogicalOp::And, left, right) => self.binary(K::And, left, right),
            E::Logical(LogicalOp::Or, left, right) => self.binary(K::Or, left, right),
            E::Coalesce(left, right) => self.binary(K::Coalesce, left, right),
            E::Conditional { condition, then, otherwise, parenthesized } => {
                let parts = [self.expression(condition), self.optional(then), self.expression(otherwise)];
                self.node(K::Conditional, parts).with(parenthesized.into())
            }
            E::Instanceof(operand, class) => {
                self.node(K::Instanceof, [self.expression(operand), self.class_ref(class)])
            }
            E::Assign(target, value) => self.binary(K::Assign, target, value),
            E::AssignReference(target, value) => self.binary(K::AssignReference, target, value),
            E::AssignOp(operator, target, value) => self.binary(K::AssignOp, target, value).with(opcode_of(operator)),
            E::AssignCoalesce(target, value) => self.binary(K::AssignCoalesce, target, value),
            E::Step(Step::PreIncrement, target) => self.unary(K::PreIncrement, target),
            E::Step(Step::PreDecrement, target) => self.unary(K::PreDecrement, target),
            E::Step(Step::PostIncrement, target) => self.unary(K::PostIncrement, target),
            E::Step(Step::PostDecrement, target) => self.unary(K::PostDecrement, target),
            E::Isset(operand) => self.unary(K::Isset, operand),
            E::Empty(operand) => self.unary(K::Empty, operand),
            E::Include(inclusion, operand) => self.unary(K::Include, operand).with(number_of(inclusion)),
            E::Silence(operand) => self.unary(K::Silence, operand),
            E::Clone(operand) => self.unary(K::Clone, operand),
            E::Print(operand) => self.unary(K::Print, operand),
            E::Throw(operand) => self.unary(K::Throw, operand),
            E::Exit(status) => self.node(K::Exit, [self.optional(status)]),
            E::Yield { key, value } => self.node(K::Yield, [self.optional(value), self.optional(key)]),
            E::YieldFrom(operand) => self.unary(K::YieldFrom, operand),
            E::Match { subject, arms } => {
                let subject = self.expression(subject);
                let arms = self.list(K::MatchArms, arms, |arm| {
                    let conditions = self.optional_list(K::Expressions, arm.conditions, |each| self.expression(each));
                    self.node(K::MatchArm, [conditions, self.expression(arm.body)])
                });
                self.node(K::Match, [subject, arms])
            }
        }
    }

    /// PHP's parser joins two literals at once.
    fn concatenation(&self, left: &Expr, right: &Expr) -> Node {
        let (left, right) = (self.expression(left), self.expression(right));
        let Some((first, second)) = left.value().zip(right.value()) else {
            return self.node(K::Binary, [left, right]).with(opcode_of(BinaryOp::Concat));
        };
        let [start, end] = [first, second].map(|part| part.take().to_str_lossy());
        first.set(owned([start.bytes(), end.bytes()].concat()).into());
        left
    }

    fn interpolation(&self, parts: &[StringPart]) -> Node {
        self.list(K::Interpolation, parts, |part| {
            self.expression(part.value).with(match part.dollar_brace {
                None => 0,
                Some(DollarBrace::Name) => 1,
                Some(DollarBrace::Expression) => 2,
            })
        })
    }

    fn item(&self, item: &Option<ArrayItem>) -> Node {
        match *item {
            None => Node::NONE,
            Some(ArrayItem { value, unpack: true, .. }) => self.unary(K::Unpack, value),
            Some(ArrayItem { key, value, by_reference, .. }) => {
                self.node(K::ArrayItem, [self.expression(value), self.optional(key)]).with(by_reference.into())
            }
        }
    }

    pub(super) fn arguments(&self, arguments: Arguments) -> Node {
        let Arguments::List(arguments) = arguments else { return self.node(K::CallableConversion, []) };
        self.list(K::Arguments, arguments, |argument| {
            self.line.set(argument.value.line);
            match argument.name {
                Some(name) => self.node(K::NamedArgument, [self.text(name), self.expression(argument.value)]),
                None if argument.unpack => self.unary(K::Unpack, argument.value),
                None => self.expression(argument.value),
            }
        })
    }

    fn class_ref(&self, class: ClassRef) -> Node {
        match class {
            ClassRef::Name(name) => self.name(&name),
            ClassRef::Expr(expression) => self.expression(expression),
        }
    }

    pub(super) fn name(&self, name: &Name) -> Node {
        self.line.set(name.line);
        let is_static = name.kind == NameKind::Plain && name.text.eq_ignore_ascii_case(b"static");
        self.text(if is_static { b"static" } else { name.text }).with(match name.kind {
            NameKind::FullyQualified => 0,
            NameKind::Plain => 1,
            NameKind::Relative => 2,
        })
    }

    pub(super) fn names(&self, names: &[Name]) -> Node {
        self.optional_list(K::Names, names, |name| self.name(name))
    }
}
