//! Calls of functions, methods and constructors, and their arguments.

use super::arrays::binds_references;
use super::places::{NullExits, is_call, is_globals, is_short_circuited, is_superglobal, is_this, is_variable};
use crate::compiler::{Compiler, Result};
use crate::constants::Folding;
use crate::emit::{Draft, op};
use crate::names::{Resolved, is_one_of};
use howdah_bytecode::{Access, Hook, Literal, Opcode as Op, Operand, Purpose, ShortCircuit, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{Argument, Arguments, Callee, ClassRef, Expr, ExprKind as E, ImportKind, Name};
use howdah_syntax::message;

/// A call whose callee has been evaluated.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    /// The instruction that begins it, which has not been emitted.
    pub begin: Draft,
    /// The line of the `Call`, which backtraces show.
    pub line: u32,
    pub keeps_reference: bool,
    /// If the callee is known, bit `n` says that argument `n` is passed by reference. The last stands for all the rest.
    pub known: Option<u32>,
}

/// Whether `[]` stands in a chain of fetches. Unless PHP knows the callee, it finds that wrong only at run time.
fn appends(mut expr: &Expr) -> bool {
    while let E::Index { base: inner, index: Some(_), .. } | E::Property { object: inner, .. } = &expr.kind {
        expr = inner;
    }
    matches!(expr.kind, E::Index { .. })
}

/// The property and the hook, if a static call is `parent::$property::get()` or `set()`.
fn parent_hook(class: &ClassRef, method: &Expr) -> Option<(Vec<u8>, Hook)> {
    let (ClassRef::Expr(holder), E::String(method), true) = (class, method.kind, PHP >= Php::V8_4) else { return None };
    let E::StaticProperty { class: ClassRef::Name(owner), name, parenthesized: false } = holder.kind else {
        return None;
    };
    let property = match name.kind {
        E::String(name) => name.to_vec(),
        E::Int(number) => number.to_string().into(),
        _ => return None,
    };
    Some((property, Hook::named(method).filter(|_| is_one_of(owner.text, &["parent"]))?))
}

fn positional_count<'a>(arguments: impl Iterator<Item = &'a Argument<'a>>) -> Operand {
    Operand::Immediate(arguments.take_while(|argument| argument.name.is_none() && !argument.unpack).count() as u32)
}

