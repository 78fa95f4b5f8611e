//! The hooks of a property, each of which becomes a method named `$property::get` or `$property::set`.

use super::{flag_if, written_flags};
use crate::compiler::{Compiler, FunctionState, Result};
use howdah_bytecode::{FunctionDecl, Hook, PropertyDecl, flags};
use howdah_syntax::ast::{
    self, Body, Expr, ExprKind as E, Function, Modifiers, Name, NameKind, Parameter, Stmt, StmtKind, Type,
};
use howdah_syntax::{Arena, message};

impl Compiler<'_> {
    pub(super) fn hooks(
        &mut self,
        property: &mut PropertyDecl,
        written_type: Option<Type>,
        hooks: &[ast::Hook],
    ) -> Result {
        if property.flags & flags::READONLY != 0 {
            fail!(self, "Hooked properties cannot be readonly");
        } else if hooks.is_empty() {
            fail!(self, "Property hook list must not be empty");
        }
        let (line, mut is_backed) = (self.line, false);
        for written in hooks {
            self.line = written.function.line;
            let flags = self.hook_flags(property.flags, &written.function)?;
            let Some(hook) = Hook::named(written.function.name) else {
                let (name, property) = (written.function.name, self.property_name(&property.name));
                fail!(self, "Unknown hook \"{}\" for property {}, expected \"get\" or \"set\"", name, property);
            };
            if written.has_parameter_list {
                self.check_hook_parameters(property, hook, written.function.parameters)?;
            }
            if property.hooks[hook as usize].is_some() {
                fail!(self, "Cannot redeclare property hook \"{}\"", written.function.name);
            }
            let name = message!("${}::{}", property.name, written.function.name).into();
            let state = FunctionState {
                decl: FunctionDecl { name, flags, ..FunctionDecl::default() },
                is_method: true,
                property: Some(property.name.clone()),
                hook: Some(hook),
                ..FunctionState::default()
            };
            let method = spelled_out(hook, &written.function, &property.name, written_type, self.arena);
            let (decl, uses_own_property) = self.function_from(state, &method)?;
            is_backed |= uses_own_property;
            property.hooks[hook as usize] = Some(Box::new(decl));
        }
        property.flags |= flag_if(!is_backed, flags::VIRTUAL);
        self.line = line;
        Ok(())
    }

    /// A hook is public unless its property is private, so that a subclass may widen the property and keep the hook.
    fn hook_flags(&mut self, property: u32, hook: &Function) -> Result<u32> {
        let (is_private, is_final, has_body) =
            (property & flags::PRIVATE != 0, hook.modifiers.is_final, hook.body != Body::None);
        let is_abstract = self.class_is(flags::INTERFACE) || (property & flags::ABSTRACT != 0 && !has_body);
        let problem = match is_abstract {
            _ if property & flags::STATIC != 0 => "Cannot declare hooks for static property",
            _ if is_final && is_private => "Property hook cannot be both final and private",
            true if has_body => "Abstract property hook cannot have body",
            true if is_private => "Property hook cannot be both abstract and private",
            true if is_final => "Property hook cannot be both abstract and final",
            false if !has_body => "Non-abstract property hook must have a body",
            _ => {
                let visibility = if is_private { flags::PRIVATE } else { flags::PUBLIC };
                return Ok(written_flags(hook.modifiers) | visibility | flag_if(is_abstract, flags::ABSTRACT));
            }
        };
        fail!(self, problem)
    }

    fn check_hook_parameters(&mut self, property: &PropertyDecl, hook: Hook, parameters: &[Parameter]) -> Result {
        let name = self.property_name(&property.name);
        let parameter = match (hook, parameters) {
            (Hook::Get, _) => fail!(self, "get hook of property {} must not have a parameter list", name),
            (Hook::Set, [only]) => only,
            (Hook::Set, _) => fail!(self, "set hook of property {} must accept exactly one parameters", name),
        };
        let problem = if parameter.by_reference {
            "Parameter ${} of set hook {} must not be pass-by-reference"
        } else if parameter.variadic {
            "Parameter ${} of set hook {} must not be variadic"
        } else if parameter.default.is_some() {
            "Parameter ${} of set hook {} must not have a default value"
        } else if parameter.declared_type.is_some() != property.declared_type.is_some() {
            "Type of parameter ${} of hook {}::set must be compatible with property type"
        } else {
            return Ok(());
        };
        fail!(self, problem, parameter.name, name)
    }
}

/// The method that a hook stands for, with the types, the parameter and the statement that it leaves unsaid.
fn spelled_out<'a>(
    hook: Hook,
    written: &Function<'a>,
    property: &'a [u8],
    declared_type: Option<Type<'a>>,
    arena: &'a Arena,
) -> Function<'a> {
    let mut method = *written;
    if let Body::Arrow(value) = written.body {
        let line = value.line;
        let node = |kind| &*arena.alloc(Expr { kind, line });
        let kind = match hook {
            Hook::Get => StmtKind::Return(Some(value)),
            Hook::Set => {
                let (object, name) = (node(E::Variable(b"this")), node(E::String(property)));
                StmtKind::Expr(node(E::Assign(node(E::Property { object, name, nullsafe: false }), value)))
            }
        };
        method.body = Body::Block(arena.alloc([Stmt { kind, line }]));
    }
    if hook == Hook::Get {
        return Function { return_type: declared_type, ..method };
    }
    if method.parameters.is_empty() {
        method.parameters = arena.alloc([Parameter {
            name: b"value",
            attributes: &[],
            modifiers: Modifiers::default(),
            declared_type,
            by_reference: false,
            variadic: false,
            default: None,
            hooks: None,
            doc_comment: None,
        }]);
    }
    Function {
        return_type: Some(Type::Name(Name { text: b"void", kind: NameKind::Plain, line: written.line })),
        ..method
    }
}
