//! Functions and classes as PHP's nodes.

use howdah_runtime::bytecode::flags;
use howdah_runtime::version::{PHP, Php};
use howdah_runtime::zend::class_flags;
use howdah_syntax::ast::{
    Adaptation, AttributeGroup, Body, Class, ClassKind, Function, Hook, Hooks, Member, MemberKind, Modifiers, Name,
    NameKind, Parameter, Type, Visibility,
};

use super::{Builder, DOC_COMMENT, K, Node};
use crate::ffi::owned;

const NULLABLE: u16 = 1 << 8;
const BY_REFERENCE: u32 = 1 << 3;
const VARIADIC: u32 = 1 << 4;

fn flag(is_set: bool, flag: u32) -> u32 {
    if is_set { flag } else { 0 }
}

fn flags_of(modifiers: Modifiers) -> u32 {
    let chosen = |visibility, [public, protected, private]: [u32; 3]| match visibility {
        None => 0,
        Some(Visibility::Public) => public,
        Some(Visibility::Protected) => protected,
        Some(Visibility::Private) => private,
    };
    chosen(modifiers.visibility, [flags::PUBLIC, flags::PROTECTED, flags::PRIVATE])
        | chosen(modifiers.set_visibility, [flags::PUBLIC_SET, flags::PROTECTED_SET, flags::PRIVATE_SET])
        | flag(modifiers.is_static, flags::STATIC)
        | flag(modifiers.is_abstract, flags::ABSTRACT)
        | flag(modifiers.is_final, flags::FINAL)
        | flag(modifiers.is_readonly, flags::READONLY)
}

fn public_by_default(modifiers: Modifiers) -> u32 {
    flags_of(modifiers) | flag(modifiers.visibility.is_none(), flags::PUBLIC)
}

impl Builder {
    /// A `zend_ast_decl`. `texts` are the doc comment and the name.
    fn declaration(
        &self,
        kind: K,
        lines: [u32; 2],
        flags: u32,
        texts: [Option<&[u8]>; 2],
        children: [Node; 5],
    ) -> Node {
        let [doc_comment, name] = texts.map(|text| text.map_or(0, |text| owned(text).into_raw() as usize));
        // Before 8.3 a position in the source comes after these, and stays null.
        let head = [lines[1] as usize | (flags as usize) << 32, 0];
        self.line.set(lines[1]);
        self.store(
            kind,
            lines[0],
            &[&head[..DOC_COMMENT - 1], &[doc_comment, name], &children.map(|child| child.0 as usize)].concat(),
        )
    }

    pub(super) fn function(&self, kind: K, function: &Function) -> Node {
        let attributes = self.attributes(function.attributes);
        self.line.set(function.parameters.first().map_or(function.parameters_end_line, |_| function.line));
        let parameters = self.list(K::Parameters, function.parameters, |parameter| self.parameter(parameter));
        let uses = self.optional_list(K::ClosureUses, function.uses, |used| {
            self.line.set(used.line);
            self.text(used.name).with(used.by_reference.into())
        });
        let returned = self.optional_type(function.return_type);
        let body = match function.body {
            Body::None => Node::NONE,
            Body::Block(statements) => self.statements(function.body_line, statements),
            Body::Arrow(result) => self.expression(result),
        };
        let flags =
            if kind == K::Method { public_by_default(function.modifiers) } else { flags_of(function.modifiers) }
                | flag(function.returns_reference, flags::RETURNS_REFERENCE)
                | flag(function.is_generator, flags::GENERATOR);
        let unnamed = (PHP < Php::V8_4).then_some(&b"{closure}"[..]);
        let texts = [function.doc_comment, if function.name.is_empty() { unnamed } else { Some(function.name) }];
        self.declaration(
            kind,
            [function.line, function.end_line],
            flags,
            texts,
            [parameters, uses, body, returned, attributes],
        )
    }

    fn hooks(&self, hooks: Hooks) -> Node {
        hooks.map_or(Node::NONE, |hooks| self.list(K::Statements, hooks, |hook| self.hook(hook)))
    }

    fn hook(&self, Hook { function, has_parameter_list }: &Hook) -> Node {
        let attributes = self.attributes(function.attributes);
        self.line.set(function.line);
        let parameters =
            has_parameter_list.then(|| self.list(K::Parameters, function.parameters, |each| self.parameter(each)));
        let body = match function.body {
            Body::None => Node::NONE,
            Body::Block(statements) => self.statements(function.body_line, statements),
            Body::Arrow(result) => self.node(K::HookResult, [self.expression(result)]),
        };
        let flags = flags_of(function.modifiers)
            | flag(function.returns_reference, flags::RETURNS_REFERENCE)
            | flag(function.is_generator, flags::GENERATOR);
        let children = [parameters.unwrap_or(Node::NONE), Node::NONE, body, Node::NONE, attributes];
        self.declaration(
            K::Hook,
            [function.line, function.end_line],
            flags,
            [function.doc_comment, Some(function.name)],
            children,
        )
    }

