//! The table of functions, and making a user's function from its declaration.

use std::cell::Cell;
use std::ptr::from_ref;

use howdah_bytecode::FunctionDecl;

use crate::diagnostics::{Location, fatal_at};
use crate::prelude::*;
use crate::resident::{self, Variants};
use crate::zend::{Body, EG, LoadedUnit, function_flags, type_flags};
use crate::{Parameter, Tag, Type, classes, hooks, memory};

/// Finds a function by its name in any case, with or without a leading backslash.
pub fn lookup(name: &[u8]) -> Option<&'static Function> {
    locate(name).map(|(function, _)| function)
}

/// As [`lookup`], and says whether every request has that function.
pub fn locate(name: &[u8]) -> Option<(&'static Function, bool)> {
    let name = name.strip_prefix(b"\\").unwrap_or(name);
    let table = EG.functions().raw();
    let slot = table.find_any_case(name)?;
    if slot.is(Tag::AliasPointer) {
        // SAFETY: under this tag the table holds a built-in's spec.
        let function = crate::builtin::materialize_function(unsafe { &*slot.address() }, None);
        // SAFETY: it is what the readers of this place expect, and outlives them.
        slot.init(unsafe { Value::pointer(Tag::Pointer, function) });
    }
    let position = table.position_of(slot);
    Some((EG.functions().at(position)?, position < EG.persistent_functions_count.get()))
}

/// Whether a built-in or hosted function has this lower-case name.
pub fn is_native(name: &[u8]) -> bool {
    let table = EG.functions().raw();
    table.find_bytes(name).is_some_and(|slot| table.position_of(slot) < EG.persistent_functions_count.get())
}

/// The lower-case name of every function, in the order of declaration.
pub fn names() -> Vec<Str> {
    EG.functions().raw().iter().map(|(name, _)| name.to_str()).collect()
}

/// Declares a user's function. A second one of the name is an error of the given level.
pub fn declare(unit: &'static LoadedUnit, index: usize, level: Level) {
    let declaration = &unit.unit.functions[index];
    let key = Str::lowercase_of_bytecode(&declaration.name);
    if let Some(earlier) = EG.functions().raw().find_name(&key).and_then(|_| lookup(&key)) {
        let place = earlier.body.map_or(Str::empty(), |body| {
            text!(" (previously declared in {}:{})", body.unit.filename, body.declaration.origin.start_line)
        });
        let location = Location { file: unit.filename.clone(), line: declaration.origin.start_line };
        fatal_at(
            level,
            location,
            format_args!(
                "Cannot redeclare {}{}(){place}",
                if PHP >= Php::V8_4 { "function " } else { "" },
                Shown(&declaration.name)
            ),
        );
    }
    unit.pin();
    let known = unit.residents.as_ref().map(|residents| &residents.functions[index]);
    let function = for_request(known, declaration, unit, None);
    EG.functions().insert(&key, function);
    hooks::function_declared(function);
}

/// The function that runs the top level of a unit, in the scope of the code that includes it.
pub fn top_level(unit: &'static LoadedUnit, scope: Option<&'static Class>) -> &'static Function {
    for_request(unit.residents.as_ref().map(|residents| &residents.main), &unit.unit.main, unit, scope)
}

/// A declaration's resident function if it can have one, and else a new function.
fn for_request(
    known: Option<&Variants<&'static Function>>,
    declaration: &'static FunctionDecl,
    unit: &'static LoadedUnit,
    scope: Option<&'static Class>,
) -> &'static Function {
    let make = || instantiate_in_unit(declaration, unit, scope);
    let resident = known.and_then(|known| {
        let found = known.iter().find(|function| function.scope.map(from_ref) == scope.map(from_ref));
        // SAFETY: the unit is resident, and the scope lasts.
        found.or_else(|| scope.is_none_or(classes::is_lasting).then(|| unsafe { known.add(make) })?)
    });
    resident.inspect(|function| resident::lend(function.statics())).unwrap_or_else(make)
}

/// As [`instantiate`], kept for as long as the unit is.
pub fn instantiate_in_unit(
    declaration: &'static FunctionDecl,
    unit: &'static LoadedUnit,
    scope: Option<&'static Class>,
) -> &'static Function {
    // SAFETY: a function is reached only through its unit, or through a declaration that has pinned that.
    unit.owning(|| unsafe { memory::keep(false, instantiate(declaration, unit, scope)) })
}

