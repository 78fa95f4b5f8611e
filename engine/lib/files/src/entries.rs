//! Making, changing and removing the entries of a file system.

use std::cell::Cell;
use std::rc::Rc;

use howdah_streams::plain::{change_file, succeeded};
use howdah_streams::wrapper::{Change, Wrapper};

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![
    rmdir,
    umask,
    mkdir,
    rename,
    tempnam,
    unlink,
    realpath,
    sys_get_temp_dir,
    chown,
    chgrp,
    lchown,
    lchgrp,
    chmod,
    touch,
    readlink,
    linkinfo,
    symlink,
    link,
];

/// Runs an operation of the wrapper for a URL. A wrapper that a script defines is given the URL as it was written.
fn on_wrapper(
    url: &[u8],
    context: ContextArg<'_>,
    operation: impl FnOnce(&Rc<dyn Wrapper>, Request<'_>) -> Option<bool>,
) -> Option<bool> {
    let (wrapper, path) = wrapper::locate(url, 0)?;
    let path = if wrapper.is_plain() { path } else { url };
    operation(&wrapper, Request { path, options: options::REPORT_ERRORS, context: Some(&context.or_default()) })
}

fn warn_and_fail(message: std::fmt::Arguments<'_>) -> bool {
    warning!("{message}");
    false
}

fn no_wrapper() -> bool {
    warn_and_fail(format_args!("Unable to locate stream wrapper"))
}

#[php_function]
fn mkdir(
    directory: PathArg<'_>,
    #[php(default_source = "0777")] permissions: i64,
    #[php(default = false)] recursive: bool,
    #[php(default = null)] context: ContextArg<'_>,
) -> bool {
    on_wrapper(&directory, context, |wrapper, request| wrapper.make_directory(request, permissions, recursive))
        == Some(true)
}

#[php_function]
fn rmdir(directory: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> bool {
    on_wrapper(&directory, context, |wrapper, request| wrapper.remove_directory(request)) == Some(true)
}

#[php_function]
fn unlink(filename: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> bool {
    let unlink = |wrapper: &Rc<dyn Wrapper>, request: Request<'_>| {
        wrapper
            .unlink(request)
            .or_else(|| Some(warn_and_fail(format_args!("{} does not allow unlinking", wrapper.label()))))
    };
    on_wrapper(&filename, context, unlink).unwrap_or_else(no_wrapper)
}

#[php_function]
fn rename(from: PathArg<'_>, to: PathArg<'_>, #[php(default = null)] context: ContextArg<'_>) -> bool {
    let rename = |wrapper: &Rc<dyn Wrapper>, request: Request<'_>| {
        let unsupported = || warn_and_fail(format_args!("{} wrapper does not support renaming", wrapper.label()));
        let Some((_, target)) = wrapper::locate(&to, 0).filter(|(other, _)| Rc::ptr_eq(other, wrapper)) else {
            let across = || warn_and_fail(format_args!("Cannot rename a file across wrapper types"));
            return Some(if wrapper.can_rename() { across() } else { unsupported() });
        };
        wrapper.rename(request, target).or_else(|| Some(unsupported()))
    };
    on_wrapper(&from, context, rename).unwrap_or_else(no_wrapper)
}

fn change(url: &[u8], function: &str, change: &Change, follows_links: bool) -> bool {
    let changed = wrapper::locate(url, 0).and_then(|(wrapper, path)| match wrapper.is_plain() {
        true => Some(change_file(path, change, follows_links)),
        false => wrapper.change(Request { path: url, options: 0, context: None }, change),
    });
    changed.unwrap_or_else(|| match change {
        Change::Touch(None) => wrapper::open(url, b"c", false, None).is_some(),
        _ => warn_and_fail(format_args!("Cannot call {function}() for a non-standard stream")),
    })
}

#[php_function]
fn chown(filename: PathArg<'_>, #[php(type = "string|int")] user: &Value) -> bool {
    change(&filename, "chown", &Change::Owner(user.clone()), true)
}

#[php_function]
fn lchown(filename: PathArg<'_>, #[php(type = "string|int")] user: &Value) -> bool {
    change(&filename, "chown", &Change::Owner(user.clone()), false)
}

#[php_function]
fn chgrp(filename: PathArg<'_>, #[php(type = "string|int")] group: &Value) -> bool {
    change(&filename, "chgrp", &Change::Group(group.clone()), true)
}

#[php_function]
fn lchgrp(filename: PathArg<'_>, #[php(type = "string|int")] group: &Value) -> bool {
    change(&filename, "chgrp", &Change::Group(group.clone()), false)
}

#[php_function]
fn chmod(filename: PathArg<'_>, permissions: i64) -> bool {
    change(&filename, "chmod", &Change::Permissions(permissions), true)
}

#[php_function]
fn touch(
    filename: PathArg<'_>,
    #[php(default = null)] mtime: Option<i64>,
    #[php(default = null)] atime: Option<i64>,
) -> PhpResult<bool> {
    if mtime.is_none() && atime.is_some() {
        return Err(argument_error!(ValueError, 2, "cannot be null when argument #3 ($atime) is an integer"));
    }
    let times = mtime.map(|mtime| (mtime, atime.unwrap_or(mtime)));
    Ok(!filename.is_empty() && change(&filename, "touch", &Change::Touch(times), true))
}

static ORIGINAL_UMASK: RequestLocal<Cell<Option<u32>>> = RequestLocal::new();

#[php_function]
fn umask(#[php(default = null)] mask: Option<i64>) -> u32 {
    let old = system::replace_umask(0o77);
    ORIGINAL_UMASK.update(|original| original.or(Some(old)));
    system::replace_umask(mask.map_or(old, |mask| mask as u32));
    old & 0o777
}

pub fn restore_umask() {
    ORIGINAL_UMASK.take().map(system::replace_umask);
}

#[php_function]
fn tempnam(directory: PathArg<'_>, prefix: PathArg<'_>) -> OrFalse<Str> {
    let prefix = prefix.rsplit(|&byte| byte == b'/').find(|part| !part.is_empty()).unwrap_or_default();
    let made = paths::temporary_file_anywhere(&directory, &prefix[..prefix.len().min(63)], paths::is_allowed);
    made.map(|(_, path)| path).into()
}

#[php_function]
fn sys_get_temp_dir() -> Str {
    paths::temporary_folder()
}

#[php_function]
fn realpath(path: PathArg<'_>) -> OrFalse<Str> {
    paths::real(&path).filter(|real| paths::is_allowed(real)).into()
}

/// The result of a call on a path that `open_basedir` allows, or else a warning.
pub fn attempt<T>(path: &[u8], call: impl FnOnce() -> std::io::Result<T>) -> Option<T> {
    paths::is_allowed(path).then(call)?.inspect_err(|error| warning!("{}", reason(error))).ok()
}

#[php_function]
fn readlink(path: PathArg<'_>) -> OrFalse<Str> {
    attempt(&path, || as_path(&path).read_link()).map(paths::to_str).into()
}

#[php_function]
fn linkinfo(path: PathArg<'_>) -> OrFalse<i64> {
    let folder = as_path(&path).parent().or(Some(as_path(&path))).filter(|folder| !folder.as_os_str().is_empty());
    if !paths::is_allowed(&folder.map_or(s!("."), |folder| paths::to_str(folder.into()))) {
        return OrFalse::FALSE;
    }
    let link = as_path(&path).symlink_metadata().inspect_err(|error| warning!("{}", reason(error)));
    Some(link.map_or(-1, |link| Status::from(link).field("dev"))).into()
}

/// `reached` is the target as seen from the current directory.
fn may_link(verb: &str, reached: &[u8], link: &[u8]) -> bool {
    if reached.is_empty() || link.is_empty() {
        return warn_and_fail(format_args!("No such file or directory"));
    } else if [reached, link].into_iter().any(|path| wrapper::scheme_of(path).is_some()) {
        return warn_and_fail(format_args!("Unable to {verb} to a URL"));
    }
    paths::is_allowed(reached) && paths::is_allowed(link)
}

#[php_function]
fn symlink(target: PathArg<'_>, link: PathArg<'_>) -> bool {
    let reached = as_path(&link)
        .parent()
        .filter(|_| !target.is_empty())
        .map(|folder| paths::to_str(folder.join(as_path(&target))));
    may_link("symlink", &reached.unwrap_or_default(), &link)
        && succeeded(std::os::unix::fs::symlink(as_path(&target), as_path(&link)), b"")
}

#[php_function]
fn link(target: PathArg<'_>, link: PathArg<'_>) -> bool {
    may_link("link", &target, &link) && succeeded(std::fs::hard_link(as_path(&target), as_path(&link)), b"")
}
