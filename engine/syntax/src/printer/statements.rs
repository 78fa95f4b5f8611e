//! Prints the statements that a closure can contain.

use super::Printer;
use crate::ast::{Catch, Constant, Expr, Foreach, ForeachTarget, Stmt, StmtKind as S, SwitchCase};

impl Printer<'_> {
    pub(super) fn block(&mut self, statements: &[Stmt]) -> &mut Self {
        self.braces(|p| p.list(statements, "", Self::statement))
    }

    fn body(&mut self, body: &Stmt) -> &mut Self {
        self.braces(|p| p.statement(body))
    }

    fn statement(&mut self, statement: &Stmt) -> &mut Self {
        match &statement.kind {
            S::Block(statements) => self.list(statements, "", Self::statement),
            // Only `Empty` can occur here: the others stand at the top level, which is inside no expression.
            S::Empty | S::Const(_) | S::Namespace { .. } | S::Use(_) | S::Halt(_) => self,
            kind => self.indent().line(kind).put("\n"),
        }
    }

    fn line(&mut self, kind: &S) -> &mut Self {
        match kind {
            S::Expr(expr) => self.expression(expr, 0).put(";"),
            S::Echo(expr) => self.optional("echo ", Some(expr)).put(";"),
            S::Global(variable) => self.optional("global ", Some(variable)).put(";"),
            S::Unset(target) => self.optional("unset(", Some(target)).put(");"),
            S::Break(levels) => self.put("break").optional(" ", *levels).put(";"),
            S::Continue(levels) => self.put("continue").optional(" ", *levels).put(";"),
            S::Return(value) => self.put("return").optional(" ", *value).put(";"),
            S::Static { name, initial } => self.put("static $").put(name).optional(" = ", *initial).put(";"),
            S::Goto(label) => self.put("goto ").put(label).put(";"),
            S::Label(label) => self.put(label).put(":"),
            S::If { branches, otherwise } => self.if_statement(branches, otherwise.as_deref()),
            S::While { condition, body } => self.put("while (").expression(condition, 0).put(")").body(body),
            S::DoWhile { body, condition } => {
                self.put("do").body(body).put(" while (").expression(condition, 0).put(");")
            }
            S::For { start, condition, step, body } => {
                self.put("for (").expressions(start).put(";").put_if(!condition.is_empty(), " ").expressions(condition);
                self.put(";").put_if(!step.is_empty(), " ").expressions(step).put(")").body(body)
            }
            S::Foreach(foreach) => self.foreach(foreach),
            S::Switch { subject, cases } => {
                self.put("switch (").expression(subject, 0).put(")").braces(|p| p.list(cases, "", Self::switch_case))
            }
            S::Try { body, catches, finally } => {
                self.put("try").block(body).list(catches, "", Self::catch);
                self.list(finally.as_slice(), "", |p, finally| p.put(" finally").body(finally))
            }
            S::Declare { directives, body } => {
                self.put("declare(").constants(directives).put(")").put_if(body.is_none(), ";");
                self.list(body.as_slice(), "", |p, body| p.body(body))
            }
            S::Function(function) => self.named_function(function, false),
            S::Class(class) => self.named_class(class),
            _ => self,
        }
    }

    pub(super) fn constants(&mut self, constants: &[Constant]) -> &mut Self {
        self.list(constants, ", ", |p, constant| p.put(constant.name).put(" = ").expression(constant.value, 0))
    }

    fn if_statement(&mut self, branches: &[(&Expr, Stmt)], otherwise: Option<&Stmt>) -> &mut Self {
        self.list(branches, " else", |p, (condition, body)| p.put("if (").expression(condition, 0).put(")").body(body));
        match otherwise {
            Some(Stmt { kind: S::If { branches, otherwise }, .. }) => {
                self.put(" else ").if_statement(branches, otherwise.as_deref())
            }
            Some(body) => self.put(" else").body(body),
            None => self,
        }
    }

    fn foreach(&mut self, foreach: &Foreach) -> &mut Self {
        let targets: Vec<&ForeachTarget> = foreach.key.iter().chain([&foreach.value]).collect();
        self.put("foreach (").expression(foreach.subject, 0).put(" as ");
        self.list(&targets, " => ", |p, each| p.put_if(each.by_reference, "&").expression(each.target, 0));
        self.put(")").body(&foreach.body)
    }

    fn switch_case(&mut self, case: &SwitchCase) -> &mut Self {
        self.indent().put_if(case.value.is_none(), "default").optional("case ", case.value).put(":\n");
        self.indentation += 1;
        self.list(case.body, "", Self::statement).indentation -= 1;
        self
    }

    fn catch(&mut self, catch: &Catch) -> &mut Self {
        self.put(" catch (").names(catch.classes, "|");
        self.list(catch.variable.as_slice(), "", |p, name| p.put(" $").put(name)).put(")").block(catch.body)
    }
}
