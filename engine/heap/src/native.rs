//! The native space: Rust's own allocations, made where a tracing collector can scan them.
//!
//! Built-ins keep values in a `Vec`, a `Box` or a map while they call back into PHP. With this allocator such memory
//! is scanned conservatively whenever a root reaches it, so that forgetting to root a value is not a mistake that can
//! be made. The collector never frees or moves any of it. What need not be scanned comes from the [`pool`] or the system.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::blocks::{self, BLOCK, Block, Kind};
use crate::size_class::{FreeLists, LARGEST, class_of, size_of_class};
use crate::{HotGlobal, SPARE, ages, outside, pool};

// SAFETY: only the engine's thread allocates in this space.
static LISTS: HotGlobal<FreeLists> = unsafe { HotGlobal::new(FreeLists::new()) };

thread_local! {
    /// Other threads keep to the system's allocator, as this space has no lock.
    static SCANNED: Cell<bool> = const { Cell::new(false) };
    static POOLED: Cell<bool> = const { Cell::new(false) };
}

/// Makes this thread, which must be the engine's, take its small allocations from the pool.
pub fn use_pool() {
    POOLED.set(pool::reserve());
    // The compiler's buffers are freed after each file. If they went back to the kernel, each page would fault again.
    // SAFETY: these only set thresholds.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 4 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 16 << 20);
    }
}

/// Sets whether this thread's allocations are made in the native space.
pub fn set_scanned(scanned: bool) {
    SCANNED.set(scanned);
}

/// Runs `work` without allocating in the native space. For data that holds no values, and would only make tracing slower.
#[inline(always)]
pub fn unscanned<T>(work: impl FnOnce() -> T) -> T {
    with_scanned(false, work)
}

/// Undoes [`unscanned`] for the length of `work`, which makes something that may come to hold values.
pub fn scanned<T>(work: impl FnOnce() -> T) -> T {
    with_scanned(crate::capabilities().traces, work)
}

#[inline(always)]
fn with_scanned<T>(scanned: bool, work: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            SCANNED.set(self.0);
        }
    }
    let _restore = Restore(SCANNED.replace(scanned));
    work()
}

/// The allocator that a program which runs the tracing modes must install.
pub struct Allocator;

/// What is less aligned than a pointer holds none, and its bytes must not be taken for one.
#[inline(always)]
fn is_to_be_scanned(layout: Layout) -> bool {
    SCANNED.get() && layout.align() >= align_of::<*const u8>()
}

#[inline]
fn native_block(pointer: *mut u8) -> Option<Block> {
    Block::containing(pointer).map(Block::head)
}

#[inline(never)]
fn allocate(layout: Layout) -> *mut u8 {
    let (size, alignment) = (layout.size() + SPARE, layout.align());
    if size.max(alignment) > LARGEST {
        let padded = size.saturating_add(alignment.saturating_sub(BLOCK));
        let Some(run) = blocks::take_uncharged(padded, Kind::NativeLarge) else { return std::ptr::null_mut() };
        outside::add(run.run_size());
        return run.start().map_addr(|start| start.next_multiple_of(alignment));
    }
    let mut class = class_of(size);
    // A block is aligned, and so are its cells if their size is. That of the largest class suits any alignment up to it.
    while size_of_class(class) & (alignment - 1) != 0 {
        class += 1;
    }
    outside::add(size_of_class(class));
    let mut cell = LISTS.pop(class);
    if cell.is_null() {
        let Some(block) = blocks::take_uncharged(BLOCK, Kind::Native) else { return cell };
        // SAFETY: the block is new.
        unsafe { block.start().write_bytes(0, BLOCK) };
        LISTS.refill(class, block, Kind::Native);
        cell = LISTS.pop(class);
    }
    // SAFETY: the cell is ours. Its link would lead a scan along the whole free list.
    unsafe { cell.cast::<usize>().write(0) };
    ages::note_birth(cell, size_of_class(class));
    cell
}

/// Rust aborts when an allocation fails, so this ends the process with a message first. Only for a size that a script may
/// have made up is the failure passed on, to a caller that can make an error of it.
#[inline(always)]
fn or_end(allocation: *mut u8, size: usize) -> *mut u8 {
    const MESSAGE: &str = "howdah: out of memory: the system gives no more; see `ulimit -v` and `ulimit -d`\n";
    if allocation.is_null() && size < 64 << 20 {
        // SAFETY: the message is readable. Neither call allocates.
        unsafe {
            libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(255);
        }
    }
    allocation
}

// SAFETY: each allocation is a distinct cell or run of at least the size and alignment asked for, or the system's.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if is_to_be_scanned(layout) {
            return or_end(allocate(layout), layout.size());
        }
        let cell = if POOLED.get() { pool::allocate(layout) } else { std::ptr::null_mut() };
        // SAFETY: the caller's layout is passed on.
        if cell.is_null() { or_end(unsafe { System.alloc(layout) }, layout.size()) } else { cell }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer goes back to the allocator that it came from, and is unused.
        unsafe {
            if pool::contains(pointer) {
                // Another thread must not touch the lists, so what it frees is lost.
                if POOLED.get() {
                    pool::free(pointer, layout.size());
                }
                return;
            }
            match native_block(pointer) {
                None => System.dealloc(pointer, layout),
                Some(block) if block.kind() == Kind::NativeLarge => {
                    outside::subtract(block.run_size());
                    blocks::give_back_uncharged(block);
                }
                Some(block) => {
                    let class = block.info().class.get() as usize;
                    outside::subtract(size_of_class(class));
                    pointer.write_bytes(0, layout.size());
                    LISTS.push(class, pointer);
                }
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises cover each call, and the copy fits both allocations.
        unsafe {
            let block = native_block(pointer);
            if pool::contains(pointer) {
                if pool::room_of(size) == pool::room_of(layout.size()) && !is_to_be_scanned(layout) {
                    return pointer;
                }
            } else if block.is_none() && !is_to_be_scanned(layout) {
                return or_end(System.realloc(pointer, layout, size), size);
            }
            if block.is_some_and(|block| {
                block.kind() == Kind::Native && size + SPARE <= size_of_class(block.info().class.get().into())
            }) {
                // What is cut off must not keep anything alive.
                pointer.add(size).write_bytes(0, layout.size().saturating_sub(size));
                return pointer;
            }
            let new_layout = Layout::from_size_align_unchecked(size, layout.align());
            // What was scanned stays so, as it may hold values.
            let moved = if block.is_some() { or_end(allocate(new_layout), size) } else { self.alloc(new_layout) };
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(pointer, size.min(layout.size()));
                self.dealloc(pointer, layout);
            }
            moved
        }
    }
}
