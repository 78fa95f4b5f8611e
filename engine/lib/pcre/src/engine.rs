//! A thin, safe wrapper of the system's PCRE2.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::ops::Range;
use std::ptr::{self, NonNull};

use howdah_runtime::Str;
use howdah_runtime::request::RequestLocal;
use pcre2_sys::*;

const JIT_STACK_START: usize = 32 << 10;
const JIT_STACK_LIMIT: usize = 192 << 10;

/// The two words of options that PCRE2 compiles a pattern with.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub main: u32,
    pub extra: u32,
}

/// A compiled pattern.
pub struct Code {
    code: NonNull<pcre2_code_8>,
    is_jitted: bool,
    /// Whether subjects are UTF-8, which `(*UTF)` in the pattern can also ask for.
    is_utf: bool,
    group_count: usize,
    /// Kept between searches, so that only a search nested in a callback has to allocate.
    spare: Cell<Option<MatchData>>,
}

/// The offsets of a match's groups.
struct MatchData(NonNull<pcre2_match_data_8>);

/// PCRE2's negative result for a search that could not be finished.
#[derive(Clone, Copy)]
pub struct MatchError(pub i32);

struct Context(*mut pcre2_match_context_8);

thread_local! {
    static CONTEXT: Context = Context::new();
}

/// A long subject that is known to be UTF-8, so that a lexer which searches it at offset after offset stays linear.
static LAST_CHECKED: RequestLocal<RefCell<Str>> = RequestLocal::new();

fn is_utf8(subject: &Str) -> bool {
    const WORTH_REMEMBERING: usize = 256;
    let is_valid = LAST_CHECKED.borrow().is(subject) || str::from_utf8(subject).is_ok();
    if is_valid && subject.len() >= WORTH_REMEMBERING {
        LAST_CHECKED.replace(subject.clone());
    }
    is_valid
}

/// Gives the JIT its stack, which a script that matches nothing never pays for.
extern "C" fn jit_stack(_: *mut c_void) -> *mut pcre2_jit_stack_8 {
    thread_local! {
        // SAFETY: null selects the default allocator. If this fails, the null result selects PCRE2's small stack.
        static STACK: *mut pcre2_jit_stack_8 = unsafe { pcre2_jit_stack_create_8(JIT_STACK_START, JIT_STACK_LIMIT, ptr::null_mut()) };
    }
    STACK.with(|stack| *stack)
}

impl Context {
    fn new() -> Self {
        // SAFETY: null selects the default allocator. The context is never freed.
        unsafe {
            let context = pcre2_match_context_create_8(ptr::null_mut());
            assert!(!context.is_null(), "out of memory");
            pcre2_jit_stack_assign_8(context, Some(jit_stack), ptr::null_mut());
            Self(context)
        }
    }
}

/// Sets how much backtracking later searches may use.
pub fn set_backtrack_limit(limit: u32) {
    // SAFETY: the context lives as long as its thread.
    CONTEXT.with(|context| unsafe { pcre2_set_match_limit_8(context.0, limit) });
}

pub fn set_recursion_limit(limit: u32) {
    // SAFETY: the context lives as long as its thread.
    CONTEXT.with(|context| unsafe { pcre2_set_depth_limit_8(context.0, limit) });
}

/// The library's version and date, as in "10.42 2022-12-11".
pub fn version() -> String {
    let mut text = [0_u8; 64];
    // SAFETY: PCRE2 documents that the version takes at most 24 bytes.
    unsafe { pcre2_config_8(PCRE2_CONFIG_VERSION, text.as_mut_ptr().cast()) };
    CStr::from_bytes_until_nul(&text).unwrap_or_default().to_string_lossy().into_owned()
}

pub fn has_jit() -> bool {
    let mut answer = 0_u32;
    // SAFETY: this question is answered with one 32-bit integer.
    unsafe { pcre2_config_8(PCRE2_CONFIG_JIT, (&raw mut answer).cast()) };
    answer != 0
}

