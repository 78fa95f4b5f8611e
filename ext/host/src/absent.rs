//! Lazy binding: loading a file that calls functions which nothing defines.
//!
//! Distributions link extensions so that the dynamic linker binds every import at once. So the host writes a library with
//! no code, which needs the extension and defines each absent function as the address of one of the *thunks* below. That
//! library is opened privately, so nothing else can bind to its symbols. A thunk looks for its function again when it is
//! called, since an extension that was loaded later may define it.

use std::cell::{Cell, RefCell};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

use crate::Refusal;

const THUNKS: usize = 2048;
/// The size of a `call` instruction, which is all that a thunk is.
const THUNK_SIZE: usize = 5;

/// The function and the extension of each thunk that is in use.
static BOUND: Global<RefCell<Vec<(String, String)>>> = Global::new(RefCell::new(Vec::new()));
static CALLED: Global<Cell<usize>> = Global::new(Cell::new(0));

#[unsafe(naked)]
extern "C" fn thunks() {
    std::arch::naked_asm!(".rept {}", "call {}", ".endr", const THUNKS, sym forward)
}

/// Keeps the registers that may hold arguments while it asks [`resolve`], and then jumps where that says.
#[unsafe(naked)]
extern "C" fn forward() {
    std::arch::naked_asm!(
        "pop r11",
        ".irp register, rdi, rsi, rdx, rcx, r8, r9, rax",
        "push \\register",
        ".endr",
        "sub rsp, 128",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "movups [rsp + 16 * \\number], xmm\\number",
        ".endr",
        "mov rdi, r11",
        "call {}",
        "mov r11, rax",
        ".irp number, 0, 1, 2, 3, 4, 5, 6, 7",
        "movups xmm\\number, [rsp + 16 * \\number]",
        ".endr",
        "add rsp, 128",
        ".irp register, rax, r9, r8, rcx, rdx, rsi, rdi",
        "pop \\register",
        ".endr",
        "jmp r11",
        sym resolve,
    )
}

extern "C" fn resolve(after_thunk: usize) -> *const () {
    CALLED.set((after_thunk - thunks as *const () as usize) / THUNK_SIZE - 1);
    // SAFETY: only the address is taken.
    let found = unsafe { Library::this().get::<*const ()>(BOUND.borrow()[CALLED.get()].0.as_bytes()) };
    found.map_or(fail as *const (), |symbol| *symbol)
}

extern "C-unwind" fn fail() -> ! {
    let (function, extension) = BOUND.borrow()[CALLED.get()].clone();
    // An extension may have put a mark of its own there, to be taken away after the call.
    EG.exception.set(std::ptr::null_mut());
    fatal!("The extension {extension} has called {function}(), which Howdah lacks")
}

/// Links the file at `path`, with a thunk for each of these functions.
pub(crate) fn link(path: &Path, functions: &[String]) -> Result<(), Refusal> {
    let first = BOUND.borrow().len();
    if first + functions.len() > THUNKS {
        return Err(Refusal::MissingSymbols(functions.into()));
    }
    let extension = path.file_stem().unwrap_or_default().to_string_lossy();
    BOUND.borrow_mut().extend(functions.iter().map(|function| (function.clone(), extension.to_string())));
    let library = library_defining(functions, thunks as *const () as usize + first * THUNK_SIZE, path);
    let file = tempfile::Builder::new().prefix("howdah-absent-").tempfile();
    let file = file.and_then(|mut file| file.write_all(&library).map(|()| file));
    let file = file.map_err(|error| Refusal::Linker(format!("cannot write a temporary file to bind it: {error}")))?;
    // SAFETY: it has no code, and the user has asked for that of the extension to be run.
    let opened = unsafe { Library::open(Some(file.path()), RTLD_NOW | RTLD_LOCAL) };
    opened.map(std::mem::forget).map_err(|error| Refusal::Linker(error.to_string()))
}

/// An ELF shared library that needs `needed`, and whose symbols are the absolute addresses of consecutive thunks.
fn library_defining(functions: &[String], first_thunk: usize, needed: &Path) -> Vec<u8> {
    const HEADERS: usize = 64 + 3 * 56;
    const DYNAMIC_SIZE: usize = 7 * 16;
    /// A global function in the section `SHN_ABS`, as the upper half of a symbol's first word.
    const ABSOLUTE_FUNCTION: usize = 0xfff1_0012 << 32;
    let mut strings = [b"\0", needed.as_os_str().as_bytes(), b"\0"].concat();
    let mut symbols = vec![0; 3];
    for (index, function) in functions.iter().enumerate() {
        symbols.extend([ABSOLUTE_FUNCTION | strings.len(), first_thunk + index * THUNK_SIZE, THUNK_SIZE]);
        strings.extend(function.bytes().chain([0]));
    }
    // A hash table of one bucket, whose chain runs from the last symbol to the first.
    let count = functions.len() as u32;
    let hash: Vec<u32> = [1, count + 1, count, 0].into_iter().chain(0..count).collect();
    let symbols_at = HEADERS + DYNAMIC_SIZE;
    let hash_at = symbols_at + 8 * symbols.len();
    let strings_at = hash_at + 4 * hash.len();
    let size = strings_at + strings.len();
    // Each segment is readable and writable: `PT_LOAD`, `PT_DYNAMIC`, and a `PT_GNU_STACK` that keeps stacks as they are.
    let segment = |kind: usize, at, size, alignment| [6 << 32 | kind, at, at, at, size, size, alignment];
    let words = [
        // The magic number of a little-endian 64-bit file, `ET_DYN` for x86-64, and the place and sizes of the headers.
        &[0x0001_0102_464c_457f, 0, 0x1_003e_0003, 0, 64, 0, 0x0038_0040 << 32, 3][..],
        &segment(1, 0, size, 4096),
        &segment(2, HEADERS, DYNAMIC_SIZE, 8),
        &segment(0x6474_e551, 0, 0, 16),
        // `DT_NEEDED`, `DT_HASH`, `DT_STRTAB`, `DT_SYMTAB`, `DT_STRSZ`, `DT_SYMENT` and `DT_NULL`.
        &[1, 1, 4, hash_at, 5, strings_at, 6, symbols_at, 10, strings.len(), 11, 24, 0, 0],
        &symbols,
    ];
    let mut bytes: Vec<u8> = words.concat().into_iter().flat_map(usize::to_le_bytes).collect();
    bytes.extend(hash.into_iter().flat_map(u32::to_le_bytes));
    bytes.extend(strings);
    bytes
}
