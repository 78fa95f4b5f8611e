//! The memory that machine code lies in.
//!
//! It is one region of a fixed size. A page is written once, and only then becomes executable.

use std::cell::Cell;
use std::ffi::c_void;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;

use howdah_runtime::Global;
use howdah_runtime::heap::region::PAGE;

use crate::options::options;

const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Open,
    Full,
    /// The system gives no executable memory.
    Refused,
}

struct Region {
    /// Zero until it is first needed.
    start: Cell<usize>,
    used: Cell<usize>,
    status: Cell<Status>,
}

static REGION: Global<Region> =
    Global::new(Region { start: Cell::new(0), used: Cell::new(0), status: Cell::new(Status::Open) });

unsafe extern "C" {
    fn __register_frame(table: *const u8);
}

pub fn has_room() -> bool {
    REGION.status.get() == Status::Open
}

pub fn is_full() -> bool {
    REGION.status.get() == Status::Full
}

/// Frees all the code, none of which may run again.
pub fn clear() {
    if REGION.used.get() > 0 {
        // SAFETY: the pages are the region's own.
        unsafe { libc::madvise(REGION.start.get() as *mut c_void, REGION.used.take(), libc::MADV_DONTNEED) };
    }
    REGION.status.update(|status| if status == Status::Full { Status::Open } else { status });
}

/// Makes code executable, and gives its address.
pub fn install(code: &[u8], name: &str) -> Result<usize, String> {
    // A new page for each function means that none which may be running is ever writable. Going on at the same place within
    // the page keeps the functions from all competing for the same sets of the instruction cache.
    let used = REGION.used.get().next_multiple_of(ALIGNMENT);
    let offset = if used.is_multiple_of(PAGE) { used } else { used + PAGE };
    if offset + code.len() > options().buffer_size {
        REGION.status.set(Status::Full);
        return Err("howdah.jit_buffer_size is used up".into());
    }
    let address = write(offset, code).map_err(|error| {
        REGION.status.set(Status::Refused);
        format!("the system refuses executable memory: {error}")
    })?;
    REGION.used.set(offset + code.len());
    if options().writes_perf_map
        && let Err(error) = tell_perf(address, code.len(), name)
    {
        eprintln!("howdah: cannot write the map for perf: {error}");
    }
    Ok(address)
}

fn write(offset: usize, code: &[u8]) -> io::Result<usize> {
    if REGION.start.get() == 0 {
        REGION.start.set(reserve(options().buffer_size)?);
    }
    let address = REGION.start.get() + offset;
    let (first_page, size) = (address - address % PAGE, address % PAGE + code.len());
    // SAFETY: the pages are within the region, and hold no code that is in use.
    let protect = |access| match unsafe { libc::mprotect(first_page as *mut c_void, size, access) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    };
    protect(libc::PROT_READ | libc::PROT_WRITE)?;
    // SAFETY: they have just become writable.
    unsafe { (address as *mut u8).copy_from_nonoverlapping(code.as_ptr(), code.len()) };
    protect(libc::PROT_READ | libc::PROT_EXEC)?;
    Ok(address)
}

fn reserve(size: usize) -> io::Result<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: this makes a new mapping.
    let start = unsafe { libc::mmap(std::ptr::null_mut(), size, libc::PROT_NONE, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the table is well formed, and is never freed.
    unsafe { __register_frame(unwind_table(start as usize, size).leak().as_ptr().cast()) };
    Ok(start as usize)
}

/// An `.eh_frame` section that lets a fatal error unwind through any function in the region.
///
/// One entry serves them all, because each has a frame pointer wherever it makes a call. It says nothing of the other
/// registers that they save: [`support::run`](crate::support::run) saves those once for all that it calls.
fn unwind_table(start: usize, size: usize) -> Vec<u64> {
    const RBP: u8 = 6;
    const RETURN_ADDRESS: u8 = 16;
    const DEFINE_FRAME: u8 = 0x0c;
    const SAVED_AT: u8 = 0x80;
    let parts: [&[u8]; 7] = [
        // The common entry: its length and its mark; version 1, no augmentation, code in bytes and data in steps of -8.
        &[20, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0x78, RETURN_ADDRESS],
        &[DEFINE_FRAME, RBP, 16, SAVED_AT | RETURN_ADDRESS, 1, SAVED_AT | RBP, 2],
        &[0; 4],
        // The entry for the region: its length and its distance from the common one.
        &[20, 0, 0, 0, 28, 0, 0, 0],
        &start.to_le_bytes(),
        &size.to_le_bytes(),
        &[0; 8],
    ];
    parts.concat().as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect()
}

fn tell_perf(address: usize, size: usize, name: &str) -> io::Result<()> {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let mut file =
        OpenOptions::new().create(true).append(true).mode(0o600).custom_flags(libc::O_NOFOLLOW).open(path)?;
    file.write_all(format!("{address:x} {size:x} php {}\n", name.replace('\n', " ")).as_bytes())
}
