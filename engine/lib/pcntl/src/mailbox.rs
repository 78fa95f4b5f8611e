//! The signals that have arrived and wait for their handlers.
//!
//! A signal may arrive in the middle of an allocation, or on a thread of some C library, so posting touches only atomics.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use howdah_runtime::prelude::*;
use howdah_runtime::signals;

/// Signals that arrive while this many are waiting are lost. PHP has room for 65.
const ROOM: usize = 128;

struct Place {
    is_filled: AtomicBool,
    words: [AtomicU64; Delivery::WORDS],
}

static RING: [Place; ROOM] =
    [const { Place { is_filled: AtomicBool::new(false), words: [const { AtomicU64::new(0) }; _] } }; _];
static POSTED: AtomicUsize = AtomicUsize::new(0);
static TAKEN: AtomicUsize = AtomicUsize::new(0);
/// Whether handlers run by themselves, at the next safe point.
pub static IS_ASYNCHRONOUS: AtomicBool = AtomicBool::new(false);

/// The start of Linux's `siginfo_t`, which has all that a script is told.
#[derive(Clone, Copy)]
pub struct Delivery(pub [u64; Self::WORDS]);

impl Delivery {
    pub const WORDS: usize = 6;

    pub fn signal(self) -> i32 {
        self.0[0] as i32
    }

    /// What a handler gets as its second argument. The words after the first two mean something else for each signal.
    pub fn describe(self) -> Array {
        let (low, high) = (|word: u64| i64::from(word as i32), |word: u64| i64::from((word >> 32) as i32));
        let [head, code, first, second, user_time, system_time] = self.0;
        let sender = [("pid", low(first)), ("uid", (first >> 32) as i64)];
        let mut fields = vec![("signo", low(head)), ("errno", high(head)), ("code", low(code))];
        match self.signal() {
            libc::SIGCHLD => {
                fields.extend([("status", low(second)), ("utime", user_time as i64), ("stime", system_time as i64)]);
                fields.extend(sender);
            }
            libc::SIGPOLL => fields.extend([("band", first as i64), ("fd", low(second))]),
            libc::SIGUSR1 | libc::SIGUSR2 => fields.extend(sender),
            signal if signal >= libc::SIGRTMIN() => fields.extend(sender),
            _ => {}
        }
        let mut description = Array::from_pairs(fields);
        if PHP >= Php::V8_3 && self.signal() == libc::SIGCHLD {
            description.set("utime", user_time as i64 as f64);
            description.set("stime", system_time as i64 as f64);
        } else if matches!(self.signal(), libc::SIGILL | libc::SIGFPE | libc::SIGSEGV | libc::SIGBUS) {
            description.set("addr", first as i64 as f64);
        }
        description
    }
}

pub fn post(delivery: Delivery) {
    let claimed = POSTED.fetch_update(Relaxed, Relaxed, |next| (next < TAKEN.load(Acquire) + ROOM).then_some(next + 1));
    let Ok(number) = claimed else { return };
    let place = &RING[number % ROOM];
    for (word, value) in place.words.iter().zip(delivery.0) {
        word.store(value, Relaxed);
    }
    place.is_filled.store(true, Release);
    if IS_ASYNCHRONOUS.load(Relaxed) {
        signals::dispatch_soon();
    }
}

pub fn is_empty() -> bool {
    POSTED.load(Relaxed) == TAKEN.load(Relaxed)
}

/// Empties the mailbox, and gives what was in it, oldest first.
pub fn take_all() -> Vec<Delivery> {
    let take = || {
        let place = &RING[TAKEN.load(Relaxed) % ROOM];
        let words = place.is_filled.swap(false, Acquire).then(|| place.words.each_ref().map(|it| it.load(Relaxed)))?;
        TAKEN.fetch_add(1, Release);
        Some(Delivery(words))
    };
    std::iter::from_fn(take).collect()
}

pub fn reset() {
    IS_ASYNCHRONOUS.store(false, Relaxed);
    take_all();
}