impl Compiler<'_> {
    /// Compiles a function call, method call or static call.
    pub(super) fn call(&mut self, expr: &Expr, keeps_reference: bool, exits: &mut NullExits) -> Result<Operand> {
        let pending = |begin, line| Pending { begin, line, keeps_reference, known: None };
        match &expr.kind {
            E::Call { callee: Callee::Name(name), arguments } => {
                self.named_call(name, arguments, pending(op(Op::BeginCall), expr.line))
            }
            E::Call { callee: Callee::Expr(callee), arguments } => {
                let callee = self.expression(callee)?;
                self.finish_call(pending(op(Op::BeginDynamicCall).a(callee), expr.line), arguments)
            }
            E::MethodCall { object, name, arguments, nullsafe } => {
                let earlier_exits = exits.len();
                let chain = self.object_chain(object, *nullsafe, Access::Read, exits)?;
                let object = self.fetch(chain, Access::Read, Purpose::Dim);
                let begin = op(Op::BeginMethodCall).a(object).b(self.method_name(name)?);
                if *arguments == Arguments::Placeholder && exits.len() > earlier_exits {
                    fail!(self, "Cannot combine nullsafe operator with Closure creation");
                }
                self.finish_call(pending(begin, name.line), arguments)
            }
            E::StaticCall { class, name, arguments } if let Some((property, hook)) = parent_hook(class, name) => {
                self.check_parent_hook_call(&property, hook, arguments)?;
                let begin = op(Op::BeginParentHookCall).a(self.string(&property)).x(hook as u32);
                self.finish_call(pending(begin, name.line), arguments)
            }
            E::StaticCall { class, name, arguments } => {
                let class = self.class_operand_within(class, exits)?;
                let method = match &name.kind {
                    E::String(name) if is_one_of(name, &["__construct"]) => Operand::None,
                    _ => self.method_name(name)?,
                };
                self.finish_call(pending(op(Op::BeginStaticCall).a(class).b(method), name.line), arguments)
            }
            _ => unreachable!("the caller has checked `is_call`"),
        }
    }

    fn check_parent_hook_call(&mut self, property: &[u8], hook: Hook, arguments: &Arguments) -> Result {
        let call = message!("parent::${}::{}()", property, hook.word());
        match self.function.property.clone().zip(self.function.hook) {
            _ if self.class.is_none() => fail!(self, "Cannot use \"parent\" when no class scope is active"),
            _ if *arguments == Arguments::Placeholder => {
                fail!(self, "Cannot create Closure for parent property hook call")
            }
            None => fail!(self, "Must not use {} outside a property hook", call),
            Some((own, _)) if *own != *property => {
                fail!(self, "Must not use {} in a different property (${})", call, own)
            }
            Some((_, own)) if own != hook => {
                fail!(self, "Must not use {} in a different property hook ({})", call, own.word())
            }
            Some(_) => Ok(()),
        }
    }

    fn method_name(&mut self, name: &Expr) -> Result<Operand> {
        let name = self.expression(name)?;
        if self.literal_of(name).is_some_and(|name| !matches!(name, Literal::Str(_))) {
            fail!(self, "Method name must be a string");
        }
        Ok(name)
    }

    fn named_call(&mut self, written: &Name, arguments: &Arguments, mut pending: Pending) -> Result<Operand> {
        let Resolved { name, fallback } = self.names.resolve(ImportKind::Function, written);
        let lowercase = name.to_ascii_lowercase();
        if let Arguments::List(list) = arguments
            && !fallback
            && let Some(result) = self.intrinsic(&lowercase, list)?
        {
            return Ok(result);
        }
        pending.begin = pending.begin.a(self.string(&name)).x_if(fallback, x::FALLBACK);
        let is_compiled = self.hoisted_functions.contains_key(&lowercase);
        let is_foreseeable =
            || !matches!(arguments, Arguments::List(list) if list.iter().any(|each| appends(each.value)));
        pending.known = match self.file_functions.get(&lowercase) {
            Some(&references) => (is_compiled || is_foreseeable()).then_some(references),
            None if fallback => None,
            None => self.environment.builtin_references(&lowercase),
        };
        match arguments {
            Arguments::List(list) if is_one_of(if fallback { written.text } else { &name }, &["assert"]) => {
                self.assertion(pending, list)
            }
            Arguments::List(list) if let Some(name) = self.direct_name(pending, list) => {
                self.direct_call(pending, name, list)
            }
            _ => self.finish_call(pending, arguments),
        }
    }

    /// Whether an expression compiles to an operand and no instruction.
    fn is_operand(&self, expr: &Expr) -> bool {
        match &expr.kind {
            E::Int(_) | E::Float(_) | E::String(_) => true,
            E::Variable(name) => !is_this(expr) && !is_superglobal(name),
            E::Constant(_) => self.fold(expr, Folding::All).is_some(),
            _ => false,
        }
    }

    /// The bits that name the callee, if the call can be a `CallFunction`. That looks the function up only after it has
    /// evaluated the arguments, so either the function is known, or evaluating them does nothing.
    fn direct_name(&self, pending: Pending, arguments: &[Argument]) -> Option<u32> {
        let Operand::Constant(name) = pending.begin.0.a else { return None };
        let is_short = arguments.len() <= 3 && arguments.iter().all(|each| each.name.is_none() && !each.unpack);
        let takes_values = || pending.known.is_some_and(|references| references & ((1 << arguments.len()) - 1) == 0);
        let are_operands =
            || arguments.iter().all(|each| each.value.line == pending.line && self.is_operand(each.value));
        (is_short && (takes_values() || are_operands())).then(|| name.checked_mul(1 << x::NAME_SHIFT))?
    }

    fn direct_call(&mut self, pending: Pending, name: u32, arguments: &[Argument]) -> Result<Operand> {
        let mut operands = [Operand::None; 3];
        for (position, argument) in arguments.iter().enumerate() {
            let value = self.expression(argument.value)?;
            let may_wait = || {
                self.line == pending.line && arguments[position + 1..].iter().all(|later| self.is_operand(later.value))
            };
            operands[position] =
                if matches!(value, Operand::Variable(_)) && !may_wait() { self.in_temporary(value) } else { value };
        }
        let [a, b, c] = operands;
        let call = op(Op::CallFunction).a(a).b(b).c(c).x(pending.begin.0.x | name);
        Ok(self.emit_value(call.x_if(pending.keeps_reference, x::BY_REFERENCE).on_line(pending.line)))
    }

    fn finish_call(&mut self, pending: Pending, arguments: &Arguments) -> Result<Operand> {
        match arguments {
            Arguments::List(list) => self.call_with(pending, list.iter()),
            Arguments::Placeholder => {
                self.emit(pending.begin.c(Operand::Immediate(0)));
                Ok(self.emit_value(op(Op::CallToClosure)))
            }
        }
    }

    pub(super) fn call_with<'a>(
        &mut self,
        pending: Pending,
        arguments: impl Iterator<Item = &'a Argument<'a>> + Clone,
    ) -> Result<Operand> {
        self.emit(pending.begin.c(positional_count(arguments.clone())));
        self.send_all(arguments, pending.known)?;
        Ok(self.emit_value(op(Op::Call).x_if(pending.keeps_reference, x::BY_REFERENCE).on_line(pending.line)))
    }

    pub(super) fn instantiate(&mut self, class: Operand, arguments: &Arguments, line: u32) -> Result<Operand> {
        let Arguments::List(list) = arguments else { fail!(self, "Cannot create Closure for new expression") };
        let object = self.emit_value(op(Op::New).a(class).c(positional_count(list.iter())));
        self.send_all(list.iter(), None)?;
        self.emit(op(Op::Call).on_line(line));
        Ok(object)
    }

    fn send_all<'a>(&mut self, arguments: impl Iterator<Item = &'a Argument<'a>>, known: Option<u32>) -> Result {
        let (mut has_unpacked, mut has_named) = (false, false);
        for (position, argument) in arguments.enumerate() {
            match &argument.name {
                None if argument.unpack && has_named => {
                    fail!(self, "Cannot use argument unpacking after named arguments")
                }
                None if argument.unpack => {
                    has_unpacked = true;
                    let value = self.expression(argument.value)?;
                    self.emit(op(Op::SendSpread).a(value));
                }
                None if has_unpacked => fail!(self, "Cannot use positional argument after argument unpacking"),
                None if has_named => fail!(self, "Cannot use positional argument after named argument"),
                None => {
                    let by_value = known.is_some_and(|references| references >> position.min(31) & 1 == 0);
                    self.send(argument.value, Operand::Immediate(position as u32), by_value)?;
                }
                Some(name) => {
                    has_named = true;
                    let name = self.string(name);
                    self.send(argument.value, name, false)?;
                }
            }
        }
        Ok(())
    }

    fn send(&mut self, argument: &Expr, parameter: Operand, known_by_value: bool) -> Result {
        let (opcode, value) = if known_by_value {
            let value = self.expression(argument)?;
            (if matches!(value, Operand::Variable(_)) { Op::SendVariable } else { Op::SendValue }, value)
        } else if is_call(argument) {
            let value = self.call_keeping_reference(argument)?;
            (if self.ends_with_call() { Op::SendResult } else { Op::SendValue }, value)
        } else if is_variable(argument) && !is_globals(argument) && !is_short_circuited(argument) {
            let chain = self.write_chain(argument, Access::Argument)?;
            if !chain.fetches.is_empty() {
                self.emit(op(Op::CheckArgument).b(parameter));
            }
            (Op::SendVariable, self.fetch(chain, Access::Argument, Purpose::Reference))
        } else {
            // PHP treats these as it does the result of a call: binding one earns a notice instead of an error.
            let is_like_call = matches!(
                argument.kind,
                E::New { .. }
                    | E::NewAnonymous { .. }
                    | E::AssignReference(..)
                    | E::Include(..)
                    | E::Yield { .. }
                    | E::ShellExec(_)
            ) || matches!(argument.kind, E::Assign(target, _) if binds_references(target));
            (if is_like_call { Op::SendResult } else { Op::SendValue }, self.expression(argument)?)
        };
        self.emit(op(opcode).a(value).b(parameter));
        Ok(())
    }

    /// Compiles a call to a maybe-reference.
    pub fn call_keeping_reference(&mut self, call: &Expr) -> Result<Operand> {
        let mut exits = NullExits::new();
        self.line = call.line;
        let result = self.call(call, true, &mut exits)?;
        self.land(exits, result, ShortCircuit::Null);
        Ok(result)
    }
}
