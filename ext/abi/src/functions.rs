//! Making the engine's functions from an extension's `zend_function_entry` tables.

use howdah_runtime::bytecode::{TypeDecl, type_bits};
use howdah_runtime::zend::{NativeHandler, function_flags, type_flags};
use howdah_runtime::{Parameter, Type, memory};

use crate::prelude::*;

howdah_zend::zend_internal_arg_info!();

howdah_zend::zend_function_entry!();

/// The type with these bits and flags that also admits these classes.
pub(crate) fn declared_type(mask: u32, classes: impl Iterator<Item = impl AsRef<[u8]>>) -> Type {
    const WRITTEN_ITERABLE: u32 = 1 << 21;
    const FLAGS: u32 = !(type_flags::BY_REFERENCE - 1);
    let classes = classes.map(|name| vec![name.as_ref().into()]).collect();
    let mut declared = TypeDecl { bits: mask & (type_flags::UNION - 1), classes };
    if mask & WRITTEN_ITERABLE != 0 {
        declared.bits |= type_bits::ARRAY | type_bits::WRITTEN_ITERABLE;
        declared.classes.push(vec![b"Traversable"[..].into()]);
    }
    Type::from_declaration(&declared, true).with(mask & FLAGS)
}

impl ArgumentInfo {
    fn declared_type(&self, mask: u32) -> Type {
        let classes = (self.mask & type_flags::NAME != 0).then(|| self.classes.bytes().split(|&byte| byte == b'|'));
        declared_type(self.mask & mask, classes.into_iter().flatten())
    }

    fn parameter(&self) -> Parameter {
        let default_source = self.default.get().map(Str::intern);
        Parameter { name: Str::intern(self.name.bytes()), declared_type: self.declared_type(u32::MAX), default_source }
    }
}

impl FunctionEntry {
    fn info(&self) -> &[ArgumentInfo] {
        if self.info.is_null() {
            return &[];
        }
        // SAFETY: the table has an entry for the result and one for each parameter.
        unsafe { std::slice::from_raw_parts(self.info, self.parameter_count as usize + 1) }
    }

    pub(crate) fn build(&self, scope: Option<&'static Class>) -> &'static Function {
        let mut function = Function {
            kind: Function::NATIVE,
            name: Some(Str::intern(self.name.bytes())),
            scope,
            handler: self.handler,
            module: EG.current_module.get(),
            ..Function::default()
        };
        let is_public = self.flags & (function_flags::PROTECTED | function_flags::PRIVATE) == 0;
        function
            .flags
            .set(self.flags | function_flags::USER_ARG_INFO | if is_public { function_flags::PUBLIC } else { 0 });
        let (mut returned, mut required) = (Type::default(), 0);
        if let Some(head) = self.info().first() {
            returned = head.declared_type(!type_flags::BY_REFERENCE);
            required = u32::try_from(head.name.address() as usize).unwrap_or(self.parameter_count);
            if head.mask & type_flags::BY_REFERENCE != 0 {
                function.flags.update(|flags| flags | function_flags::RETURNS_REFERENCE);
            }
        }
        if scope.is_some() && !returned.is_set() && self.name.bytes().eq_ignore_ascii_case(b"__tostring") {
            returned = Type::from_bits(type_bits::STRING);
        }
        function.set_signature(
            returned,
            self.info().iter().skip(1).map(ArgumentInfo::parameter).collect(),
            required,
            true,
        );
        memory::keep_for_process(function)
    }
}

/// Declares an extension's global functions, or gives the name of one that exists already and declares none.
pub fn register(table: &Terminated<FunctionEntry>) -> Result<(), CText> {
    let entries = || table.entries(|entry| entry.name);
    if let Some(taken) = entries().find(|entry| howdah_runtime::functions::lookup(entry.name.bytes()).is_some()) {
        return Err(taken.name);
    }
    let disabled = howdah_runtime::ini::text("disable_functions");
    let is_disabled = |name: &[u8]| disabled.split(|byte| b", ".contains(byte)).any(|listed| listed == name);
    for entry in entries().filter(|entry| !is_disabled(entry.name.bytes())) {
        EG.functions().insert(&Str::intern_lowercase(entry.name.bytes()), entry.build(None));
    }
    Ok(())
}

/// Finishes a function that C has put together by itself, as PDO does for its drivers' methods.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_function_arg_flags(function: &mut Function) {
    let entry = FunctionEntry {
        name: CText::of(&function.name()),
        handler: function.handler,
        info: if function.parameters.is_null() { std::ptr::null() } else { function.parameters.wrapping_sub(1).cast() },
        parameter_count: function.parameter_count + u32::from(function.has(function_flags::VARIADIC)),
        flags: function.flags.get(),
    };
    let finished =
        Function { name: function.name.take(), module: function.module, ..entry.build(function.scope).clone() };
    // C may have left our own fields uninitialised.
    OutPointer::to(function).put(finished);
}

/// The engine keeps its caches in its instructions.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_internal_run_time_cache_reserved_size() -> usize {
    0
}