fn error_message(error: i32) -> String {
    let mut text = [0_u8; 256];
    // SAFETY: the length is the buffer's.
    let length = unsafe { pcre2_get_error_message_8(error, text.as_mut_ptr(), text.len()) };
    String::from_utf8_lossy(&text[..length.max(0) as usize]).into_owned()
}

impl Code {
    /// On failure, gives PCRE2's message and the offset at which it stopped.
    pub fn compile(pattern: &[u8], options: Options, use_jit: bool) -> Result<Self, (String, usize)> {
        let (mut error, mut offset) = (0, 0);
        // SAFETY: the length is the pattern's. The context is live until it is freed, or null, which selects the defaults.
        let code = unsafe {
            let context =
                if options.extra == 0 { ptr::null_mut() } else { pcre2_compile_context_create_8(ptr::null_mut()) };
            if !context.is_null() {
                pcre2_set_compile_extra_options_8(context, options.extra);
            }
            let code = pcre2_compile_8(pattern.as_ptr(), pattern.len(), options.main, &mut error, &mut offset, context);
            pcre2_compile_context_free_8(context);
            code
        };
        let message = || match error as u32 {
            PCRE2_ERROR_BACKSLASH_C_CALLER_DISABLED => r"using \C is incompatible with the 'u' modifier".into(),
            _ => error_message(error),
        };
        let code = NonNull::new(code).ok_or_else(|| (message(), offset))?;
        let mut compiled = Self { code, is_jitted: false, is_utf: false, group_count: 0, spare: Cell::new(None) };
        // SAFETY: the code is live. If the JIT declines, searches use the interpreter.
        let was_accepted = use_jit && unsafe { pcre2_jit_compile_8(code.as_ptr(), PCRE2_JIT_COMPLETE) } == 0;
        // SAFETY: the first is a `size_t` and the others are `uint32_t`.
        unsafe {
            compiled.is_jitted = was_accepted && compiled.info(PCRE2_INFO_JITSIZE, 0_usize) > 0;
            compiled.group_count = compiled.info(PCRE2_INFO_CAPTURECOUNT, 0_u32) as usize + 1;
            compiled.is_utf = compiled.info(PCRE2_INFO_ALLOPTIONS, 0_u32) & PCRE2_UTF != 0;
        }
        Ok(compiled)
    }

    /// # Safety
    ///
    /// `T` must be the type that PCRE2 documents for `what`.
    unsafe fn info<T>(&self, what: u32, mut answer: T) -> T {
        // SAFETY: the code is live, and the caller vouches for the type.
        unsafe { pcre2_pattern_info_8(self.code.as_ptr(), what, (&raw mut answer).cast::<c_void>()) };
        answer
    }

    /// For extensions that call PCRE2 themselves.
    pub fn as_raw(&self) -> *mut pcre2_code_8 {
        self.code.as_ptr()
    }

    /// The number of groups, counting the whole match.
    pub fn group_count(&self) -> usize {
        self.group_count
    }

    /// Each named group's number and name.
    pub fn names(&self) -> Vec<(usize, &[u8])> {
        // SAFETY: the types are the documented ones, and the table, of `count` entries, is part of the code.
        let (table, entry_size) = unsafe {
            let count = self.info(PCRE2_INFO_NAMECOUNT, 0_u32) as usize;
            if count == 0 {
                return Vec::new();
            }
            let entry_size = self.info(PCRE2_INFO_NAMEENTRYSIZE, 0_u32) as usize;
            (
                std::slice::from_raw_parts(self.info(PCRE2_INFO_NAMETABLE, ptr::null::<u8>()), count * entry_size),
                entry_size,
            )
        };
        let name = |entry| CStr::from_bytes_until_nul(entry).unwrap_or_default().to_bytes();
        table
            .chunks(entry_size)
            .map(|entry| (u16::from_be_bytes([entry[0], entry[1]]).into(), name(&entry[2..])))
            .collect()
    }