    fn parameter(&self, parameter: &Parameter) -> Node {
        let attributes = self.attributes(parameter.attributes);
        let (declared_type, name) = (self.optional_type(parameter.declared_type), self.text(parameter.name));
        let (default, doc_comment) = (self.optional(parameter.default), self.optional_text(parameter.doc_comment));
        let flags = flags_of(parameter.modifiers)
            | flag(parameter.by_reference, BY_REFERENCE)
            | flag(parameter.variadic, VARIADIC);
        self.node(K::Parameter, [declared_type, name, default, attributes, doc_comment, self.hooks(parameter.hooks)])
            .with(flags as u16)
    }

    fn optional_type(&self, declared: Option<Type>) -> Node {
        match declared {
            None => Node::NONE,
            Some(Type::Name(name)) => self.type_name(&name),
            Some(Type::Nullable(name)) => self.type_name(&name).with(NULLABLE),
            Some(Type::Intersection(names)) => self.list(K::IntersectionType, names, |name| self.type_name(name)),
            Some(Type::Union(members)) => self.list(K::UnionType, members, |member| self.optional_type(Some(*member))),
        }
    }

    /// The three types that are keywords have nodes of their own.
    fn type_name(&self, name: &Name) -> Node {
        let code = match &name.text.to_ascii_lowercase()[..] {
            _ if name.kind != NameKind::Plain => return self.name(name),
            b"array" => 7,
            b"callable" => 12,
            b"static" => 15,
            _ => return self.name(name),
        };
        self.line.set(name.line);
        self.node(K::Type, []).with(code)
    }

    fn attributes(&self, groups: &[AttributeGroup]) -> Node {
        self.optional_list(K::Attributes, groups, |group| {
            self.list(K::AttributeGroup, *group, |attribute| {
                let name = self.name(&attribute.name);
                self.node(K::Attribute, [name, attribute.arguments.map_or(Node::NONE, |given| self.arguments(given))])
            })
        })
    }

    pub(super) fn class(&self, class: &Class) -> Node {
        let kind = match class.kind {
            ClassKind::Class => flag(class.name.is_none(), flags::ANONYMOUS),
            ClassKind::Interface => flags::INTERFACE,
            ClassKind::Trait => flags::TRAIT,
            ClassKind::Enum => flags::ENUM | flags::FINAL,
        };
        let readonly = flag(class.modifiers.is_readonly, flags::READONLY_CLASS | class_flags::NO_DYNAMIC_PROPERTIES);
        let flags = kind | readonly | flags_of(Modifiers { is_readonly: false, ..class.modifiers });
        let attributes = self.attributes(class.attributes);
        self.line.set(class.line);
        let (backing_type, parent) =
            (self.optional_type(class.backing_type), class.parent.map_or(Node::NONE, |name| self.name(&name)));
        let interfaces = self.names(class.interfaces);
        let members = self.list_from(K::Statements, class.body_line, class.members, |member| self.member(member));
        let children = [parent, interfaces, members, attributes, backing_type];
        self.declaration(K::Class, [class.line, class.end_line], flags, [class.doc_comment, class.name], children)
    }

    fn member(&self, member: &Member) -> Node {
        self.line.set(member.line);
        match member.kind {
            MemberKind::Method(method) => self.function(K::Method, method),
            MemberKind::Properties(group) => {
                let declared_type = self.optional_type(group.declared_type);
                let properties = self.list(K::Properties, group.properties, |property| {
                    let (name, default) = (self.text(property.name), self.optional(property.value));
                    self.node(
                        K::PropertyItem,
                        [name, default, self.optional_text(property.doc_comment), self.hooks(group.hooks)],
                    )
                });
                let children = [declared_type, properties, self.attributes(group.attributes)];
                self.node(K::PropertyGroup, children).with(flags_of(group.modifiers) as u16)
            }
            MemberKind::Constants { attributes, modifiers, declared_type, constants } => {
                let declared_type = self.optional_type(declared_type);
                let children =
                    [self.constants(K::ClassConstants, constants), self.attributes(attributes), declared_type];
                self.node(K::ClassConstantGroup, children).with(public_by_default(modifiers) as u16)
            }
            MemberKind::Case { attributes, case } => {
                let (name, value) = (self.text(case.name), self.optional(case.value));
                self.node(K::EnumCase, [name, value, self.optional_text(case.doc_comment), self.attributes(attributes)])
            }
            MemberKind::Traits { names, adaptations } => {
                let names = self.names(names);
                self.node(
                    K::UseTrait,
                    [names, self.optional_list(K::Adaptations, adaptations, |rule| self.adaptation(rule))],
                )
            }
        }
    }

    fn adaptation(&self, rule: &Adaptation) -> Node {
        let reference = |source: Option<Name>, method| {
            self.node(K::MethodReference, [source.map_or(Node::NONE, |name| self.name(&name)), self.text(method)])
        };
        match *rule {
            Adaptation::Precedence { source, method, instead_of } => {
                self.node(K::Precedence, [reference(Some(source), method), self.names(instead_of)])
            }
            Adaptation::Alias { source, method, modifiers, alias } => self
                .node(K::Alias, [reference(source, method), self.optional_text(alias)])
                .with(flags_of(modifiers) as u16),
        }
    }
}
