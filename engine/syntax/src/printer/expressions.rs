//! Prints expressions. An operator is put in parentheses if its priority is below that of its context.

use super::Printer;
use crate::ast::{
    Arguments, ArrayItem, BinaryOp as B, Cast, ClassRef, Expr, ExprKind as E, IncludeKind, LogicalOp, MagicConstant,
    MatchArm, Step, StringPart, UnaryOp,
};
use crate::lexer::{is_label_part, label_length};
use howdah_zend::version::{PHP, Php};

const LIST_ITEM: u32 = 20;
const THROW: u32 = 40;
const PRINT: u32 = 60;
const YIELD: u32 = 70;
const PAIR: u32 = 80;
const YIELD_FROM: u32 = 85;
const ASSIGNMENT: u32 = 90;
const CONDITIONAL: u32 = 100;
const COALESCE: u32 = 110;
const UNARY: u32 = 240;
const INDEX: u32 = 260;
const CLONE: u32 = 270;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Groups {
    Left,
    Right,
    Neither,
}

fn binary_operator(op: B) -> (&'static str, u32, Groups) {
    match op {
        B::Xor => ("xor", 40, Groups::Left),
        B::BitOr => ("|", 140, Groups::Left),
        B::BitXor => ("^", 150, Groups::Left),
        B::BitAnd => ("&", 160, Groups::Left),
        B::Equal => ("==", 170, Groups::Neither),
        B::NotEqual => ("!=", 170, Groups::Neither),
        B::Identical => ("===", 170, Groups::Neither),
        B::NotIdentical => ("!==", 170, Groups::Neither),
        B::Less => ("<", 180, Groups::Neither),
        B::LessOrEqual => ("<=", 180, Groups::Neither),
        B::Greater => (">", 180, Groups::Neither),
        B::GreaterOrEqual => (">=", 180, Groups::Neither),
        B::Spaceship => ("<=>", 180, Groups::Neither),
        B::Concat => (".", 185, Groups::Left),
        B::ShiftLeft => ("<<", 190, Groups::Left),
        B::ShiftRight => (">>", 190, Groups::Left),
        B::Add => ("+", 200, Groups::Left),
        B::Sub => ("-", 200, Groups::Left),
        B::Mul => ("*", 210, Groups::Left),
        B::Div => ("/", 210, Groups::Left),
        B::Mod => ("%", 210, Groups::Left),
        B::Pow => ("**", 250, Groups::Right),
    }
}

fn prefix_operator<'a>(kind: &E<'a>) -> Option<(&'static str, u32, &'a Expr<'a>)> {
    Some(match kind {
        E::Unary(UnaryOp::Plus, operand) => ("+", UNARY, operand),
        E::Unary(UnaryOp::Minus, operand) => ("-", UNARY, operand),
        E::Unary(UnaryOp::Not, operand) => ("!", UNARY, operand),
        E::Unary(UnaryOp::BitNot, operand) => ("~", UNARY, operand),
        E::Cast(Cast::Int, operand) => ("(int)", UNARY, operand),
        E::Cast(Cast::Float, operand) => ("(double)", UNARY, operand),
        E::Cast(Cast::String, operand) => ("(string)", UNARY, operand),
        E::Cast(Cast::Array, operand) => ("(array)", UNARY, operand),
        E::Cast(Cast::Object, operand) => ("(object)", UNARY, operand),
        E::Cast(Cast::Bool, operand) => ("(bool)", UNARY, operand),
        E::Cast(Cast::Unset, operand) => ("(unset)", UNARY, operand),
        E::Step(Step::PreIncrement, operand) => ("++", UNARY, operand),
        E::Step(Step::PreDecrement, operand) => ("--", UNARY, operand),
        E::Silence(operand) => ("@", UNARY, operand),
        E::Clone(operand) => ("clone ", CLONE, operand),
        E::Print(operand) => ("print ", PRINT, operand),
        E::YieldFrom(operand) => ("yield from ", YIELD_FROM, operand),
        _ => return None,
    })
}

