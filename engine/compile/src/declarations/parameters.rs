//! Parameters, and the properties that a constructor's parameters are promoted to.

use super::attributes::Target;
use super::member_flags;
use super::types::{rejected_default, type_text};
use crate::compiler::{Compiler, Result};
use crate::constants::Site;
use crate::constants::literals::type_name;
use crate::emit::op;
use crate::expressions::is_superglobal;
use crate::names::is_one_of;
use howdah_bytecode::{
    ConstExpr, Initializer, Literal, Opcode as Op, Operand, Parameter, PropertyDecl, TypeDecl, flags, type_bits,
};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{self, Type};

fn is_null(default: &Option<Initializer>) -> bool {
    default.as_ref().is_some_and(|default| default.expr == ConstExpr::Literal(Literal::Null))
}

impl Compiler<'_> {
    pub(super) fn parameters(&mut self, parameters: &[ast::Parameter]) -> Result {
        let last_required = parameters.iter().rposition(|each| each.default.is_none() && !each.variadic);
        self.function.decl.required_parameters = last_required.map_or(0, |last| last as u32 + 1);
        self.function.decl.parameters.reserve_exact(parameters.len());
        for (position, written) in parameters.iter().enumerate() {
            let variable = self.parameter_variable(written, position)?;
            let required_after = last_required.filter(|&last| last > position).map(|last| &parameters[last]);
            let parameter = self.parameter(written, required_after)?;
            let opcode = match parameter.default {
                Some(_) => Op::ReceiveOptional,
                None if parameter.variadic => Op::ReceiveVariadic,
                None => Op::Receive,
            };
            self.emit(op(opcode).a(variable));
            if parameter.promoted {
                self.promote(written, &parameter)?;
            }
            self.function.decl.parameters.push(parameter);
        }
        for promoted in parameters.iter().filter(|each| each.is_promoted()) {
            let opcode = if promoted.by_reference { Op::AssignPropertyReference } else { Op::AssignProperty };
            let assignment = op(opcode).b(self.string(promoted.name)).c(self.variable(promoted.name));
            self.emit(assignment);
        }
        Ok(())
    }

    fn parameter_variable(&mut self, parameter: &ast::Parameter, position: usize) -> Result<Operand> {
        let variable = self.variable(parameter.name);
        if is_superglobal(parameter.name) {
            fail!(self, "Cannot re-assign auto-global variable {}", parameter.name);
        } else if variable != Operand::Variable(position as u32) {
            fail!(self, "Redefinition of parameter ${}", parameter.name);
        } else if parameter.name == b"this" {
            fail!(self, "Cannot use $this as parameter");
        } else if self.function_is(flags::VARIADIC) {
            fail!(self, "Only the last parameter can be variadic");
        } else if parameter.variadic && parameter.default.is_some() {
            fail!(self, "Variadic parameter cannot have a default value");
        } else if parameter.variadic {
            self.function.decl.flags |= flags::VARIADIC;
        }
        Ok(variable)
    }

    fn parameter(&mut self, written: &ast::Parameter, required_after: Option<&ast::Parameter>) -> Result<Parameter> {
        let mut default = written.default.as_ref().map(|value| self.initializer(value, Site::Parameter)).transpose()?;
        // `Type $a = null` is the old way to write a nullable type, so it may stand before a required parameter.
        let marks_nullable = is_null(&default) && !matches!(written.declared_type, None | Some(Type::Nullable(_)));
        if PHP < Php::V8_3 && default.is_some() && !marks_nullable {
            self.note_optional(written, required_after);
        }
        let typed =
            written.declared_type.as_ref().map(|each| self.parameter_type(each, written, &mut default)).transpose()?;
        let (declared_type, is_implicitly_nullable) = typed.unzip();
        if PHP >= Php::V8_3 && default.is_some() && is_implicitly_nullable != Some(true) {
            self.note_optional(written, required_after);
        }
        Ok(Parameter {
            name: written.name[..].into(),
            declared_type,
            default: default.filter(|_| required_after.is_none()),
            by_reference: written.by_reference,
            variadic: written.variadic,
            promoted: written.is_promoted(),
            attributes: self.attributes(written.attributes, Target::Parameter)?,
        })
    }

    fn note_optional(&mut self, optional: &ast::Parameter, required_after: Option<&ast::Parameter>) {
        if let Some(required) = required_after {
            report!(
                self,
                Deprecated,
                "{}Optional parameter ${} declared before required parameter ${} is implicitly treated as a required parameter",
                self.function_prefix(),
                optional.name,
                required.name
            );
        }
    }

    /// The type, and whether only the default makes it nullable.
    fn parameter_type(
        &mut self,
        written: &Type,
        parameter: &ast::Parameter,
        default: &mut Option<Initializer>,
    ) -> Result<(TypeDecl, bool)> {
        let mut declared = self.declared_type(written)?;
        if matches!(declared.bits, type_bits::VOID | type_bits::NEVER) {
            fail!(self, "{} cannot be used as a parameter type", type_text(&declared));
        }

        let is_implicitly_nullable =
            is_null(default) && !parameter.is_promoted() && declared.bits & type_bits::NULL == 0;
        if is_implicitly_nullable {
            declared.bits |= type_bits::NULL;
            if PHP >= Php::V8_4 {
                report!(
                    self,
                    Deprecated,
                    "{}Implicitly marking parameter ${} as nullable is deprecated, the explicit nullable type must be used instead",
                    self.function_prefix(),
                    parameter.name
                );
            }
        }
        if let Some(value) = default.as_mut().and_then(|default| rejected_default(&declared, default)) {
            let (given, wanted) = (type_name(value), type_text(&declared));
            fail!(self, "Cannot use {} as default value for parameter ${} of type {}", given, parameter.name, wanted);
        }
        Ok((declared, is_implicitly_nullable))
    }

    fn promote(&mut self, written: &ast::Parameter, parameter: &Parameter) -> Result {
        if !self.function.is_method || !is_one_of(&self.function.decl.name, &["__construct"]) {
            fail!(self, "Cannot declare promoted property outside a constructor");
        } else if self.function_is(flags::ABSTRACT) {
            fail!(self, "Cannot declare promoted property in an abstract constructor");
        } else if parameter.variadic {
            fail!(self, "Cannot declare variadic promoted property");
        }
        self.check_property_type(written.name, parameter.declared_type.as_ref())?;
        let property = PropertyDecl {
            name: parameter.name.clone(),
            flags: member_flags(written.modifiers) | flags::PROMOTED,
            declared_type: parameter.declared_type.clone(),
            default: None,
            hooks: [None, None],
            origin: self.origin(written.doc_comment, parameter.attributes.clone()),
        };
        self.add_property(property, written.declared_type, written.hooks)
    }
}
