//! Sites: where something happened, in PHP and in native code, as one small number.

use std::rc::Rc;

use crate::HashMap;
use howdah_runtime::Function;
use howdah_runtime::zend::{EG, Frame};
use serde::Serialize;

use crate::ledger::Ledger;
use crate::stacks::{self, Stack, Stacks, TrailId};
use crate::{Debugger, extensions, poison};

/// How many of PHP's frames are searched for the call that entered an extension.
const DEEPEST: usize = 12;
const GUESSES: usize = 1 << 12;
/// A guess that has been right so often in a row is hot, and only the top of its stack is compared from then on.
const TRUSTED: u32 = 1 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct SiteId(u32);

impl SiteId {
    pub const UNKNOWN: Self = Self(0);

    pub fn known(self) -> Option<Self> {
        (self != Self::UNKNOWN).then_some(self)
    }
}

/// One call on PHP's stack. A native function has no file, and top-level code has no function.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct PhpFrame {
    pub function: Option<String>,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub extension: Option<&'static str>,
    /// The address of a native function.
    #[serde(skip)]
    pub handler: usize,
}

#[derive(Default, PartialEq, Eq, Hash)]
pub struct Site {
    pub native: Stack,
    /// Innermost first.
    pub php: Vec<PhpFrame>,
}

impl Site {
    /// The extension that was running, or that had called what was.
    pub fn extension(&self) -> Option<&'static str> {
        self.native.extension.or_else(|| self.php.first()?.extension)
    }

    /// PHP's frames, out to the line that called the extension.
    pub fn php_to_caller(&self) -> &[PhpFrame] {
        let entry = self.php.iter().position(|frame| frame.extension.is_some()).unwrap_or(0);
        let caller = self.php[entry..].iter().position(|frame| frame.file.is_some());
        &self.php[..caller.map_or(self.php.len(), |at| entry + at + 1)]
    }
}

struct Entry {
    site: Rc<Site>,
    is_in_extension: bool,
    allocations: u32,
    /// Those of its allocations that take blocks of their own anyway: how many, and their bytes.
    large: (u32, usize),
}

/// What the last event with the same hash came to.
#[derive(Clone, Copy, Default)]
struct Guess {
    trail: TrailId,
    site: SiteId,
    key: u64,
    /// The innermost line of PHP that it was for.
    near: u64,
    hits: u32,
}

pub struct Sites {
    /// Whether the sites under an extension go on past the line that called it.
    are_deep: bool,
    stacks: Stacks,
    entries: Vec<Entry>,
    by_content: HashMap<Rc<Site>, SiteId>,
    by_key: HashMap<u64, SiteId>,
    guesses: Box<[Guess; GUESSES]>,
}

impl Default for Sites {
    fn default() -> Self {
        Self {
            are_deep: false,
            stacks: Stacks::default(),
            entries: vec![Entry { site: Rc::default(), is_in_extension: false, allocations: 0, large: (0, 0) }],
            by_content: HashMap::default(),
            by_key: HashMap::default(),
            guesses: Box::new([Guess::default(); GUESSES]),
        }
    }
}

