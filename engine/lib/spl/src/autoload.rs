//! The queue of autoloaders.

use std::cell::{Cell, RefCell};

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, call, function_flags};

pub const FUNCTIONS: Functions = functions![
    spl_autoload,
    spl_autoload_call,
    spl_autoload_extensions,
    spl_autoload_functions,
    spl_autoload_register,
    spl_autoload_unregister,
];

/// In order, each with a rank that rises along the queue. A walk goes by rank, as a loader may change the queue.
static LOADERS: RequestLocal<RefCell<Vec<(i64, Callable)>>> = RequestLocal::new();
static REGISTRATIONS: RequestLocal<Cell<i64>> = RequestLocal::new();
static EXTENSIONS: RequestLocal<RefCell<Option<Str>>> = RequestLocal::new();

pub fn install() {
    classes::set_autoloader(|name| _ = spl_autoload_call(name));
}

fn is_declared(class: &Str) -> bool {
    classes::lookup(class, Autoload::No).is_some()
}

#[php_function]
fn spl_autoload_call(class: &Str) -> PhpResult<()> {
    let mut last = i64::MIN;
    while let Some((rank, loader)) = { LOADERS.borrow().iter().find(|(rank, _)| *rank > last).cloned() } {
        last = rank;
        loader.call(&[class.into()])?;
        if is_declared(class) {
            break;
        }
    }
    Ok(())
}

#[php_function]
fn spl_autoload(class: &Str, #[php(default = null)] file_extensions: Option<&Str>) -> PhpResult<()> {
    let stem: Vec<u8> =
        class.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() }).collect();
    let extensions = file_extensions.cloned().unwrap_or_else(extensions);
    for extension in extensions.split_inclusive(|&byte| byte == b',') {
        let file = Str::join(&[&stem, extension.strip_suffix(b",").unwrap_or(extension)]);
        if file.contains(&0) {
            continue;
        }
        if let Some(path) = builtin::call("stream_resolve_include_path", &[file.into()])?.as_str() {
            (call::interpreter().include_once)(path)?;
            if is_declared(class) {
                break;
            }
        }
    }
    Ok(())
}

fn extensions() -> Str {
    EXTENSIONS.borrow().clone().unwrap_or(s!(".inc,.php"))
}

#[php_function(returns = "string")]
fn spl_autoload_extensions(#[php(default = null)] file_extensions: Option<&Str>) -> Option<Str> {
    if file_extensions.is_some() {
        EXTENSIONS.replace(file_extensions.cloned());
    }
    file_extensions.is_none().then(extensions)
}

#[php_function]
fn spl_autoload_functions() -> Array {
    let describe = |loader: &Callable| match loader.function.scope {
        _ if loader.source.as_object().is_some() => loader.source.clone(),
        None => loader.function.name().into(),
        Some(scope) => {
            let owner = loader
                .this
                .as_ref()
                .map_or_else(|| Value::from(&loader.called_class.unwrap_or(scope).name), Value::from);
            Array::from_iter([owner, loader.function.name().into()]).into()
        }
    };
    LOADERS.borrow().iter().map(|(_, loader)| describe(loader)).collect()
}

fn position_of(wanted: &Callable) -> Option<usize> {
    let is_same_magic = |known: &Callable| {
        known.function.has(function_flags::TRAMPOLINE)
            && known.function.name() == wanted.function.name()
            && known.is(&Callable { function: known.function, ..wanted.clone() })
    };
    LOADERS.borrow().iter().position(|(_, known)| known.is(wanted) || is_same_magic(known))
}

fn is_the_dispatcher(callback: &Callable) -> bool {
    !callback.function.is_user() && callback.function.name() == *"spl_autoload_call"
}

#[php_function]
fn spl_autoload_register(
    #[php(default = null)] callback: Option<Callable>,
    #[php(default = true)] throw: bool,
    #[php(default = false)] prepend: bool,
) -> PhpResult<bool> {
    if !throw {
        notice!("Argument #2 ($do_throw) has been ignored, spl_autoload_register() will always throw");
    }
    let Some(callback) = callback.or_else(|| Callable::resolve_quietly(&"spl_autoload".into())) else {
        return Ok(false);
    };
    if is_the_dispatcher(&callback) {
        return Err(argument_error!(ValueError, 1, "must not be the spl_autoload_call() function"));
    }
    if position_of(&callback).is_none() {
        REGISTRATIONS.update(|count| count + 1);
        let (mut loaders, rank) = (LOADERS.borrow_mut(), REGISTRATIONS.get());
        if prepend { loaders.insert(0, (-rank, callback)) } else { loaders.push((rank, callback)) }
    }
    Ok(true)
}

#[php_function]
fn spl_autoload_unregister(callback: Callable) -> bool {
    if is_the_dispatcher(&callback) {
        drop(LOADERS.take());
        return true;
    }
    position_of(&callback).map(|position| LOADERS.borrow_mut().remove(position)).is_some()
}
