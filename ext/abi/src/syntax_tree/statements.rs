//! Statements as PHP's nodes.

use howdah_syntax::ast::{Constant, Expr, ForeachTarget, Import, ImportKind, Stmt, StmtKind as S};

use super::{Builder, K, Node};

impl Builder {
    pub(super) fn statements(&self, line: u32, statements: &[Stmt]) -> Node {
        self.list_from(K::Statements, line, statements, |statement| self.statement(statement))
    }

    fn block(&self, statements: &[Stmt]) -> Node {
        self.statements(self.line.get(), statements)
    }

    fn optional_statement(&self, statement: Option<&Stmt>) -> Node {
        statement.map_or(Node::NONE, |statement| self.statement(statement))
    }

    fn statement(&self, statement: &Stmt) -> Node {
        self.line.set(statement.line);
        let clause = |clause: &[&Expr]| self.optional_list(K::Expressions, clause, |part| self.expression(part));
        match statement.kind {
            S::Empty => Node::NONE,
            S::Block(statements) => self.block(statements),
            S::Expr(expression) => self.expression(expression),
            S::Echo(operand) => self.unary(K::Echo, operand),
            S::If { branches, otherwise } => {
                let branches = branches.iter().map(|(condition, body)| (Some(*condition), body));
                self.list(K::If, branches.chain(otherwise.map(|body| (None, body))), |(condition, body)| {
                    self.node(K::Branch, [self.optional(condition), self.statement(body)])
                })
            }
            S::While { condition, body } => self.node(K::While, [self.expression(condition), self.statement(body)]),
            S::DoWhile { body, condition } => self.node(K::DoWhile, [self.statement(body), self.expression(condition)]),
            S::For { start, condition, step, body } => {
                self.node(K::For, [clause(start), clause(condition), clause(step), self.statement(body)])
            }
            S::Foreach(each) => {
                let (subject, key) =
                    (self.expression(each.subject), each.key.map_or(Node::NONE, |key| self.target(key)));
                self.node(K::Foreach, [subject, self.target(each.value), key, self.statement(&each.body)])
            }
            S::Switch { subject, cases } => {
                let subject = self.expression(subject);
                let cases = self.list_from(K::SwitchCases, self.line.get(), cases, |case| {
                    self.line.set(case.line);
                    self.node(K::SwitchCase, [self.optional(case.value), self.block(case.body)])
                });
                self.node(K::Switch, [subject, cases])
            }
            S::Break(depth) => self.node(K::Break, [self.optional(depth)]),
            S::Continue(depth) => self.node(K::Continue, [self.optional(depth)]),
            S::Return(result) => self.node(K::Return, [self.optional(result)]),
            S::Goto(label) => self.node(K::Goto, [self.text(label)]),
            S::Label(label) => self.node(K::Label, [self.text(label)]),
            S::Try { body, catches, finally } => {
                let body = self.block(body);
                let catches = self.list(K::Catches, catches, |catch| {
                    let (classes, variable) = (self.names(catch.classes), self.optional_text(catch.variable));
                    self.node(K::Catch, [classes, variable, self.block(catch.body)])
                });
                self.node(K::Try, [body, catches, self.optional_statement(finally)])
            }
            S::Global(variable) => self.unary(K::Global, variable),
            S::Static { name, initial } => self.node(K::Static, [self.text(name), self.optional(initial)]),
            S::Unset(target) => self.unary(K::Unset, target),
            S::Declare { directives, body } => {
                self.node(K::Declare, [self.constants(K::Constants, directives), self.optional_statement(body)])
            }
            S::Function(function) => self.function(K::Function, function),
            S::Class(class) => self.class(class),
            S::Const(constants) => self.constants(K::Constants, constants),
            S::Namespace { name, body } => {
                self.node(K::Namespace, [self.optional_text(name), body.map_or(Node::NONE, |body| self.block(body))])
            }
            S::Use(imports) => self.imports(imports),
            S::Halt(offset) => self.node(K::Halt, [self.value(offset)]),
        }
    }

    fn target(&self, ForeachTarget { target, by_reference }: ForeachTarget) -> Node {
        if by_reference { self.unary(K::Reference, target) } else { self.expression(target) }
    }

    pub(super) fn constants(&self, kind: K, constants: &[Constant]) -> Node {
        self.list(kind, constants, |constant| {
            self.line.set(constant.line);
            let (name, value) = (self.text(constant.name), self.expression(constant.value));
            self.node(K::ConstantItem, [name, value, self.optional_text(constant.doc_comment)])
        })
    }

    fn imports(&self, imports: &[Import]) -> Node {
        let kind_of = |import: &Import| match import.kind {
            ImportKind::Class => 1,
            ImportKind::Function => 2,
            ImportKind::Constant => 4,
        };
        let (first, group) = (&imports[0], imports[0].group);
        let is_mixed = group.is_some_and(|group| group.is_mixed);
        let list = self.list(K::Use, imports, |import| {
            let name = self.text(&import.name[group.map_or(0, |group| group.prefix_length + 1)..]);
            self.node(K::Import, [name, self.optional_text(import.alias)]).with(if is_mixed {
                kind_of(import)
            } else {
                0
            })
        });
        let whole =
            group.map_or(list, |group| self.node(K::GroupUse, [self.text(&first.name[..group.prefix_length]), list]));
        whole.with(if is_mixed { 0 } else { kind_of(first) })
    }
}
