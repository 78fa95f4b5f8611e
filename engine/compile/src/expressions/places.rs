//! Variables, elements and properties: whatever can be read, written, tested or unset.
//!
//! An access such as `$a[f()]->b[g()]` is compiled in two steps. `chain` evaluates its base, keys and names, and
//! `fetch` emits the fetches back to back. An assignment evaluates its right-hand side between the two.

use crate::compiler::{Compiler, Result};
use crate::constants::literals::as_text;
use crate::emit::{Draft, op, switch_operand};
pub(crate) use howdah_bytecode::is_superglobal;
use howdah_bytecode::{Access, Literal, Opcode as Op, Operand, Purpose, ShortCircuit, flags, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{ClassRef, Expr, ExprKind as E};

/// An access whose operands are evaluated and whose fetches are still to come.
#[derive(Clone)]
pub(crate) struct Chain {
    /// The operand `a` of the first fetch, or the value itself if there is none.
    pub base: Operand,
    /// These lack `a`, `dst` and the access bits of `x`.
    pub fetches: Vec<Draft>,
}

impl Chain {
    fn of(base: Operand) -> Self {
        Self { base, fetches: Vec::new() }
    }
}

/// The positions of the `JumpIfNull` instructions that skip to the end of the chain being compiled.
pub(crate) type NullExits = Vec<u32>;

fn is_named(expr: &Expr, name: &[u8]) -> bool {
    matches!(expr.kind, E::Variable(own) if own == name)
}

pub(crate) fn is_this(expr: &Expr) -> bool {
    is_named(expr, b"this")
}

pub(crate) fn is_globals(expr: &Expr) -> bool {
    is_named(expr, b"GLOBALS")
}

pub(crate) fn is_variable(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        E::Variable(_) | E::DynamicVariable(_) | E::Index { .. } | E::Property { .. } | E::StaticProperty { .. }
    )
}

pub(crate) fn is_call(expr: &Expr) -> bool {
    matches!(expr.kind, E::Call { .. } | E::MethodCall { .. } | E::StaticCall { .. })
}

/// Whether a `?->` can skip the whole of this expression.
pub(crate) fn is_short_circuited(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.kind {
            E::Property { nullsafe: true, .. } | E::MethodCall { nullsafe: true, .. } => return true,
            E::Index { base: inner, .. }
            | E::Property { object: inner, .. }
            | E::MethodCall { object: inner, .. }
            | E::StaticProperty { class: ClassRef::Expr(inner), .. }
            | E::StaticCall { class: ClassRef::Expr(inner), .. } => inner,
            _ => return false,
        };
    }
}

/// Whether `expr` is a variable or a call, or an element or property of one.
pub(crate) fn is_rooted_in_variable(expr: &Expr) -> bool {
    let mut root = expr;
    while let E::Index { base: inner, .. } | E::Property { object: inner, nullsafe: false, .. } = &root.kind {
        root = inner;
    }
    (is_variable(root) || is_call(root)) && !is_short_circuited(root)
}

fn only_reads(access: Access) -> bool {
    matches!(access, Access::Read | Access::Quiet)
}

/// What a place is for when `next` is applied to it.
fn purpose_for(next: &Draft) -> Purpose {
    if next.0.opcode == Op::FetchDim { Purpose::Dim } else { Purpose::Property }
}

