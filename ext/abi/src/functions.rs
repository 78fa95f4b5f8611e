//! Making the engine's functions from an extension's `zend_function_entry` tables.

use howdah_runtime::bytecode::{TypeDecl, type_bits};
use howdah_runtime::classes::members;
use howdah_runtime::zend::{NativeHandler, Table, function_flags, type_flags};
use howdah_runtime::{Parameter, Type, diagnostics, memory};

use crate::prelude::*;

howdah_zend::zend_internal_arg_info!();

howdah_zend::zend_function_entry!();

/// The type with these bits and flags that also admits these intersections of classes.
pub(crate) fn declared_type(mask: u32, classes: impl Iterator<Item = Vec<howdah_runtime::bytecode::Bytes>>) -> Type {
    const WRITTEN_ITERABLE: u32 = 1 << 21;
    const FLAGS: u32 = !(type_flags::BY_REFERENCE - 1);
    let mut declared = TypeDecl { bits: mask & (type_flags::UNION - 1), classes: classes.collect() };
    if mask & WRITTEN_ITERABLE != 0 {
        declared.bits |= type_bits::ARRAY | type_bits::WRITTEN_ITERABLE;
        declared.classes.push(vec![b"Traversable"[..].into()]);
    }
    Type::from_declaration(&declared, true).with(mask & FLAGS)
}

impl ArgumentInfo {
    fn declared_type(&self, mask: u32) -> Type {
        let classes =
            (self.mask & type_flags::LITERAL_NAME != 0).then(|| self.classes.bytes().split(|&byte| byte == b'|'));
        declared_type(self.mask & mask, classes.into_iter().flatten().map(|name| vec![name.into()]))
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
        memory::keep_for_process(self.instantiate(scope))
    }

    fn instantiate(&self, scope: Option<&'static Class>) -> Function {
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
        if let Some(comment) = self.doc_comment.value().get() {
            function.set_doc_comment(&Str::intern(comment));
        }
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
        function
    }
}

/// Declares an extension's global functions, or gives the name of one that exists already and declares none.
pub fn register(table: &Terminated<FunctionEntry>) -> Result<(), CText> {
    let entries = || table.entries(|entry| entry.name);
    if let Some(taken) = entries().find(|entry| howdah_runtime::functions::lookup(entry.name.bytes()).is_some()) {
        return Err(taken.name);
    }
    let disabled = howdah_runtime::ini::text("disable_functions");
    let is_disabled = |name: &[u8]| howdah_runtime::ini::names_in(&disabled).any(|listed| listed == name);
    for entry in entries().filter(|entry| !is_disabled(entry.name.bytes())) {
        EG.functions().insert(&Str::intern_lowercase(entry.name.bytes()), entry.build(None));
    }
    Ok(())
}

/// Finishes a function that C has put together by itself, as PDO does for its drivers' methods.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_function_arg_flags(function: &mut Function) {
    if function.is_user() {
        return;
    }
    let mut finished = std::mem::ManuallyDrop::new(rebuilt(function));
    finished.name = function.name.take();
    // SAFETY: C's function has this size, and what it has left uninitialised is not read.
    unsafe { (&raw mut *function).cast::<u8>().copy_from((&raw const *finished).cast(), Function::NATIVE_SIZE) };
}

/// A function of the engine's with the fields that C has set in one of its own.
fn rebuilt(function: &Function) -> Function {
    let entry = FunctionEntry {
        name: CText::of(&function.name()),
        handler: function.handler,
        info: if function.parameters.is_null() { std::ptr::null() } else { function.parameters.wrapping_sub(1).cast() },
        parameter_count: function.parameter_count + u32::from(function.has(function_flags::VARIADIC)),
        flags: function.flags.get(),
        frameless_handlers: Field::default(),
        doc_comment: Field::default(),
    };
    Function { module: function.module, ..entry.instantiate(function.scope) }
}

/// A copy of a function, which C may have put together by itself.
pub(crate) fn own_copy(function: &Function) -> Function {
    if function.is_user() || function.has(function_flags::USER_ARG_INFO) { function.clone() } else { rebuilt(function) }
}

/// The engine keeps its caches in its instructions.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_internal_run_time_cache_reserved_size() -> usize {
    0
}

/// Adds all of the functions to a table, or none. Without a table it is the global one.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_functions(
    scope: Option<&'static Class>,
    entries: Terminated<FunctionEntry>,
    table: Option<&Table<Function>>,
    module_kind: c_int,
) -> c_int {
    const PERSISTENT: c_int = 1;
    let table = table.unwrap_or(EG.functions());
    let entries: Vec<_> = entries.entries(|entry| entry.name).collect();
    let key_of = |entry: &FunctionEntry| Str::intern_lowercase(entry.name.bytes());
    let mut is_refused = false;
    for (position, entry) in entries.iter().enumerate() {
        let key = key_of(entry);
        if table.raw().find_name(&key).is_some() || entries[..position].iter().any(|earlier| key_of(earlier) == key) {
            let level = if module_kind == PERSISTENT { Level::CORE_WARNING } else { Level::WARNING };
            let class = scope.map_or(Str::empty(), |class| text!("{}::", class.name));
            diagnostics::raise(
                level,
                format_args!("Function registration failed - duplicate name - {class}{}", entry.name),
            );
            is_refused = true;
        }
    }
    for entry in entries.into_iter().filter(|_| !is_refused) {
        match scope.filter(|class| std::ptr::eq(table, &class.methods)) {
            Some(class) => members::add_method(class, &key_of(entry), entry.build(scope)),
            None => table.insert(&key_of(entry), entry.build(scope)),
        }
    }
    status(!is_refused)
}

/// A count of -1 takes them all.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unregister_functions(
    entries: Terminated<FunctionEntry>,
    count: c_int,
    table: Option<&Table<Function>>,
) {
    for entry in entries.entries(|entry| entry.name).take(usize::try_from(count).unwrap_or(usize::MAX)) {
        table.unwrap_or(EG.functions()).raw().remove(Key::Str(&Str::intern_lowercase(entry.name.bytes())));
    }
}