#[inline(always)]
pub fn mix(hash: u64, word: usize) -> u64 {
    (hash.rotate_left(26) ^ word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Visits PHP's frames out to the first line of PHP, or under an extension, out to the line that called it,
/// or if `is_deep`, as far as [`DEEPEST`].
///
/// A closure or a generator may be freed while its frame is still the current one, so `is_dead` is asked first.
#[inline(always)]
fn walk(
    is_in_extension: bool,
    is_deep: bool,
    is_dead: impl Fn(*const u8) -> bool,
    mut visit: impl FnMut(&Frame, &Function),
) {
    let (mut frame, mut is_inside) = (EG.current_execute_data.get(), is_in_extension);
    for _ in 0..DEEPEST {
        if frame.is_null() || is_dead(frame.cast()) {
            return;
        }
        // SAFETY: both are readable, and poison makes a function look like a user's, of which nothing more is read.
        unsafe {
            let function = (*frame).function.as_ptr().cast::<*const Function>().read();
            if function as u64 == poison::WORD {
                return;
            } else if !is_dead(function.cast()) {
                visit(&*frame, &*function);
                if (*function).is_user() && !is_inside && !(is_deep && is_in_extension) {
                    return;
                }
                is_inside &= (*function).is_user() || (*function).module.is_null();
            }
            frame = (*frame).previous.get();
        }
    }
}

fn describe(frame: &Frame, function: &Function) -> PhpFrame {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let name = function.name.as_ref().map(|name| match function.scope {
        Some(class) => format!("{}::{}", text(class.name.until_nul()), text(name)),
        None => text(name),
    });
    let file = function.body.filter(|_| function.is_user()).map(|body| text(&body.unit.filename));
    let handler = function.handler.filter(|_| !function.is_user()).map(|handler| handler as usize);
    PhpFrame {
        handler: handler.unwrap_or_default(),
        function: name,
        line: file.as_ref().map(|_| frame.line()),
        file,
        extension: handler.and_then(extensions::containing),
    }
}

impl Sites {
    pub fn new(are_deep: bool) -> Self {
        Self { are_deep, ..Self::default() }
    }

    pub fn get(&self, id: SiteId) -> &Site {
        &self.entries[id.0 as usize].site
    }

    #[inline(always)]
    pub fn is_in_extension(&self, id: SiteId) -> bool {
        self.entries[id.0 as usize].is_in_extension
    }

    /// Counts an allocation, and says how many the site had made before.
    pub fn count_allocation(&mut self, id: SiteId) -> u32 {
        let allocations = &mut self.entries[id.0 as usize].allocations;
        std::mem::replace(allocations, allocations.wrapping_add(1))
    }

    /// Counts a large allocation, and says whether it is one on which time is spent in proportion to its size.
    pub fn affords(&mut self, id: SiteId, size: usize) -> bool {
        const BYTES_OF_A_SITE: usize = 32 << 20;
        const SAMPLE: u32 = 509;
        let (count, bytes) = &mut self.entries[id.0 as usize].large;
        let is_affordable = *bytes < BYTES_OF_A_SITE || count.is_multiple_of(SAMPLE);
        (*count, *bytes) = (count.wrapping_add(1), bytes.saturating_add(size));
        is_affordable
    }

    /// For when the addresses of PHP's code come to mean something else.
    pub fn forget_code(&mut self) {
        self.by_key.clear();
        self.guesses.fill(Guess::default());
    }

    pub fn forget_stacks(&mut self) {
        self.stacks = Stacks::default();
        self.forget_code();
    }

    fn add(&mut self, native: Stack, is_in_extension: bool, ledger: &Ledger) -> SiteId {
        let mut php = Vec::new();
        walk(
            is_in_extension,
            self.are_deep,
            |address| ledger.is_dead(address),
            |frame, function| php.push(describe(frame, function)),
        );
        *self.by_content.entry(Rc::new(Site { native, php })).or_insert_with_key(|site| {
            self.entries.push(Entry { site: Rc::clone(site), is_in_extension, allocations: 0, large: (0, 0) });
            SiteId(self.entries.len() as u32 - 1)
        })
    }

    #[inline(never)]
    fn look_up(&mut self, key: u64, trail: Option<TrailId>, is_in_extension: bool, ledger: &Ledger) -> SiteId {
        if let Some(&known) = self.by_key.get(&key) {
            return known;
        }
        let native = trail.map(|trail| self.stacks.get(trail).clone()).unwrap_or_default();
        let site = self.add(native, is_in_extension, ledger);
        self.by_key.insert(key, site);
        site
    }
}

impl Debugger {
    /// Stands for the frames that a site would list.
    #[inline(always)]
    fn php_key(&self, seed: u64, is_in_extension: bool) -> u64 {
        let mut key = seed;
        walk(
            is_in_extension,
            self.sites.are_deep,
            |address| self.guards && self.ledger.is_protected(address),
            |frame, function| {
                let code =
                    if function.is_user() { frame.instruction.get() } else { std::ptr::from_ref(function).cast() };
                key = mix(key, code as usize);
            },
        );
        key
    }

    /// The site that is running. `hint` tells apart the events of one instruction of PHP, which makes this quicker.
    #[inline(never)]
    pub(crate) fn here(&mut self, hint: usize) -> SiteId {
        if !extensions::any() {
            return SiteId::UNKNOWN;
        }
        let pointer = stacks::pointer();
        let near = self.php_key(1, false);
        let index = (mix(mix(near, pointer), hint) >> (64 - GUESSES.ilog2())) as usize;
        let guess = self.sites.guesses[index];
        let stack = self.sites.stacks.if_current(guess.trail, pointer, guess.hits >= TRUSTED && guess.near == near);
        match stack.map(|stack| self.key(near, guess.trail, stack)) {
            Some(key) if key == guess.key => {
                self.sites.guesses[index].hits = TRUSTED.min(guess.hits + 1);
                guess.site
            }
            // This must not become a jump, or the frame that `pointer` stands for would be gone.
            _ => std::hint::black_box(self.guess_again(index, near, pointer)),
        }
    }

    #[inline(always)]
    fn key(&self, near: u64, trail: TrailId, stack: &Stack) -> u64 {
        mix(if stack.extension.is_some() { self.php_key(2, true) } else { near }, trail as usize)
    }

    #[inline(never)]
    fn guess_again(&mut self, index: usize, near: u64, pointer: usize) -> SiteId {
        if self.sites.stacks.is_full() {
            self.sites.forget_stacks();
        }
        let Some(trail) = self.sites.stacks.find(pointer) else { return SiteId::UNKNOWN };
        let stack = self.sites.stacks.get(trail);
        let key = self.key(near, trail, stack);
        let site = self.sites.look_up(key, Some(trail), stack.extension.is_some(), &self.ledger);
        self.sites.guesses[index] = Guess { trail, site, key, near, hits: 0 };
        site
    }

    /// The call of an extension's function that is starting or ending. It has no native frames.
    #[inline]
    pub(crate) fn this_call(&mut self) -> SiteId {
        let key = self.php_key(3, true);
        let index = (key >> (64 - GUESSES.ilog2())) as usize;
        if self.sites.guesses[index].key != key {
            let site = self.sites.look_up(key, None, true, &self.ledger);
            self.sites.guesses[index] = Guess { trail: TrailId::MAX, site, key, ..Guess::default() };
        }
        self.sites.guesses[index].site
    }

    /// The site that a signal has interrupted at `instruction`.
    pub(crate) fn interrupted_site(&mut self, instruction: usize) -> SiteId {
        let native = self.sites.stacks.interrupted(instruction);
        let is_in_extension = native.extension.is_some();
        self.sites.add(native, is_in_extension, &self.ledger)
    }
}