fn function_like<'a>(kind: &E<'a>) -> Option<(&'static str, &'a Expr<'a>)> {
    Some(match kind {
        E::Isset(operand) => ("isset", operand),
        E::Empty(operand) => ("empty", operand),
        E::Exit(Some(operand)) => ("exit", operand),
        E::Include(IncludeKind::Include, operand) => ("include", operand),
        E::Include(IncludeKind::IncludeOnce, operand) => ("include_once", operand),
        E::Include(IncludeKind::Require, operand) => ("require", operand),
        E::Include(IncludeKind::RequireOnce, operand) => ("require_once", operand),
        E::Include(IncludeKind::Eval, operand) => ("eval", operand),
        _ => return None,
    })
}

fn magic_name(constant: MagicConstant) -> &'static str {
    match constant {
        MagicConstant::Line => "__LINE__",
        MagicConstant::File => "__FILE__",
        MagicConstant::Dir => "__DIR__",
        MagicConstant::Class => "__CLASS__",
        MagicConstant::Trait => "__TRAIT__",
        MagicConstant::Method => "__METHOD__",
        MagicConstant::Function => "__FUNCTION__",
        MagicConstant::Property => "__PROPERTY__",
        MagicConstant::Namespace => "__NAMESPACE__",
    }
}

/// Formats a float with PHP's default precision of 14 digits.
pub(crate) fn float_text(value: f64) -> String {
    let scientific = format!("{value:.13e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific.to_uppercase() };
    let exponent: i32 = exponent.parse().unwrap_or_default();
    if (-5..14).contains(&exponent) {
        return scientific.parse::<f64>().unwrap_or(value).to_string();
    }
    let mantissa = mantissa.trim_end_matches('0');
    format!("{mantissa}{}E{exponent:+}", if mantissa.ends_with('.') { "0" } else { "" })
}

impl Printer<'_> {
    pub(super) fn expression(&mut self, expr: &Expr, context: u32) -> &mut Self {
        if let Some(replacement) = self.rewriter.and_then(|rewriter| rewriter.expression(expr)) {
            let rewriter = self.rewriter.take();
            self.expression(replacement, context).rewriter = rewriter;
            return self;
        }
        if let Some((operator, priority, operand)) = prefix_operator(&expr.kind) {
            return self.grouped(context > priority, |p| p.put(operator).expression(operand, priority + 1));
        }
        if let Some((name, operand)) = function_like(&expr.kind) {
            return self.put(name).put("(").expression(operand, 0).put(")");
        }
        self.operation(&expr.kind, context)
    }

    pub(super) fn expressions(&mut self, list: &[&Expr]) -> &mut Self {
        self.list(list, ", ", |p, expr| p.expression(expr, LIST_ITEM))
    }

    /// Prints `prefix` and the expression, if there is one.
    pub(super) fn optional(&mut self, prefix: &str, expr: Option<&Expr>) -> &mut Self {
        match expr {
            Some(expr) => self.put(prefix).expression(expr, 0),
            None => self,
        }
    }

    fn grouped(&mut self, needs_parentheses: bool, print: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        print(self.put_if(needs_parentheses, "(")).put_if(needs_parentheses, ")")
    }

    fn infix(
        &mut self,
        left: &Expr,
        (operator, priority, groups): (&str, u32, Groups),
        right: &Expr,
        context: u32,
    ) -> &mut Self {
        self.grouped(context > priority, |p| {
            p.expression(left, priority + u32::from(groups != Groups::Left)).put(" ").put(operator).put(" ");
            p.expression(right, priority + u32::from(groups != Groups::Right))
        })
    }

    fn operation(&mut self, kind: &E, context: u32) -> &mut Self {
        let assignment = |operator| (operator, ASSIGNMENT, Groups::Right);
        match kind {
            E::Binary(op, left, right) => self.infix(left, binary_operator(*op), right, context),
            E::Logical(LogicalOp::And, left, right) => self.infix(left, ("&&", 130, Groups::Left), right, context),
            E::Logical(LogicalOp::Or, left, right) => self.infix(left, ("||", 120, Groups::Left), right, context),
            E::Coalesce(left, right) => self.infix(left, ("??", COALESCE, Groups::Right), right, context),
            E::Assign(left, right) => self.infix(left, assignment("="), right, context),
            E::AssignReference(left, right) => self.infix(left, assignment("=&"), right, context),
            E::AssignCoalesce(left, right) => self.infix(left, assignment("??="), right, context),
            E::AssignOp(op, left, right) => {
                self.infix(left, (&format!("{}=", binary_operator(*op).0), ASSIGNMENT, Groups::Right), right, context)
            }
            E::Step(step, operand) => self.grouped(context > UNARY, |p| {
                p.expression(operand, INDEX).put(if *step == Step::PostIncrement { "++" } else { "--" })
            }),
            E::Conditional { condition, then, otherwise, .. } => self.grouped(context > CONDITIONAL, |p| {
                p.expression(condition, CONDITIONAL).put(" ?");
                if let Some(then) = then {
                    p.put(" ").expression(then, CONDITIONAL + 1).put(" ");
                }
                p.put(": ").expression(otherwise, CONDITIONAL + 1)
            }),
            E::Yield { key, value } => self.grouped(context > YIELD, |p| {
                let operands: Vec<_> = key.iter().chain(value).collect();
                p.put("yield ").list(&operands, " => ", |p, operand| p.expression(operand, YIELD))
            }),
            E::Throw(operand) => self.put("throw ").expression(operand, THROW),
            E::Instanceof(operand, class) => self.expression(operand, 0).put(" instanceof ").class_reference(class),
            _ => self.operand(kind),
        }
    }

    fn operand(&mut self, kind: &E) -> &mut Self {
        match kind {
            E::Int(value) => self.put(value.to_string()),
            E::Float(value) => {
                let text = float_text(*value);
                self.put(&text).put_if(PHP >= Php::V8_3 && value.is_finite() && !text.contains('.'), ".0")
            }
            E::String(text) => self.single_quoted(text),
            E::Interpolated(parts) => self.interpolated(parts, b'"'),
            E::ShellExec(parts) => self.interpolated(parts, b'`'),
            E::Magic(constant) => self.put(magic_name(*constant)),
            E::Constant(name) => self.name(name),
            // A name that resolves to itself stays as it was written.
            E::ClassConstant { class: ClassRef::Name(class), name }
                if self.rewriter.is_some_and(|rewriter| rewriter.class_name(class).text == class.text) =>
            {
                self.name(class).put("::").put(name)
            }
            E::ClassConstant { class, name } => self.class_reference(class).put("::").put(name),
            E::DynamicClassConstant { class, name } => self.class_reference(class).put("::").expression(name, 0),
            E::ClassName(class) => self.class_reference(class).put("::class"),
            E::Array { items, .. } => self.put("[").list(items, ", ", Self::array_item).put("]"),
            E::Variable(name) => self.put("$").literal_name(name),
            E::DynamicVariable(name) => self.put("$").member_name(name),
            E::Index { base, index, .. } => {
                self.expression(base, INDEX).put("[").optional("", index.as_deref()).put("]")
            }
            E::Property { object, name, nullsafe } => self.member(object, name, *nullsafe),
            E::StaticProperty { class, name, .. } => self.class_reference(class).put("::$").member_name(name),
            E::Call { callee, arguments } => self.class_reference(callee).arguments(arguments),
            E::MethodCall { object, name, arguments, nullsafe } => {
                self.member(object, name, *nullsafe).arguments(arguments)
            }
            E::StaticCall { class, name, arguments } => {
                self.class_reference(class).put("::").member_name(name).arguments(arguments)
            }
            E::New { class, arguments } => self.put("new ").class_reference(class).arguments(arguments),
            E::NewAnonymous { class, arguments } => self.put("new ").anonymous_class(class, arguments),
            E::Closure(function) => self.closure(function),
            E::Match { subject, arms } => {
                self.put("match (").expression(subject, 0).put(")").braces(|p| p.list(arms, "", Self::match_arm))
            }
            E::Exit(None) => self.put("exit"),
            _ => unreachable!("`expression` and `operation` print the operators"),
        }
    }

    fn class_reference(&mut self, class: &ClassRef) -> &mut Self {
        match (class, self.rewriter) {
            (ClassRef::Name(name), Some(rewriter)) => self.name(&rewriter.class_name(name)),
            (ClassRef::Name(name), None) => self.name(name),
            (ClassRef::Expr(expr), _) => self.expression(expr, 0),
        }
    }

    fn member(&mut self, object: &Expr, name: &Expr, nullsafe: bool) -> &mut Self {
        self.expression(object, 0).put_if(nullsafe, "?").put("->").member_name(name)
    }

    fn literal_name(&mut self, name: &[u8]) -> &mut Self {
        let needs_braces = name.is_empty() || label_length(name) < name.len();
        self.put_if(needs_braces, "{").put(name).put_if(needs_braces, "}")
    }

    fn member_name(&mut self, name: &Expr) -> &mut Self {
        match &name.kind {
            E::String(name) => self.literal_name(name),
            E::Variable(_) | E::DynamicVariable(_) => self.expression(name, 0),
            _ => self.put("{").expression(name, 0).put("}"),
        }
    }

    pub(super) fn arguments(&mut self, arguments: &Arguments) -> &mut Self {
        let Arguments::List(arguments) = arguments else { return self.put("(...)") };
        self.put("(").list(arguments, ", ", |p, argument| {
            if let Some(name) = &argument.name {
                p.put(name).put(": ");
            }
            p.put_if(argument.unpack, "...").expression(argument.value, LIST_ITEM)
        });
        self.put(")")
    }

    fn array_item(&mut self, item: &Option<ArrayItem>) -> &mut Self {
        let Some(item) = item else { return self };
        if let Some(key) = &item.key {
            self.expression(key, PAIR).put(" => ");
        }
        self.put_if(item.by_reference, "&").put_if(item.unpack, "...").expression(item.value, PAIR)
    }

    fn match_arm(&mut self, arm: &MatchArm) -> &mut Self {
        self.indent().put_if(arm.conditions.is_empty(), "default").expressions(arm.conditions);
        self.put(" => ").expression(arm.body, 0).put(",\n")
    }

    fn single_quoted(&mut self, text: &[u8]) -> &mut Self {
        self.put("'").list(text, "", |p, &byte| p.put_if(matches!(byte, b'\'' | b'\\'), "\\").put([byte])).put("'")
    }

    fn interpolated(&mut self, parts: &[StringPart], quote: u8) -> &mut Self {
        self.put([quote]);
        for (index, part) in parts.iter().enumerate() {
            let runs_on = match parts.get(index + 1).map(|next| &next.value.kind) {
                Some(E::String(next)) => next.first().is_some_and(|&byte| is_label_part(byte) || byte == b'['),
                _ => false,
            };
            match &part.value.kind {
                E::String(text) => self.list(text, "", |p, &byte| p.escaped(byte, quote)),
                E::Variable(_) if !runs_on => self.expression(part.value, 0),
                _ => self.put("{").expression(part.value, 0).put("}"),
            };
        }
        self.put([quote])
    }

    fn escaped(&mut self, byte: u8, quote: u8) -> &mut Self {
        match byte {
            b'\n' => self.put("\\n"),
            b'\r' => self.put("\\r"),
            b'\t' => self.put("\\t"),
            0x0b => self.put("\\v"),
            0x0c => self.put("\\f"),
            0x1b => self.put("\\e"),
            ..b' ' => self.put(format!("\\{byte:03o}")),
            _ => self.put_if(byte == quote || matches!(byte, b'$' | b'\\'), "\\").put([byte]),
        }
    }
}
