//! One library's use of another's function, without a dependency on its crate.
//!
//! Such a call is no business of the script's. It does not go through the table of functions, which `disable_functions`
//! and the script's own declarations change, and warnings and traces name the built-in that the script did call.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{libraries, materialize_function};
use crate::prelude::*;
use crate::zend::function_flags::{DEPRECATED, INNER};
use crate::{Global, call};

static FUNCTIONS: Global<RefCell<BTreeMap<&str, &Function>>> = Global::new(RefCell::new(BTreeMap::new()));

/// Runs the code that a library has declared under this name, whatever the name means to the script.
pub fn call(name: &'static str, arguments: &[Value]) -> PhpResult {
    let function = find(name).ok_or_else(|| throw!(Error, "No library has the function {name}()"))?;
    call::call_function(function, None, None, arguments)
}

fn find(name: &'static str) -> Option<&'static Function> {
    if let Some(function) = FUNCTIONS.borrow().get(name) {
        return Some(function);
    }
    let spec = libraries().into_iter().flat_map(Library::function_specs).find(|spec| spec.name == name)?;
    let function = materialize_function(spec, None);
    function.flags.update(|flags| flags & !DEPRECATED | INNER);
    crate::heap::native::unscanned(|| FUNCTIONS.borrow_mut().insert(name, function));
    Some(function)
}

/// Whether [`call`] has made this frame.
pub(crate) fn is_inner(frame: &crate::zend::Frame) -> bool {
    frame.function().has(INNER)
}
