//! Prints functions and classes.

use super::Printer;
use crate::ast::{
    Adaptation, Arguments, AttributeGroup, Body, Class, ClassKind, Function, Hooks, Member, MemberKind, Modifiers,
    Parameter, Slot, Type, Visibility,
};
use howdah_zend::version::{PHP, Php};

fn keyword(visibility: Visibility) -> &'static str {
    match visibility {
        Visibility::Public => "public",
        Visibility::Protected => "protected",
        Visibility::Private => "private",
    }
}

impl Printer<'_> {
    fn attributes(&mut self, groups: &[AttributeGroup], on_own_lines: bool) -> &mut Self {
        self.list(groups, "", |p, group| {
            p.put("#[").list(group, ", ", |p, attribute| {
                p.name(&attribute.name).list(attribute.arguments.as_slice(), "", Self::arguments)
            });
            if on_own_lines { p.put("]\n").indent() } else { p.put("] ") }
        })
    }

    fn modifiers(&mut self, modifiers: Modifiers) -> &mut Self {
        self.list(modifiers.visibility.as_slice(), "", |p, &visibility| p.put(keyword(visibility)).put(" "));
        self.list(modifiers.set_visibility.as_slice(), "", |p, &visibility| p.put(keyword(visibility)).put("(set) "));
        self.put_if(modifiers.is_static, "static ").put_if(modifiers.is_abstract, "abstract ");
        self.put_if(modifiers.is_final, "final ").put_if(modifiers.is_readonly, "readonly ")
    }

    fn declared_type(&mut self, declared: &Type) -> &mut Self {
        match declared {
            Type::Name(name) => self.name(name),
            Type::Nullable(name) => self.put("?").name(name),
            Type::Intersection(names) => self.names(names, "&"),
            Type::Union(members) => self.list(members, "|", Self::declared_type),
        }
    }

    fn type_between(&mut self, before: &str, declared: &Option<Type>, after: &str) -> &mut Self {
        self.list(declared.as_slice(), "", |p, declared| p.put(before).declared_type(declared).put(after))
    }

    pub(super) fn closure(&mut self, function: &Function) -> &mut Self {
        self.attributes(function.attributes, false).modifiers(function.modifiers).function(function)
    }

    pub(super) fn named_function(&mut self, function: &Function, is_method: bool) -> &mut Self {
        let visibility = function.modifiers.visibility.or(is_method.then_some(Visibility::Public));
        self.attributes(function.attributes, true).modifiers(Modifiers { visibility, ..function.modifiers });
        self.function(function).put("\n")
    }

    fn function(&mut self, function: &Function) -> &mut Self {
        self.put(if matches!(function.body, Body::Arrow(_)) { "fn" } else { "function " });
        self.put_if(function.returns_reference, "&").put(function.name);
        self.put("(").list(function.parameters, ", ", Self::parameter).put(")");
        if !function.uses.is_empty() {
            self.put(" use(");
            self.list(function.uses, ", ", |p, used| p.put_if(used.by_reference, "&").put("$").put(used.name)).put(")");
        }
        self.type_between(": ", &function.return_type, "");
        match &function.body {
            Body::None => self.put(";"),
            Body::Block(statements) => self.block(statements),
            Body::Arrow(value) => self.put(" => ").expression(value, 0),
        }
    }

    fn parameter(&mut self, parameter: &Parameter) -> &mut Self {
        self.attributes(parameter.attributes, false);
        if PHP >= Php::V8_4 {
            self.modifiers(parameter.modifiers);
        }
        self.type_between("", &parameter.declared_type, " ");
        self.put_if(parameter.by_reference, "&").put_if(parameter.variadic, "...");
        self.put("$").put(parameter.name).optional(" = ", parameter.default).hooks(parameter.hooks)
    }

    fn hooks(&mut self, hooks: Hooks) -> &mut Self {
        let Some(hooks) = hooks else { return self };
        self.braces(|p| p.list(hooks, "", |p, hook| p.indent().hook(&hook.function).put("\n")))
    }

    fn hook(&mut self, hook: &Function) -> &mut Self {
        self.modifiers(hook.modifiers).put(hook.name);
        match &hook.body {
            Body::None => self.put(";"),
            Body::Block(statements) => self.block(statements),
            Body::Arrow(value) => self.put(" => ").expression(value, 0).put(";"),
        }
    }

    pub(super) fn named_class(&mut self, class: &Class) -> &mut Self {
        self.attributes(class.attributes, true).modifiers(class.modifiers).put(match class.kind {
            ClassKind::Class => "class ",
            ClassKind::Interface => "interface ",
            ClassKind::Trait => "trait ",
            ClassKind::Enum => "enum ",
        });
        self.put(class.name.unwrap_or_default()).type_between(": ", &class.backing_type, "");
        self.class_body(class).put("\n")
    }

    pub(super) fn anonymous_class(&mut self, class: &Class, arguments: &Arguments) -> &mut Self {
        self.attributes(class.attributes, false).put("class");
        if !matches!(arguments, Arguments::List(list) if list.is_empty()) {
            self.arguments(arguments);
        }
        self.class_body(class)
    }

    fn class_body(&mut self, class: &Class) -> &mut Self {
        self.put_if(class.parent.is_some(), " extends ").names(class.parent.as_slice(), "");
        self.put_if(!class.interfaces.is_empty(), " implements ").names(class.interfaces, ", ");
        self.braces(|p| p.list(class.members, "", |p, member| p.indent().class_member(member).put("\n")))
    }

    fn class_member(&mut self, member: &Member) -> &mut Self {
        match &member.kind {
            MemberKind::Method(method) => self.named_function(method, true),
            MemberKind::Properties(group) => {
                self.attributes(group.attributes, true).modifiers(group.modifiers);
                self.type_between("", &group.declared_type, " ");
                self.list(group.properties, ", ", |p, property| p.put("$").slot(property));
                self.hooks(group.hooks).put_if(group.hooks.is_none(), ";")
            }
            MemberKind::Constants { attributes, modifiers, declared_type, constants } => {
                self.attributes(attributes, true).put(keyword(modifiers.visibility.unwrap_or(Visibility::Public)));
                self.put(" const ").type_between("", declared_type, " ").constants(constants).put(";")
            }
            MemberKind::Case { attributes, case } => self.attributes(attributes, true).put("case ").slot(case).put(";"),
            MemberKind::Traits { names, adaptations: [] } => self.put("use ").names(names, ", ").put(";"),
            MemberKind::Traits { names, adaptations } => self
                .put("use ")
                .names(names, ", ")
                .braces(|p| p.list(adaptations, "", |p, rule| p.indent().adaptation(rule).put(";\n"))),
        }
    }

    fn slot(&mut self, slot: &Slot) -> &mut Self {
        self.put(slot.name).optional(" = ", slot.value)
    }

    fn adaptation(&mut self, rule: &Adaptation) -> &mut Self {
        match rule {
            Adaptation::Precedence { source, method, instead_of } => {
                self.name(source).put("::").put(method).put(" insteadof ").names(instead_of, ", ")
            }
            Adaptation::Alias { source, method, modifiers, alias } => {
                self.names(source.as_slice(), "").put_if(source.is_some(), "::").put(method).put(" as");
                self.list(modifiers.visibility.as_slice(), "", |p, &visibility| p.put(" ").put(keyword(visibility)));
                self.list(alias.as_slice(), "", |p, alias| p.put(" ").put(alias))
            }
        }
    }
}
