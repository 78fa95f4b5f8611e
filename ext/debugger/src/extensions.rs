//! Which addresses belong to which extension.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_runtime::{Global, collect};

/// Each one's name, and the address at which its file is loaded.
static LOADED: Global<RefCell<Vec<(&'static str, usize)>>> = Global::new(RefCell::new(Vec::new()));

/// What the dynamic linker knows about an address.
pub struct Origin {
    pub file: String,
    pub base: usize,
    /// The exported symbol that holds the address.
    pub symbol: Option<String>,
}

/// The addresses of the loaded file that holds `address`.
pub fn file_around(address: usize) -> Option<Range<usize>> {
    unsafe extern "C" fn visit(info: *mut libc::dl_phdr_info, _: usize, found: *mut c_void) -> c_int {
        // SAFETY: the loader gives a description with that many headers, and `found` is the range below.
        let (base, headers, found) = unsafe {
            let headers = std::slice::from_raw_parts((*info).dlpi_phdr, (*info).dlpi_phnum.into());
            ((*info).dlpi_addr, headers, &mut *found.cast::<Range<usize>>())
        };
        let segments = headers.iter().filter(|header| header.p_type == libc::PT_LOAD);
        let segments = segments.map(|it| (base + it.p_vaddr) as usize..(base + it.p_vaddr + it.p_memsz) as usize);
        let file = segments.reduce(|first, last| first.start..last.end).filter(|file| file.contains(&found.start));
        file.map(|file| *found = file).is_some().into()
    }
    let mut found = address..address;
    // SAFETY: `visit` matches the data that it is given.
    (unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) } != 0).then_some(found)
}

/// The address at which the file that holds `address` is loaded.
pub fn base_of(address: usize) -> Option<usize> {
    file_around(address).map(|file| file.start)
}

pub fn origin(address: usize) -> Option<Origin> {
    let mut info = std::mem::MaybeUninit::uninit();
    // SAFETY: `dladdr` takes any address, and fills the structure if it succeeds.
    let info = unsafe { (libc::dladdr(address as *const c_void, info.as_mut_ptr()) != 0).then(|| info.assume_init()) }?;
    let text = |name: *const c_char| {
        // SAFETY: the names are null or C strings of a file that is loaded.
        (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_string_lossy().into())
    };
    Some(Origin { file: text(info.dli_fname)?, base: info.dli_fbase as usize, symbol: text(info.dli_sname) })
}

pub fn add(name: &'static str, file: &Path) {
    let data = collect::writable_segments(|loaded| loaded == file.as_os_str().as_bytes());
    LOADED.borrow_mut().extend(data.first().and_then(|segment| base_of(segment.start)).map(|base| (name, base)));
}

#[inline]
pub fn any() -> bool {
    !LOADED.borrow().is_empty()
}

/// The extension whose file is loaded at `base`.
pub fn loaded_at(base: usize) -> Option<&'static str> {
    LOADED.borrow().iter().find(|extension| extension.1 == base).map(|extension| extension.0)
}

pub fn containing(address: usize) -> Option<&'static str> {
    loaded_at(base_of(address)?)
}

/// The name of the only extension, if there is just one.
pub fn sole() -> Option<&'static str> {
    match LOADED.borrow()[..] {
        [(name, _)] => Some(name),
        _ => None,
    }
}