/// A function with code and static variables of its own.
pub(crate) fn instantiate(
    declaration: &'static FunctionDecl,
    unit: &'static LoadedUnit,
    scope: Option<&'static Class>,
) -> Function {
    let code = &declaration.code;

    let body = Body {
        declaration,
        unit,
        scope,
        names: Cell::default(),
        code: Cell::default(),
        record: Cell::default(),
        sibling: Cell::default(),
    };
    let mut function = Function {
        // SAFETY: only the function points at it, and that ends with its unit.
        kind: Function::USER,
        name: (!declaration.name.is_empty()).then(|| Str::of_bytecode(&declaration.name)),
        scope,
        temporaries: code.temporaries,
        // SAFETY: only the function has the body, and that is part of the request.
        body: Some(unsafe { memory::keep(false, body) }),
        frame_slots: code.variables.len() as u32 + code.temporaries,
        ..Function::default()
    };
    function.flags.set(declaration.flags | if unit.unit.strict_types { function_flags::STRICT_TYPES } else { 0 });
    // SAFETY: only the function points at it, and that ends with its unit.
    function.statics.set(
        unsafe { memory::keep_slice(false, declaration.statics.iter().map(|_| Slot::undefined()).collect()) }.as_ptr(),
    );
    let load = |declared: &Option<_>| {
        declared.as_ref().map(|declared| Type::from_declaration(declared, false)).unwrap_or_default()
    };
    let parameters = declaration.parameters.iter().map(|parameter| {
        let modes = [
            (parameter.by_reference, type_flags::BY_REFERENCE),
            (parameter.variadic, type_flags::VARIADIC),
            (parameter.promoted, type_flags::PROMOTED),
        ];
        let mode = modes.into_iter().filter_map(|(applies, flag)| applies.then_some(flag)).sum();
        Parameter {
            name: Str::of_bytecode(&parameter.name),
            declared_type: load(&parameter.declared_type).with(mode),
            default_source: None,
        }
    });
    function.set_signature(
        load(&declaration.return_type),
        parameters.collect(),
        declaration.required_parameters,
        false,
    );
    function.attributes = crate::attribute_tables::of_function(declaration, unit, scope);
    function.describe();
    if hooks::IS_HOSTING.get() {
        describe_fully(&function);
    }
    function
}

/// Fills the fields of a user's function that only extensions read, and that take memory.
#[cold]
pub fn describe_fully(function: &Function) {
    let Some(body) = function.body.filter(|_| function.variable_names.get().is_null()) else { return };
    resident::lend(&function.variable_names);
    resident::lend(&function.static_variables);
    function.variable_names.set(body.variables().as_ptr());
    if let Some(comment) = &body.declaration.origin.doc_comment {
        function.set_doc_comment(&Str::of_bytecode(comment));
    }
    if !body.declaration.statics.is_empty() {
        let literal = if resident::is_building() { classes::frozen_literal } else { classes::literal };
        let mut variables = Array::new();
        for declared in &body.declaration.statics {
            let value = match declared.initial.as_ref().map(|initial| &initial.expr) {
                Some(howdah_bytecode::ConstExpr::Literal(written)) => literal(written),
                _ => Value::NULL,
            };
            variables.set(Key::Str(&Str::of_bytecode(&declared.name)), value);
        }
        let variables = if resident::is_building() { variables.freeze() } else { variables };
        // SAFETY: only the functions of the unit point at it.
        function.static_variables.set(body.unit.owning(|| unsafe { memory::keep(false, variables) }).as_raw());
    }
}

/// Moves a function to another class scope, with code whose inline caches hold for that one.
pub fn rescope(function: &mut Function, scope: Option<&'static Class>) {
    let is_wanted = |known: Option<&Class>| known.map(from_ref) == scope.map(from_ref);
    function.scope = scope;
    let Some(first) = function.body.filter(|body| !is_wanted(body.scope)) else { return };
    // The bodies of one declaration form a ring.
    let others = std::iter::successors(first.sibling.get(), |body| body.sibling.get())
        .take_while(|body| !std::ptr::eq(*body, first));
    let body = others.into_iter().find(|body| is_wanted(body.scope)).unwrap_or_else(|| {
        let sibling = Cell::new(first.sibling.get().or(Some(first)));
        let body = Body {
            scope,
            names: first.names.clone(),
            code: Cell::default(),
            record: Cell::default(),
            sibling,
            ..*first
        };
        // SAFETY: only the functions of the unit point at it.
        let body = first.unit.owning(|| unsafe { memory::keep(false, body) });
        resident::lend(&first.sibling);
        first.sibling.set(Some(body));
        body
    });
    function.body = Some(body);
    function.entry.set(body.code.get());
}

/// The static and captured variables of a function by name, with those that have not been reached evaluated.
pub fn static_variables(function: &Function) -> PhpResult<Array> {
    let mut variables = Array::new();
    for (slot, declared) in
        function.statics().iter().zip(function.declaration().map_or(&[][..], |declaration| &declaration.statics))
    {
        let mut value = slot.copy_element();
        if let Some(initial) = declared.initial.as_ref().filter(|_| value.is_undefined()) {
            value = classes::evaluate(&initial.expr, function.scope)?;
            // Since 8.3 that may only stand in for what the function has yet to compute.
            if PHP < Php::V8_3 {
                slot.set(value.clone());
            }
        }
        if !value.is_undefined() {
            variables.set(Key::Str(&Str::of_bytecode(&declared.name)), value);
        }
    }
    Ok(variables)
}

/// Takes functions out of the table, as `disable_functions` asks. Commas or spaces separate the names.
pub fn disable(names: &[u8]) {
    for name in crate::ini::names_in(names) {
        if PHP >= Php::V8_4 && matches!(name, b"exit" | b"die") {
            raise!(WARNING, "Cannot disable function {}()", Shown(name));
            continue;
        }
        EG.functions().raw().remove(Key::Str(&Str::intern_lowercase(name)));
    }
}