impl Compiler<'_> {
    /// Compiles any expression for `Access::Read` or `Access::Quiet`.
    pub fn read(&mut self, expr: &Expr, access: Access) -> Result<Operand> {
        let mut exits = NullExits::new();
        let value = self.read_within(expr, access, &mut exits)?;
        self.land(exits, value, ShortCircuit::Null);
        Ok(value)
    }

    /// Reads an expression that is the inner part of a longer chain.
    pub fn read_within(&mut self, expr: &Expr, access: Access, exits: &mut NullExits) -> Result<Operand> {
        let chain = self.chain(expr, access, exits)?;
        Ok(self.fetch(chain, access, Purpose::Dim))
    }

    /// Makes the jumps of `?->` end here, with their result where the chain has left its own.
    pub fn land(&mut self, exits: NullExits, result: Operand, outcome: ShortCircuit) {
        for exit in exits {
            let end = self.label_here();
            let jump = self.instruction_at(exit);
            *jump = Draft(*jump).b(Operand::Immediate(outcome as u32)).dst(result).to(end).0;
        }
    }

    /// Compiles a variable or a call as a target that can be bound by reference.
    pub fn referenced(&mut self, expr: &Expr) -> Result<Operand> {
        self.check_referenceable(expr)?;
        let chain = self.write_chain(expr, Access::Write)?;
        Ok(self.fetch(chain, Access::Write, Purpose::Reference))
    }

    pub fn check_referenceable(&mut self, expr: &Expr) -> Result {
        if is_short_circuited(expr) {
            fail!(self, "Cannot take reference of a nullsafe chain");
        }
        Ok(())
    }

    pub fn check_writable(&mut self, target: &Expr) -> Result {
        match target.kind {
            E::Call { .. } => fail!(self, "Can't use function return value in write context"),
            E::MethodCall { .. } | E::StaticCall { .. } => {
                fail!(self, "Can't use method return value in write context")
            }
            _ if is_short_circuited(target) => fail!(self, "Can't use nullsafe operator in write context"),
            _ if is_globals(target) => {
                fail!(self, "$GLOBALS can only be modified using the $GLOBALS[$name] = $value syntax")
            }
            _ => Ok(()),
        }
    }

    pub fn reject_brace_offset<T>(&mut self) -> Result<T> {
        fail!(self, "Array and string offset access syntax with curly braces is no longer supported")
    }

    /// Evaluates the operands of an access that is known to have no `?->`.
    pub fn write_chain(&mut self, expr: &Expr, access: Access) -> Result<Chain> {
        self.chain(expr, access, &mut NullExits::new())
    }

    pub fn chain(&mut self, expr: &Expr, access: Access, exits: &mut NullExits) -> Result<Chain> {
        self.line = expr.line;
        match &expr.kind {
            E::Variable(name) => Ok(self.variable_chain(name)),
            E::DynamicVariable(name) => {
                let name = self.name_operand(name)?;
                Ok(self.named_chain(name, false))
            }
            E::Index { braces: true, .. } => self.reject_brace_offset(),
            E::Index { base, index, .. } => self.index_chain(base, index.as_deref(), access, exits),
            E::Property { object, name, nullsafe } => {
                let mut chain = self.object_chain(object, *nullsafe, access, exits)?;
                let mut name = self.name_operand(name)?;
                if let (Some(own), Some(Literal::Str(name))) = (&self.function.property, self.literal_of(name)) {
                    self.function.uses_own_property |= is_this(object) && own == name;
                }
                if matches!(self.literal_of(name), Some(Literal::Array(_))) {
                    report!(self, Warning, "Array to string conversion");
                    name = self.string(b"Array");
                }
                chain.fetches.push(op(Op::FetchProperty).b(name).on_line(self.line));
                Ok(chain)
            }
            E::StaticProperty { class, name, .. } => {
                let base = self.class_operand_within(class, exits)?;
                let name = self.name_operand(name)?;
                Ok(Chain { base, fetches: vec![op(Op::FetchStatic).b(name).on_line(self.line)] })
            }
            _ if is_call(expr) => self.call(expr, !only_reads(access), exits).map(Chain::of),
            _ if only_reads(access) => self.expression(expr).map(Chain::of),
            _ if access == Access::Argument => {
                let value = self.expression(expr)?;
                Ok(Chain::of(if matches!(value, Operand::Constant(_)) { value } else { self.in_temporary(value) }))
            }
            _ => fail!(self, "Cannot use temporary expression in write context"),
        }
    }

    /// Compiles the name of a variable or property, which is a string if it is constant.
    pub fn name_operand(&mut self, name: &Expr) -> Result<Operand> {
        let operand = self.expression(name)?;
        let Some(text) = self.literal_of(operand).and_then(as_text).map(Vec::from) else { return Ok(operand) };
        self.forget_constant(operand);
        Ok(self.string(&text))
    }

    fn variable_chain(&mut self, name: &[u8]) -> Chain {
        match name {
            b"this" => {
                self.note_this();
                Chain::of(self.emit_value(op(Op::FetchThis)))
            }
            b"GLOBALS" => Chain::of(self.emit_value(op(Op::FetchGlobals))),
            _ if is_superglobal(name) => {
                let name = self.string(name);
                self.named_chain(name, true)
            }
            _ => Chain::of(self.variable(name)),
        }
    }

    pub fn named_chain(&self, name: Operand, is_global: bool) -> Chain {
        Chain { base: name, fetches: vec![op(Op::FetchNamed).x_if(is_global, x::GLOBAL).on_line(self.line)] }
    }

    fn note_this(&mut self) {
        self.function.decl.flags |= flags::USES_THIS;
    }

    fn index_chain(
        &mut self,
        base: &Expr,
        index: Option<&Expr>,
        access: Access,
        exits: &mut NullExits,
    ) -> Result<Chain> {
        if is_globals(base) {
            let name = match (index, access) {
                (Some(name), _) => self.name_operand(name)?,
                (None, Access::Quiet) => fail!(self, "Cannot use [] for reading"),
                (None, Access::Unset) => fail!(self, "Cannot use [] for unsetting"),
                (None, _) => fail!(self, "Cannot append to $GLOBALS"),
            };
            return Ok(self.named_chain(name, true));
        }
        let mut chain = self.container_chain(base, access, exits)?;
        let key = match (index, access) {
            (None, Access::Read | Access::Quiet) => fail!(self, "Cannot use [] for reading"),
            (None, Access::Unset) => fail!(self, "Cannot use [] for unsetting"),
            _ => self.optional_expression(index)?,
        };
        let is_constant = PHP >= Php::V8_3
            && access == Access::Argument
            && matches!(base.kind, E::Constant(_) | E::ClassConstant { .. } | E::Array { .. });
        chain.fetches.push(op(Op::FetchDim).b(key).x_if(is_constant, x::OF_CONSTANT).on_line(self.line));
        Ok(chain)
    }

    fn container_chain(&mut self, container: &Expr, access: Access, exits: &mut NullExits) -> Result<Chain> {
        let chain = self.chain(container, access, exits)?;
        if !only_reads(access) && access != Access::Argument {
            self.check_call_result(container)?;
        }
        Ok(chain)
    }

    /// Rejects a call, just compiled, that became an opcode and so cannot give a reference.
    pub fn check_call_result(&mut self, expr: &Expr) -> Result {
        if is_call(expr) && !self.ends_with_call() {
            fail!(self, "Cannot use result of built-in function in write context");
        }
        Ok(())
    }

    pub fn ends_with_call(&mut self) -> bool {
        self.function.builder.instructions.last().is_some_and(|last| matches!(last.opcode, Op::Call | Op::CallFunction))
    }

    /// Compiles what stands before `->` or `?->`.
    pub fn object_chain(
        &mut self,
        object: &Expr,
        nullsafe: bool,
        access: Access,
        exits: &mut NullExits,
    ) -> Result<Chain> {
        if is_this(object) {
            self.note_this();
            return Ok(Chain::of(Operand::None));
        }
        if !nullsafe {
            return self.container_chain(object, access, exits);
        }
        let object = self.read_within(object, access, exits)?;
        exits.push(self.position());
        self.emit(op(Op::JumpIfNull).a(object).c(switch_operand(access == Access::Quiet)));
        Ok(Chain::of(object))
    }

    /// Emits a chain's fetches. `purpose` is that of the last.
    pub fn fetch(&mut self, chain: Chain, access: Access, purpose: Purpose) -> Operand {
        let mut current = chain.base;
        for (index, fetch) in chain.fetches.iter().enumerate() {
            let purpose = chain.fetches.get(index + 1).map_or(purpose, purpose_for);
            let purpose = if only_reads(access) { Purpose::Dim } else { purpose };
            current = self.emit_value(fetch.a(current).x(x::fetch(access, purpose)));
        }
        current
    }

    /// Emits all but the last fetch and returns that one, or else a `Move` of the variable that the chain is.
    pub fn fetch_container(&mut self, mut chain: Chain, access: Access) -> Draft {
        let last = chain.fetches.pop().unwrap_or(op(Op::Move));
        last.a(self.fetch(chain, access, purpose_for(&last)))
    }

    pub fn isset(&mut self, operand: &Expr, is_empty: bool) -> Result<Operand> {
        if !is_variable(operand) {
            if !is_empty {
                fail!(
                    self,
                    "Cannot use isset() on the result of an expression (you can use \"null !== expression\" instead)"
                );
            }
            return self.apply(Op::Not, operand);
        }
        if is_globals(operand) {
            return Ok(self.literal(Literal::Bool(!is_empty)));
        }
        if is_this(operand) {
            self.note_this();
            return Ok(self.emit_value(op(Op::IssetThis).x_if(is_empty, x::EMPTY)));
        }
        let mut exits = NullExits::new();
        let chain = self.chain(operand, Access::Quiet, &mut exits)?;
        let last = self.fetch_container(chain, Access::Quiet);
        let opcode = match last.0.opcode {
            Op::FetchNamed => Op::IssetNamed,
            Op::FetchDim => Op::IssetDim,
            Op::FetchProperty => Op::IssetProperty,
            Op::FetchStatic => Op::IssetStatic,
            _ => Op::IssetVariable,
        };
        let result = self.emit_value(last.with_opcode(opcode).x_if(is_empty, x::EMPTY));
        self.land(exits, result, if is_empty { ShortCircuit::True } else { ShortCircuit::False });
        Ok(result)
    }

    pub fn unset(&mut self, target: &Expr) -> Result {
        self.check_writable(target)?;
        if is_this(target) {
            fail!(self, "Cannot unset $this");
        }
        let chain = self.write_chain(target, Access::Unset)?;
        let last = self.fetch_container(chain, Access::Unset);
        self.emit(last.with_opcode(match last.0.opcode {
            Op::FetchNamed => Op::UnsetNamed,
            Op::FetchDim => Op::UnsetDim,
            Op::FetchProperty => Op::UnsetProperty,
            Op::FetchStatic => Op::UnsetStatic,
            _ => Op::UnsetVariable,
        }));
        Ok(())
    }
}
