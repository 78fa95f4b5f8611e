//! Signals and panics: a guard that has been touched, poison that has been followed, or a plain crash.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::Once;

use howdah_runtime::collect;
use howdah_runtime::heap::blocks::{self, Block};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::zend::EG;

use crate::diagnosis::{Evidence, Fault};
use crate::ledger::Spot;
use crate::{Debugger, contract, extensions, poison, stacks};

const SIGNALS: [(c_int, &str); 5] = [
    (libc::SIGSEGV, "SIGSEGV"),
    (libc::SIGBUS, "SIGBUS"),
    (libc::SIGILL, "SIGILL"),
    (libc::SIGFPE, "SIGFPE"),
    (libc::SIGABRT, "SIGABRT"),
];
/// The handler has a stack of its own, since the crash may be an overflow of the program's.
const HANDLER_STACK: usize = 4 << 20;
/// How much of the native stack is searched for the pointer that led into poison.
const SEARCHED_WORDS: usize = 512;

static CATCHING: Once = Once::new();

/// Takes away the handlers of Rust's runtime, which swallow the first `SIGSEGV` or `SIGBUS` that is sent to the process.
pub fn restore_default_signals() {
    if !CATCHING.is_completed() {
        for signal in [libc::SIGSEGV, libc::SIGBUS] {
            // SAFETY: the default action runs no code of ours.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
    }
}

pub fn catch_signals() {
    CATCHING.call_once(|| {
        let Some(stack) = blocks::map_lazily(HANDLER_STACK) else { return };
        // SAFETY: the stack is never unmapped, and zero bytes are an empty action.
        unsafe {
            libc::sigaltstack(&libc::stack_t { ss_sp: stack.cast(), ss_flags: 0, ss_size: HANDLER_STACK }, null_mut());
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_signal as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            // A fault in the handler ends the process, and a stop for gdb waits until the handler has returned.
            libc::sigfillset(&mut action.sa_mask);
            SIGNALS.iter().for_each(|&(signal, _)| _ = libc::sigaction(signal, &action, null_mut()));
        }
    });
}

/// A length or a tag from poison can break one of the engine's own checks before anything faults.
pub fn catch_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        with_idle_debugger(|debugger| debugger.blame_poison(false));
        usual(panic);
    }));
}

/// Does nothing if it is the debugger itself that has been interrupted.
pub fn with_idle_debugger<T>(work: impl FnOnce(&mut Debugger) -> T) -> Option<T> {
    unscanned(|| crate::install(Debugger::default).0.try_borrow_mut().ok().map(|mut debugger| work(&mut debugger)))
}

