//! Strings that are never counted: names, literals, and those of one byte or none. Those of the engine and its extensions
//! last for the process, and those of a script for its request. A server keeps those too, for as long as they stay few,
//! since its next request will ask for nearly the same.

use std::cell::{Cell, OnceCell, RefCell};

use howdah_bytecode::Bytes;

use super::{Str, ZString, cell_size, hash_bytes};
use crate::header::{Header, STICKY, gc_flags};
use crate::zend::{EG, HashTable};
use crate::{Global, HotGlobal, Tag, Value};

const fn lasting_header() -> Header {
    let flags = gc_flags::NOT_COLLECTABLE | gc_flags::IMMUTABLE | gc_flags::PERSISTENT | gc_flags::PERMANENT;
    Header::new(STICKY, Tag::Str, flags)
}

/// A string in the binary's data. `N` counts the NUL. Made by [`s!`](crate::s).
#[repr(C)]
pub struct StaticStr<const N: usize> {
    head: ZString,
    bytes: [u8; N],
}

// SAFETY: nothing writes to it. Its hash is there from the start, and its count is sticky.
unsafe impl<const N: usize> Sync for StaticStr<N> {}

impl<const N: usize> StaticStr<N> {
    pub const fn new(text: &[u8]) -> Self {
        let mut bytes = [0; N];
        bytes.split_at_mut(N - 1).0.copy_from_slice(text);
        Self {
            head: ZString { header: lasting_header(), hash: Cell::new(hash_bytes(text)), length: Cell::new(N - 1) },
            bytes,
        }
    }

    #[inline(always)]
    pub fn get(&'static self) -> Str {
        // SAFETY: this is a string's cell, and it needs no count.
        unsafe { Str::from_raw(std::ptr::from_ref(self).cast()) }
    }
}

