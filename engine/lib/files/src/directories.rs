//! Listing directories, and the current one.

use std::cell::RefCell;
use std::io;

use howdah_runtime::object;

use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![opendir, dir, closedir, chdir, chroot, getcwd, rewinddir, readdir, scandir, glob, fnmatch];

/// The directory that was opened last, which the functions use if they are given none.
static LATEST: RequestLocal<RefCell<Option<Resource>>> = RequestLocal::new();

fn open(path: &[u8], context: Option<&Resource>) -> Option<OpenStream> {
    wrapper::open_directory(Request { path, options: options::REPORT_ERRORS, context })
}

#[php_function(returns = "")]
fn opendir(directory: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> Value {
    or_false(open(&directory, Some(&context.or_default())).inspect(|stream| {
        stream.add_flags(flags::NO_FCLOSE);
        drop(LATEST.replace(Some(stream.resource())));
    }))
}

#[php_function(returns = "Directory|false")]
fn dir(directory: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> PhpResult {
    let Ok(handle) = opendir(directory, context).into_resource() else { return Ok(Value::FALSE) };
    let object = object::instantiate(Directory::class())?;
    object.initialize(&s!("path"), directory.0);
    object.initialize(&s!("handle"), handle);
    Ok(object.into())
}

fn with_directory<T>(handle: Option<&Resource>, work: impl FnOnce(&Stream) -> T) -> PhpResult<T> {
    let handle =
        handle.cloned().or_else(|| LATEST.borrow().clone()).ok_or_else(|| throw!(TypeError, "No resource supplied"))?;
    match Stream::of(&handle) {
        Some(stream) if stream.has(flags::IS_DIRECTORY) => Ok(work(stream)),
        Some(_) => Err(argument_error!(TypeError, 1, "must be a valid Directory resource")),
        None => Err(context::invalid_resource("resource", "Directory")),
    }
}

#[php_function]
fn closedir(#[php(default = null, type = "")] dir_handle: Option<&Resource>) -> PhpResult<()> {
    with_directory(dir_handle, Stream::close)?;
    let closed = LATEST.borrow_mut().take_if(|latest| latest.is_closed());
    drop(closed);
    Ok(())
}

#[php_function]
fn rewinddir(#[php(default = null, type = "")] dir_handle: Option<&Resource>) -> PhpResult<()> {
    with_directory(dir_handle, |stream| _ = stream.seek(0, libc::SEEK_SET))
}

#[php_function]
fn readdir(#[php(default = null, type = "")] dir_handle: Option<&Resource>) -> PhpResult<OrFalse<Str>> {
    with_directory(dir_handle, Stream::next_entry).map(OrFalse)
}

fn handle_of(this: &Object) -> PhpResult<Resource> {
    match this.declared_slots()[1].get() {
        handle if handle.is_undefined() => Err(throw!(Error, "Unable to find my handle property")),
        handle => handle.as_resource().cloned().ok_or_else(|| context::invalid_resource("argument", "Directory")),
    }
}

#[php_class(tentative, property = "public readonly string $path", property = "public readonly mixed $handle")]
impl Directory {
    fn close(this: &Object) -> PhpResult<()> {
        closedir(Some(&handle_of(this)?))
    }

    fn rewind(this: &Object) -> PhpResult<()> {
        rewinddir(Some(&handle_of(this)?))
    }

    fn read(this: &Object) -> PhpResult<OrFalse<Str>> {
        readdir(Some(&handle_of(this)?))
    }
}

#[php_function]
fn scandir(
    directory: PathArg<'_>,
    #[php(default = SCANDIR_SORT_ASCENDING)] sorting_order: i64,
    #[php(default = null)] context: ContextArg<'_>,
) -> PhpResult<OrFalse<Array>> {
    if directory.is_empty() {
        return Err(empty_argument(1));
    }
    let Some(stream) = open(&directory, context.0) else {
        let error = paths::is_allowed_quietly(&directory).then(|| as_path(&directory).read_dir().err()).flatten();
        let error = error.unwrap_or(io::Error::from_raw_os_error(libc::EPERM));
        warning!("(errno {}): {}", error.raw_os_error().unwrap_or(0), reason(&error));
        return Ok(OrFalse::FALSE);
    };
    let mut names: Vec<Str> = std::iter::from_fn(|| stream.next_entry()).collect();
    match sorting_order {
        0 => names.sort_by(howdah_runtime::system::collate),
        2 => {}
        _ => names.sort_by(|a, b| howdah_runtime::system::collate(b, a)),
    }
    Ok(Some(names.into_iter().collect()).into())
}

fn has_moved(result: io::Result<()>) -> bool {
    wrapper::clear_status_cache();
    result.inspect_err(|error| warning!("{} (errno {})", reason(error), error.raw_os_error().unwrap_or(0))).is_ok()
}

#[php_function]
fn chdir(directory: PathArg<'_>) -> bool {
    paths::is_allowed(&directory) && has_moved(std::env::set_current_dir(as_path(&directory)))
}

#[php_function]
fn chroot(directory: PathArg<'_>) -> bool {
    has_moved(std::os::unix::fs::chroot(as_path(&directory)).and_then(|()| std::env::set_current_dir("/")))
}

#[php_function]
fn getcwd() -> OrFalse<Str> {
    std::env::current_dir().ok().map(paths::to_str).into()
}

fn is_too_long(noun: &str, text: &[u8]) -> bool {
    let is_too_long = text.len() >= paths::LONGEST;
    if is_too_long {
        warning!("{noun} exceeds the maximum allowed length of {} characters", paths::LONGEST);
    }
    is_too_long
}

#[php_function]
fn glob(pattern: PathArg<'_>, #[php(default = 0)] flags: i64) -> OrFalse<Array> {
    if is_too_long("Pattern", &pattern) {
        return OrFalse::FALSE;
    } else if flags & !crate::constants::GLOB_FLAGS != 0 {
        warning!("At least one of the passed flags is invalid or not supported on this platform");
        return OrFalse::FALSE;
    }
    let Some(found) = system::glob(&pattern, flags as i32) else { return OrFalse::FALSE };
    let allowed: Vec<&[u8]> = found.iter().map(Vec::as_slice).filter(|path| paths::is_allowed_quietly(path)).collect();
    // To the C library, that flag is only a hint.
    let is_wanted = |path: &&[u8]| flags as i32 & libc::GLOB_ONLYDIR == 0 || as_path(path).is_dir();
    (found.is_empty() || !allowed.is_empty()).then(|| allowed.into_iter().filter(is_wanted).collect()).into()
}

#[php_function]
fn fnmatch(pattern: PathArg<'_>, filename: PathArg<'_>, #[php(default = 0)] flags: i64) -> bool {
    !is_too_long("Filename", &filename)
        && !is_too_long("Pattern", &pattern)
        && system::matches_pattern(&pattern, &filename, flags as i32)
}