extern "C" fn on_signal(signal: c_int, info: &libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes the interrupted context, and an address with each fault.
    let (context, address) = unsafe { (&mut *context.cast::<libc::ucontext_t>(), info.si_addr().cast::<u8>()) };
    let is_fault = info.si_code > 0;
    // SAFETY: these calls have no preconditions.
    let (is_engine_thread, is_abort) =
        unsafe { (libc::gettid() == libc::getpid(), signal == libc::SIGABRT && info.si_code == libc::SI_TKILL) };
    if is_engine_thread && (is_fault || is_abort) {
        let address = if is_fault { address } else { null_mut() };
        let registers = &mut context.uc_mcontext.gregs;
        if with_idle_debugger(|debugger| debugger.on_crash(signal, info.si_code, address, registers)) == Some(true) {
            return;
        }
    }
    // SAFETY: the signal is delivered when the handler returns, and ends the process as it would have ended php.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

impl Debugger {
    /// Says whether the program is to go back to the instruction.
    fn on_crash(&mut self, signal: c_int, code: c_int, address: *mut u8, registers: &mut [i64; 23]) -> bool {
        if self.reporter.has_stopped() {
            return false;
        }
        let saved = *registers;
        let (instruction, pointer) = (libc::REG_RIP as usize, libc::REG_RSP as usize);
        if signal == libc::SIGSEGV
            && address as i64 == saved[instruction]
            && extensions::base_of(address as usize).is_none()
        {
            // A call through a bad pointer has left no frame to unwind from, so it is undone for the unwinder.
            // SAFETY: the call has just pushed its return address.
            registers[instruction] = unsafe { (saved[pointer] as *const i64).read() } - 1;
            registers[pointer] += 8;
        }
        let site = self.interrupted_site(registers[instruction] as usize);
        *registers = saved;
        let general: Vec<u64> = saved[..pointer].iter().map(|&register| register as u64).collect();
        let is_guard = self.ledger.is_protected(address) || self.is_fence(address);
        // The kernel gives no address for one that is not canonical.
        let is_unwritten = code == libc::SI_KERNEL && general.iter().any(|&word| contract::is_unwritten_address(word));
        let fault = if is_guard {
            let spot = self.ledger.find(address);
            let offset = spot.map_or(0, |spot| spot.offset_of(address));
            Fault { spot, offset, evidence: Evidence::Used(site) }
        } else if is_unwritten && !general.iter().any(|&word| poison::is_tainted(word)) {
            Fault { spot: None, offset: 0, evidence: Evidence::UnwrittenFollowed(site) }
        } else {
            let is_tainted = general.iter().any(|&word| poison::is_tainted(word)) && heap_is_watched();
            match self.culprit(is_tainted, &general, saved[pointer] as usize) {
                None if !is_tainted && self.sites.get(site).extension().is_none() => return false,
                None if !is_tainted => {
                    let name = SIGNALS.iter().find(|known| known.0 == signal).map_or("a signal", |known| known.1);
                    let evidence = Evidence::Crashed { site, signal: name, address: address as usize };
                    let finding = self.diagnose(Fault { spot: None, offset: 0, evidence });
                    return self.reporter.report_fatal(finding) && self.reporter.stop_in_gdb_on_return(false);
                }
                spot => Fault { spot, offset: 0, evidence: Evidence::PoisonSeen(site) },
            }
        };
        let finding = self.diagnose(fault);
        if self.reporter.report_fatal(finding) {
            if !self.reporter.stop_in_gdb_on_return(true) {
                crate::report::exit();
            }
            return true;
        }
        match Block::containing(address) {
            Some(block) if is_guard => self.unprotect(block.head()),
            None if is_guard => self.open_malloc_page(address),
            _ => {}
        }
        is_guard
    }

    /// The dead allocation that poison has most likely come from.
    ///
    /// PHP's frames hold only what is in use. Registers and the native stack keep stale pointers too, so they count
    /// only when poison has been seen.
    fn culprit(&self, is_tainted: bool, registers: &[u64], stack: usize) -> Option<Spot> {
        let dead = |word: u64| self.ledger.find_dead(word as *const u8).filter(|_| is_tainted);
        let in_frames = || {
            let frames = EG.frame().filter(|_| heap_is_watched())?.chain().take(3);
            let is_readable = |address: *const u8| !self.ledger.is_dead(address);
            let mut frames = frames.take_while(|&frame| {
                is_readable(std::ptr::from_ref(frame).cast())
                    && is_readable(std::ptr::from_ref(frame.function()).cast())
            });
            frames.find_map(|frame| {
                let slots = if frame.function().is_user() { frame.registers() } else { frame.arguments() };
                let mut cells = slots.iter().map(crate::peek).filter(|value| value.header().is_some());
                cells.find_map(|value| self.ledger.find_dead(value.address()))
            })
        };
        let on_stack = || {
            let words =
                if is_tainted { (collect::stack_base().saturating_sub(stack) / 8).min(SEARCHED_WORDS) } else { 0 };
            // SAFETY: the words lie between the stack's pointer and its base.
            (0..words).find_map(|at| dead(unsafe { (stack as *const u64).add(at).read_unaligned() }))
        };
        // Of several registers, one that points at the start of an allocation is the least likely to be a leftover.
        let is_start = |word: &u64| dead(*word).is_some_and(|spot| spot.start as u64 == *word);
        let in_registers =
            || registers.iter().copied().filter(is_start).chain(registers.iter().copied()).find_map(dead);
        in_frames().or_else(in_registers).or_else(on_stack)
    }

    fn blame_poison(&mut self, is_tainted: bool) {
        let spot = self.culprit(is_tainted, &[], stacks::pointer());
        if spot.is_some() {
            let evidence = Evidence::PoisonSeen(self.here(0));
            self.stop_at(Fault { spot, offset: 0, evidence });
        }
    }

    #[cold]
    pub(crate) fn explain_absurd_size(&mut self, size: usize) {
        // The size may be the sum of a few lengths.
        let is_multiple = |times: u64| poison::WORD.wrapping_mul(times).abs_diff(size as u64) < 1 << 40;
        self.blame_poison((1..=4).any(is_multiple));
    }
}

fn heap_is_watched() -> bool {
    howdah_runtime::heap::config().watcher.is_some()
}