    pub fn searcher<'a>(&'a self, subject: &'a Str) -> Searcher<'a> {
        let data = self.spare.take().unwrap_or_else(|| {
            // SAFETY: the code is live, and null selects its allocator.
            let data = unsafe { pcre2_match_data_create_from_pattern_8(self.code.as_ptr(), ptr::null_mut()) };
            MatchData(NonNull::new(data).expect("out of memory"))
        });
        Searcher { code: self, subject, data: Some(data), is_well_formed: !self.is_utf || is_utf8(subject), groups: 0 }
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        // SAFETY: this is the code's only owner.
        unsafe { pcre2_code_free_8(self.code.as_ptr()) }
    }
}

impl Drop for MatchData {
    fn drop(&mut self) {
        // SAFETY: this is the data's only owner.
        unsafe { pcre2_match_data_free_8(self.0.as_ptr()) }
    }
}

/// A pattern at work on one subject, and its latest match.
pub struct Searcher<'a> {
    code: &'a Code,
    subject: &'a [u8],
    /// Present until the searcher is dropped.
    data: Option<MatchData>,
    is_well_formed: bool,
    /// One more than the highest group that took part in the latest match.
    groups: usize,
}

impl<'a> Searcher<'a> {
    fn data(&self) -> *mut pcre2_match_data_8 {
        self.data.as_ref().map_or(ptr::null_mut(), |data| data.0.as_ptr())
    }

    pub fn subject(&self) -> &'a [u8] {
        self.subject
    }

    fn is_boundary(&self, offset: usize) -> bool {
        !self.code.is_utf || self.subject.get(offset).is_none_or(|byte| byte & 0xc0 != 0x80)
    }

    /// Where the character after the one at `offset` starts.
    pub fn next_character(&self, offset: usize) -> usize {
        (offset + 1..).find(|&next| self.is_boundary(next)).unwrap_or(usize::MAX)
    }

    /// Finds the first match at or after `offset`.
    pub fn search(&mut self, offset: usize) -> Result<bool, MatchError> {
        self.run(offset, 0)
    }

    /// Finds a match that starts exactly at `offset` and is not empty there.
    pub fn search_anchored(&mut self, offset: usize) -> Result<bool, MatchError> {
        self.run(offset, PCRE2_ANCHORED | PCRE2_NOTEMPTY_ATSTART)
    }

    fn run(&mut self, offset: usize, options: u32) -> Result<bool, MatchError> {
        let is_checked = self.is_well_formed && offset <= self.subject.len() && self.is_boundary(offset);
        let takes_fast_path = is_checked && self.code.is_jitted && options == 0;
        let matcher = if takes_fast_path { pcre2_jit_match_8 } else { pcre2_match_8 };
        let options = if is_checked { options | PCRE2_NO_UTF_CHECK } else { options };
        let (code, subject) = (self.code.code.as_ptr(), self.subject);
        // SAFETY: the data was made for this code. PCRE2 checks the subject and the offset unless we have just done so.
        let result = CONTEXT.with(|context| unsafe {
            matcher(code, subject.as_ptr(), subject.len(), offset, options, self.data(), context.0)
        });
        self.groups = result.max(0) as usize;
        if result < PCRE2_ERROR_NOMATCH { Err(MatchError(result)) } else { Ok(result > 0) }
    }

    pub fn matched_groups(&self) -> usize {
        self.groups
    }

    /// The part of the subject that a group matched. After `\K` in an assertion, it can end before it starts.
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        if index >= self.groups {
            return None;
        }
        // SAFETY: the latest match filled in this many pairs of offsets.
        let [start, end] = unsafe { pcre2_get_ovector_pointer_8(self.data()).cast::<[usize; 2]>().add(index).read() };
        (start != usize::MAX).then_some(start..end)
    }

    /// The name of the last `(*MARK)` on the path of the latest match.
    pub fn mark(&self) -> Option<&[u8]> {
        // SAFETY: after a match, the mark is null or points at a terminated string inside the code.
        unsafe {
            let mark = if self.groups > 0 { pcre2_get_mark_8(self.data()) } else { ptr::null() };
            (!mark.is_null()).then(|| CStr::from_ptr(mark.cast()).to_bytes())
        }
    }
}

impl Drop for Searcher<'_> {
    fn drop(&mut self) {
        self.code.spare.set(self.data.take());
    }
}
