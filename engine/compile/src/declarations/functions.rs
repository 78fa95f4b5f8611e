//! Functions and closures, and the bodies of methods.

use super::attributes::{Target, flags_from};
use super::types::{of_bits, type_text};
use super::{flag_if, written_flags};
use crate::compiler::{Compiler, FunctionState, Result};
use crate::emit::op;
use crate::expressions::is_superglobal;
use crate::names::is_one_of;

use howdah_bytecode::{FunctionDecl, Hoisted, Opcode as Op, Operand, Origin, StaticVariable, flags, type_bits, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{Body, ClosureUse, Function, ImportKind};
use howdah_syntax::message;

impl Compiler<'_> {
    pub fn function_declaration(&mut self, function: &Function, is_top_level: bool) -> Result {
        let name = self.declare_name(ImportKind::Function, function.name)?;
        let lowercase = name.to_ascii_lowercase();
        if lowercase == b"__autoload" {
            fail!(self, "__autoload() is no longer supported, use spl_autoload_register() instead");
        } else if is_one_of(function.name, &["assert"]) {
            fail!(self, "Defining a custom assert() function is not allowed, as the function has special semantics");
        } else if is_top_level {
            self.check_not_redeclared(&name, &lowercase)?;
        }
        let class = self.class.take();
        let decl = self.function_body(function, &name, 0, false)?;
        self.class = class;
        let index = self.add_function(decl);
        if is_top_level {
            self.hoisted_functions.insert(lowercase, index as usize);
            self.unit.hoisted.push(Hoisted::Function(index));
        } else {
            self.emit(op(Op::DeclareFunction).x(index).on_line(function.line));
        }
        Ok(())
    }

    fn check_not_redeclared(&mut self, name: &[u8], lowercase: &[u8]) -> Result {
        let name = message!(if PHP >= Php::V8_4 { "function {}" } else { "{}" }, name);
        if let Some(&earlier) = self.hoisted_functions.get(lowercase) {
            let line = self.unit.functions[earlier].origin.start_line.to_string();
            fail!(self, "Cannot redeclare {}() (previously declared in {}:{})", name, self.options.filename, line);
        } else if self.environment.is_builtin_function(lowercase) {
            fail!(self, "Cannot redeclare {}()", name);
        }
        Ok(())
    }

    fn add_function(&mut self, decl: FunctionDecl) -> u32 {
        self.unit.functions.push(decl);
        self.unit.functions.len() as u32 - 1
    }

    pub fn closure(&mut self, function: &Function) -> Result<Operand> {
        self.check_uses(function.uses)?;
        let name = self.closure_name(function.line);
        let decl = self.function_body(function, &name, flags::CLOSURE | written_flags(function.modifiers), false)?;
        let captures: Vec<_> = match function.body {
            Body::Arrow(_) => {
                decl.statics.iter().map(|each| (each.name.to_vec(), x::IMPLICIT, function.line)).collect()
            }
            _ => function.uses.iter().map(|each| (each.name.to_vec(), reference_bit(each), each.line)).collect(),
        };
        let index = self.add_function(decl);
        let closure = self.emit_value(op(Op::NewClosure).x(index).on_line(function.line));
        for (slot, (name, bits, line)) in (0..).zip(captures) {
            let variable = self.variable(&name);
            self.emit(op(Op::CaptureVariable).a(closure).b(Operand::Immediate(slot)).c(variable).x(bits).on_line(line));
        }
        Ok(closure)
    }

    fn closure_name(&self, line: u32) -> Vec<u8> {
        let place = if PHP < Php::V8_4 {
            return self.names.in_namespace(b"{closure}");
        } else if self.function_is(flags::CLOSURE) {
            self.function_name()
        } else if self.in_function() {
            message!("{}()", self.function_name())
        } else {
            self.options.filename.to_vec()
        };
        message!("{closure:{}:{}}", place, line.to_string())
    }

    fn check_uses(&mut self, uses: &[ClosureUse]) -> Result {
        for (index, used) in uses.iter().enumerate() {
            if used.name == b"this" {
                fail!(self, "Cannot use $this as lexical variable");
            } else if is_superglobal(used.name) {
                fail!(self, "Cannot use auto-global as lexical variable");
            } else if uses[..index].iter().any(|earlier| earlier.name == used.name) {
                fail!(self, "Cannot use variable ${} twice", used.name);
            }
            self.line = used.line;
        }
        Ok(())
    }

    /// Compiles any kind of function, and leaves the current line at its end.
    pub(super) fn function_body(
        &mut self,
        function: &Function,
        name: &[u8],
        modifiers: u32,
        is_method: bool,
    ) -> Result<FunctionDecl> {
        let decl = FunctionDecl { name: name.into(), flags: modifiers, ..FunctionDecl::default() };
        Ok(self.function_from(FunctionState { decl, is_method, ..FunctionState::default() }, function)?.0)
    }

    /// As [`function_body`](Self::function_body), from a state that says what the function is. Also gives that
    /// state's `uses_own_property`.
    pub(super) fn function_from(
        &mut self,
        mut state: FunctionState,
        function: &Function,
    ) -> Result<(FunctionDecl, bool)> {
        let is_method = state.is_method;
        state.decl.flags |= flag_if(function.returns_reference, flags::RETURNS_REFERENCE)
            | flag_if(function.is_generator, flags::GENERATOR);
        if let Some(spare) = self.spare_builder.take() {
            state.builder = spare;
        }
        let outer = std::mem::replace(&mut self.function, state);
        self.line = function.line;
        let attributes =
            self.attributes(function.attributes, if is_method { Target::Method } else { Target::Function })?;
        self.function.decl.flags |= flags_from(&attributes);
        if self.function_is(flags::DEPRECATED) {
            self.emit(op(Op::Deprecation));
        }
        self.function.decl.origin =
            Origin { end_line: function.end_line, ..self.origin(function.doc_comment, attributes) };
        self.return_type(function)?;
        self.parameters(function.parameters)?;
        if function.is_generator {
            self.check_generator_type()?;
            self.emit(op(Op::BeginGenerator));
        }
        self.body(function)?;
        self.line = function.end_line;
        self.final_return();
        let uses_own_property = self.function.uses_own_property;
        let mut decl = self.finish_function()?;
        if function.body == Body::None {
            decl.code.instructions = Default::default();
        }
        (self.function, self.line) = (outer, function.end_line);
        Ok((decl, uses_own_property))
    }

    pub fn finish_function(&mut self) -> Result<FunctionDecl> {
        self.resolve_gotos()?;
        let FunctionState { decl, builder, .. } = std::mem::take(&mut self.function);
        Ok(FunctionDecl { code: self.spare_builder.insert(builder).finish(), ..decl })
    }

    fn return_type(&mut self, function: &Function) -> Result {
        let declared = match &function.return_type {
            Some(written) => self.declared_type(written)?,
            None if self.function.is_method && is_one_of(function.name, &["__toString"]) => of_bits(type_bits::STRING),
            None => return Ok(()),
        };
        if function.returns_reference && declared.bits == type_bits::VOID {
            report!(
                self,
                Deprecated,
                "{}Returning by reference from a void function is deprecated",
                self.function_prefix()
            );
        }
        self.function.decl.return_type = Some(declared);
        Ok(())
    }

    fn check_generator_type(&mut self) -> Result {
        let Some(declared) = &self.function.decl.return_type else { return Ok(()) };
        let fits = |class: &[u8]| is_one_of(class, &["Traversable", "Iterator", "Generator"]);
        if declared.bits & type_bits::OBJECT == 0 && !declared.classes.iter().flatten().any(|class| fits(class)) {
            fail!(self, "Generator return type must be a supertype of Generator, {} given", type_text(declared));
        }
        Ok(())
    }

    fn body(&mut self, function: &Function) -> Result {
        for used in function.uses {
            if function.parameters.iter().any(|parameter| parameter.name == used.name) {
                fail!(self, "Cannot use lexical variable ${} as a parameter name", used.name);
            }
            self.line = used.line;
            self.bind_capture(used.name, reference_bit(used));
        }
        match &function.body {
            Body::None => Ok(()),
            Body::Block(statements) => self.statements(statements),
            Body::Arrow(value) => {
                let start = self.position();
                self.line = value.line;
                if self.function.decl.return_type == Some(of_bits(type_bits::NEVER)) {
                    self.effect(value)?;
                } else {
                    self.return_statement(Some(value))?;
                }
                self.capture_all_variables(function, start);
                Ok(())
            }
        }
    }

    /// An arrow function captures each variable that its body names, which is known only once that is compiled.
    fn capture_all_variables(&mut self, function: &Function, start: u32) {
        let end = self.position();
        self.line = function.line;
        for slot in function.parameters.len()..self.function.builder.variables.len() {
            let name = self.function.builder.variables[slot].clone();
            self.bind_capture(&name, 0);
        }
        self.function.builder.move_tail(end, start);
    }

    fn bind_capture(&mut self, name: &[u8], bits: u32) {
        let (variable, slot) = (self.variable(name), self.function.decl.statics.len() as u32);
        self.function.decl.statics.push(StaticVariable { name: name.into(), initial: None });
        self.emit(op(Op::BindStatic).a(variable).b(Operand::Immediate(slot)).x(bits));
    }
}

fn reference_bit(used: &ClosureUse) -> u32 {
    flag_if(used.by_reference, x::BY_REFERENCE)
}
