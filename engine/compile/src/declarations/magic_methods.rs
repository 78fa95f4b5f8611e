//! The signatures that magic methods must have.

use super::types::{of_bits, type_text};
use crate::compiler::{Compiler, Result};
use howdah_bytecode::{FunctionDecl, TypeDecl, flags, type_bits as bits};

enum Returns {
    Anything,
    /// No return type may be declared.
    Nothing,
    Subtype(u32),
}

struct Signature {
    /// The type that each parameter must allow, or `None` if there may be any parameters.
    parameters: Option<&'static [u32]>,
    returns: Returns,
}

/// A parameter that may have any type.
const ANY: u32 = 0;

fn signature(lowercase_name: &[u8]) -> Option<Signature> {
    let (parameters, returns): (Option<&[u32]>, _) = match lowercase_name {
        b"__construct" => (None, Returns::Nothing),
        b"__invoke" => (None, Returns::Anything),
        b"__destruct" => (Some(&[]), Returns::Nothing),
        b"__clone" | b"__wakeup" => (Some(&[]), Returns::Subtype(bits::VOID)),
        b"__get" => (Some(&[bits::STRING]), Returns::Anything),
        b"__set" => (Some(&[bits::STRING, ANY]), Returns::Subtype(bits::VOID)),
        b"__unset" => (Some(&[bits::STRING]), Returns::Subtype(bits::VOID)),
        b"__isset" => (Some(&[bits::STRING]), Returns::Subtype(bits::BOOL)),
        b"__call" | b"__callstatic" => (Some(&[bits::STRING, bits::ARRAY]), Returns::Anything),
        b"__tostring" => (Some(&[]), Returns::Subtype(bits::STRING)),
        b"__debuginfo" => (Some(&[]), Returns::Subtype(bits::ARRAY | bits::NULL)),
        b"__serialize" | b"__sleep" => (Some(&[]), Returns::Subtype(bits::ARRAY)),
        b"__unserialize" => (Some(&[bits::ARRAY]), Returns::Subtype(bits::VOID)),
        b"__set_state" => (Some(&[bits::ARRAY]), Returns::Subtype(bits::OBJECT)),
        _ => return None,
    };
    Some(Signature { parameters, returns })
}

fn is_subtype(declared: &TypeDecl, allowed: u32) -> bool {
    let names_class = !declared.classes.is_empty() || declared.bits & bits::STATIC != 0;
    declared.bits == bits::NEVER
        || (declared.bits & !allowed & !bits::STATIC == 0 && (!names_class || allowed == bits::OBJECT))
}

impl Compiler<'_> {
    pub(super) fn check_magic_method(&mut self, method: &FunctionDecl) -> Result {
        if !method.name.starts_with(b"__") {
            return Ok(());
        }
        let lowercase = method.name.to_ascii_lowercase();
        let Some(signature) = signature(&lowercase) else { return Ok(()) };
        let name = self.member_name(&method.name);
        if let Some(expected) = signature.parameters {
            self.check_magic_arity(method, &name, expected.len())?;
        }
        match (matches!(&lowercase[..], b"__callstatic" | b"__set_state"), method.flags & flags::STATIC != 0) {
            (true, false) => fail!(self, "Method {}() must be static", name),
            (false, true) => fail!(self, "Method {}() cannot be static", name),
            _ => {}
        }
        if method.flags & flags::PUBLIC == 0 && !matches!(&lowercase[..], b"__construct" | b"__destruct" | b"__clone") {
            report!(self, Warning, "The magic method {}() must have public visibility", name);
        }
        self.check_magic_types(method, &name, &signature)
    }

    fn check_magic_arity(&mut self, method: &FunctionDecl, name: &[u8], expected: usize) -> Result {
        match expected {
            _ if method.parameters.iter().filter(|parameter| !parameter.variadic).count() == expected => {}
            0 => fail!(self, "Method {}() cannot take arguments", name),
            1 => fail!(self, "Method {}() must take exactly 1 argument", name),
            _ => fail!(self, "Method {}() must take exactly {} arguments", name, expected.to_string()),
        }
        if method.parameters[..expected].iter().any(|parameter| parameter.by_reference) {
            fail!(self, "Method {}() cannot take arguments by reference", name);
        }
        Ok(())
    }

    fn check_magic_types(&mut self, method: &FunctionDecl, name: &[u8], signature: &Signature) -> Result {
        for (index, (parameter, &needed)) in
            method.parameters.iter().zip(signature.parameters.unwrap_or_default()).enumerate()
        {
            if parameter.declared_type.as_ref().is_some_and(|declared| declared.bits & needed != needed) {
                let (number, needed) = ((index + 1).to_string(), type_text(&of_bits(needed)));
                fail!(
                    self,
                    "{}(): Parameter #{} (${}) must be of type {} when declared",
                    name,
                    number,
                    parameter.name,
                    needed
                );
            }
        }
        match (&signature.returns, &method.return_type) {
            (Returns::Nothing, Some(_)) => fail!(self, "Method {}() cannot declare a return type", name),
            (&Returns::Subtype(allowed), Some(declared)) if !is_subtype(declared, allowed) => {
                fail!(self, "{}(): Return type must be {} when declared", name, type_text(&of_bits(allowed)))
            }
            _ => Ok(()),
        }
    }
}
