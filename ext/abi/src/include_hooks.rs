//! C's replacements of how `include` finds and opens a file, with which phar runs the files of an archive.

use howdah_runtime::source::{self, Loader, Source};
use howdah_runtime::{builtin, ini};

use crate::file_handles::{FileHandle, zend_destroy_file_handle};
use crate::prelude::*;

type Resolve = extern "C-unwind" fn(Lent<'_, Str>) -> Option<Str>;
type Open = extern "C-unwind" fn(&mut FileHandle) -> c_int;

#[unsafe(no_mangle)]
static zend_resolve_path: Global<Cell<Resolve>> = Global::new(Cell::new(resolve_as_usual));
#[unsafe(no_mangle)]
static zend_stream_open_function: Global<Cell<Open>> = Global::new(Cell::new(open_as_usual));

/// The loader that the hooks stand in front of.
static USUAL: Global<Cell<Option<Loader>>> = Global::new(Cell::new(None));

fn usual() -> Loader {
    USUAL.get().unwrap_or_else(source::loader)
}

extern "C-unwind" fn resolve_as_usual(name: Lent<'_, Str>) -> Option<Str> {
    (usual().resolve)(&name).map(owned)
}

extern "C-unwind" fn open_as_usual(file: &mut FileHandle) -> c_int {
    let mut open = || {
        let source = read(file.filename.as_ref()?)?;
        file.fill(&source.path, source.text);
        Some(())
    };
    status(open().is_some())
}

fn resolve(name: &Str) -> Option<Str> {
    zend_resolve_path.get()(owned(name).lend()).map(Str::new)
}

fn resolves_by_hook() -> bool {
    !std::ptr::fn_addr_eq(zend_resolve_path.get(), resolve_as_usual as Resolve)
}

fn read(name: &Str) -> Option<Source> {
    let resolved = if resolves_by_hook() { resolve(name) } else { None };
    (usual().open)(resolved.as_ref().unwrap_or(name))
}

fn open(name: &Str) -> Option<Source> {
    if std::ptr::fn_addr_eq(zend_stream_open_function.get(), open_as_usual as Open) {
        return read(name);
    }
    let mut file = FileHandle::named(owned(name));
    let is_open = zend_stream_open_function.get()(&mut file) == SUCCESS;
    let text = if is_open { file.content().map(<[u8]>::to_vec) } else { None };
    let path = Str::new(file.opened_path.as_ref().unwrap_or(name));
    zend_destroy_file_handle(&mut file);
    Some(Source { path, text: text? })
}

fn is_plain(path: &Str) -> bool {
    let is_redirected = || resolve(path).is_none_or(|found| found != *path && Some(found) != (usual().resolve)(path));
    std::ptr::fn_addr_eq(zend_stream_open_function.get(), open_as_usual as Open)
        && (usual().is_plain)(path)
        && !(resolves_by_hook() && is_redirected())
}

/// Comes after the streams library has installed its loader.
pub(crate) fn install() {
    if !std::ptr::fn_addr_eq(source::loader().open, open as fn(&Str) -> Option<Source>) {
        USUAL.set(Some(source::loader()));
        source::set_loader(Loader { resolve, open, is_plain });
    }
}

/// The parts of a `zend_syntax_highlighter_ini`, in its order.
const COLOURS: [&str; 5] =
    ["highlight.html", "highlight.comment", "highlight.default", "highlight.string", "highlight.keyword"];

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_highlight_struct(colours: OutPointer<[CText; 5]>) {
    colours.put(COLOURS.map(|setting| CText::interned(ini::text(setting))));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn highlight_file(path: CText, colours: &[CText; 5]) -> c_int {
    let set_colours = |colours: [&[u8]; 5]| {
        for (setting, colour) in COLOURS.into_iter().zip(colours) {
            ini::set(setting, colour);
        }
    };
    status({
        let before = COLOURS.map(ini::text);
        set_colours(colours.map(CText::bytes));
        let outcome = builtin::call("highlight_file", &[path.bytes().into()]);
        set_colours(before.each_ref().map(Str::bytes));
        outcome.is_ok_and(|has_printed| has_printed.to_bool())
    })
}