/// A constant [`Str`], which costs nothing to make: `s!("name")`.
#[macro_export]
macro_rules! s {
    ($text:expr) => {{
        static TEXT: $crate::StaticStr<{ $text.len() + 1 }> = $crate::StaticStr::new($text.as_bytes());
        TEXT.get()
    }};
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static SINGLE_BYTES: HotGlobal<[StaticStr<2>; 256]> = unsafe {
    HotGlobal::new({
        let mut strings = [const { StaticStr::new(&[0]) }; 256];
        let mut byte = 0;
        while byte < 256 {
            strings[byte] = StaticStr::new(&[byte as u8]);
            byte += 1;
        }
        strings
    })
};

struct Interned {
    table: HashTable,
    /// The unused end of the chunk that new strings are cut from.
    spare: Cell<(*mut u8, usize)>,
    chunks: RefCell<Vec<*mut u8>>,
    /// Of all the chunks together.
    size: Cell<usize>,
}

impl Interned {
    const fn new(capacity: usize) -> Self {
        Self {
            table: HashTable::persistent(capacity),
            spare: Cell::new((std::ptr::null_mut(), 0)),
            chunks: RefCell::new(Vec::new()),
            size: Cell::new(0),
        }
    }

    #[inline]
    fn find(&self, hash: u64, bytes: &[u8]) -> Option<Str> {
        self.table.find_hashed(hash, bytes)?.name().cloned()
    }

    fn add(&self, header: Header, hash: u64, bytes: &[u8]) -> Str {
        let size = cell_size(bytes.len()).next_multiple_of(8);
        let (mut cell, mut spare) = self.spare.get();
        if size > spare {
            spare = size.max(64 << 10);
            cell = crate::memory::allocate_persistent(spare);
            self.size.update(|size| size + spare);
            howdah_heap::native::unscanned(|| self.chunks.borrow_mut().push(cell));
        }
        self.spare.set((cell.wrapping_add(size), spare - size));
        // SAFETY: the cell has room for the bytes, and they are written at once.
        let string = unsafe {
            let string = Str::uninitialized(cell, header, bytes.len());
            string.bytes_pointer().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            string
        };
        string.zend().hash.set(hash);
        self.table.add_name(&string, Value::NULL);
        string
    }
}

/// It has room for the names of all built-ins, so that start-up does not have to grow it.
static OF_PROCESS: Global<Interned> = Global::new(Interned::new(4096));
static OF_REQUEST: Global<Interned> = Global::new(Interned::new(256));

/// Only a request that compiles without end notes so many strings.
const MOST_NOTED: usize = 4 << 20;

/// What a process has that keeps its requests' strings.
#[derive(Default)]
struct Warm {
    /// What the strings of cached bytecode have become, in the order of first use. A request goes through this in nearly
    /// the same order, whereas the tables cost a miss of the processor's cache at each step.
    noted: RefCell<Vec<Str>>,
    /// Notes count on from this, so that those of strings which have been freed lead nowhere.
    latest_stale_note: Cell<usize>,
    /// The size of all the strings when this request began, and the most that one request has added to it.
    size_before: Cell<usize>,
    largest_growth: Cell<usize>,
}

static WARM: Global<OnceCell<Warm>> = Global::new(OnceCell::new());

impl Warm {
    #[inline(always)]
    fn recall(note: &Cell<u32>, find: impl FnOnce() -> Str) -> Str {
        let Some(warm) = WARM.get() else { return find() };
        let index = (note.get() as usize).wrapping_sub(warm.latest_stale_note.get() + 1);
        let known = warm.noted.borrow().get(index).cloned();
        known.unwrap_or_else(|| warm.note(note, find()))
    }

    #[cold]
    fn note(&self, note: &Cell<u32>, string: Str) -> Str {
        let mut noted = self.noted.borrow_mut();
        if noted.len() < MOST_NOTED
            && let Ok(number) = u32::try_from(self.latest_stale_note.get() + noted.len() + 1)
        {
            howdah_heap::native::unscanned(|| noted.push(string.clone()));
            note.set(number);
        }
        string
    }

    /// Says whether the strings stay. They go once there are twice as many as any one request has needed, beside what the
    /// residents may need, which would have to go with them.
    fn end_request(&self) -> bool {
        let size = OF_REQUEST.size.get() + size_of_val(&self.noted.borrow()[..]);
        self.largest_growth.update(|largest| largest.max(size - self.size_before.replace(size)));
        let stays = size <= (2 * self.largest_growth.get() + (1 << 20)).min(64 << 20) + crate::resident::size();
        if !stays {
            self.latest_stale_note.update(|latest| latest + self.noted.take().len());
            self.size_before.set(0);
            self.largest_growth.set(0);
        }
        stays
    }
}

/// Frees the interned strings of the request, unless they are kept for the next.
///
/// # Safety
/// None of them may be used afterwards.
pub(crate) unsafe fn free_those_of_request() {
    if WARM.get().is_some_and(Warm::end_request) {
        return;
    }
    crate::resident::expire();
    OF_REQUEST.table.discard();
    OF_REQUEST.size.set(0);
    OF_REQUEST.spare.set((std::ptr::null_mut(), 0));
    for chunk in OF_REQUEST.chunks.take() {
        // SAFETY: it came from `malloc`, and the caller answers for the strings in it.
        unsafe { libc::free(chunk.cast()) };
    }
}

impl Str {
    #[inline(always)]
    pub fn empty() -> Self {
        s!("")
    }

    #[inline(always)]
    pub fn from_byte(byte: u8) -> Self {
        SINGLE_BYTES[usize::from(byte)].get()
    }

    /// The one lasting string with these bytes. It is never freed, so this is not for anything that a script supplies.
    pub fn intern(bytes: impl AsRef<[u8]>) -> Self {
        intern(bytes.as_ref(), true)
    }

    pub fn intern_lowercase(bytes: impl AsRef<[u8]>) -> Self {
        intern_lowercase(bytes.as_ref(), true)
    }

    /// As [`intern`](Self::intern), for a script's names and literals. The string counts against `memory_limit`, and ends
    /// with the request like any other value.
    pub fn intern_for_request(bytes: impl AsRef<[u8]>) -> Self {
        intern(bytes.as_ref(), false)
    }

    pub fn intern_lowercase_for_request(bytes: impl AsRef<[u8]>) -> Self {
        intern_lowercase(bytes.as_ref(), false)
    }

    /// As [`intern_for_request`](Self::intern_for_request), and quicker where the same bytecode serves many requests.
    #[inline]
    pub fn of_bytecode(bytes: &Bytes) -> Self {
        Warm::recall(&bytes.notes[0], || intern(bytes, false))
    }

    #[inline]
    pub fn lowercase_of_bytecode(bytes: &Bytes) -> Self {
        Warm::recall(&bytes.notes[1], || intern_lowercase(bytes, false))
    }

    /// For a process that serves many requests: from now on one request's interned strings may be the next one's too.
    pub fn keep_interned_between_requests() {
        WARM.get_or_init(|| Warm { size_before: OF_REQUEST.size.clone(), ..Warm::default() });
    }

    /// For the process if it is to be `persistent`, and else for the request.
    pub fn intern_for(persistent: bool, bytes: impl AsRef<[u8]>) -> Self {
        if persistent { Self::intern(bytes) } else { Self::intern_for_request(bytes) }
    }

    /// What [`intern`](Self::intern) would give, if that exists already.
    pub fn find_interned(bytes: &[u8]) -> Option<Self> {
        if bytes.len() <= 1 { Some(Self::new(bytes)) } else { OF_PROCESS.find(hash_bytes(bytes), bytes) }
    }

    pub fn is_interned(&self) -> bool {
        self.zend().header.has(gc_flags::IMMUTABLE)
    }
}

fn intern_lowercase(bytes: &[u8], persistent: bool) -> Str {
    let has_capitals = bytes.iter().any(u8::is_ascii_uppercase);
    if has_capitals { intern(&bytes.to_ascii_lowercase(), persistent) } else { intern(bytes, persistent) }
}

fn intern(bytes: &[u8], persistent: bool) -> Str {
    if bytes.len() <= 1 {
        return Str::new(bytes);
    }
    let hash = hash_bytes(bytes);
    let of_request = if persistent { None } else { OF_REQUEST.find(hash, bytes) };
    if let Some(known) = of_request.or_else(|| OF_PROCESS.find(hash, bytes)) {
        return known;
    }
    // A debugger could not tell an extension that keeps such a string too long where that came from.
    if persistent || !EG.active.get() || howdah_heap::config().watcher.is_some() {
        return OF_PROCESS.add(lasting_header(), hash, bytes);
    }
    howdah_heap::blocks::charge(cell_size(bytes.len()) + size_of::<crate::zend::Bucket>());
    OF_REQUEST.add(Header::new(STICKY, Tag::Str, gc_flags::NOT_COLLECTABLE | gc_flags::IMMUTABLE), hash, bytes)
}
