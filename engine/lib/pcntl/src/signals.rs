//! Handling, blocking and waiting for signals.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use howdah_runtime::bytecode::BinaryOp;
use howdah_runtime::prelude::*;
use howdah_runtime::{arithmetic, call, exception, number, signals};

use crate::errors::Errno;
use crate::mailbox;
use crate::system::{self, Action, SignalSet};

pub const FUNCTIONS: Functions = functions![
    pcntl_signal,
    pcntl_signal_get_handler,
    pcntl_signal_dispatch,
    pcntl_async_signals,
    pcntl_sigprocmask,
    pcntl_sigwaitinfo,
    pcntl_sigtimedwait,
    pcntl_alarm,
];

const SIG_DFL: i64 = 0;
const SIG_IGN: i64 = 1;

#[derive(Default)]
struct Handlers {
    /// As the script gave them. A name is looked up again for each signal, as in PHP.
    chosen: RefCell<BTreeMap<i32, Value>>,
    /// What the process did before the script had a say.
    replaced: RefCell<BTreeMap<i32, Action>>,
    are_running: Cell<bool>,
}

static HANDLERS: RequestLocal<Handlers> = RequestLocal::new();

pub fn restore_actions() {
    if let Some(handlers) = HANDLERS.if_made() {
        for (signal, action) in handlers.replaced.take() {
            _ = action.install(signal);
        }
    }
    mailbox::reset();
}

#[php_function]
fn pcntl_signal(
    signal: i64,
    #[php(type = "")] handler: &Value,
    #[php(type = "bool", unchecked, default = true)] restart_syscalls: Option<bool>,
    frame: &howdah_runtime::Frame,
) -> PhpResult<bool> {
    let limit = i64::from(libc::SIGRTMAX()) + 1;
    if signal < 1 {
        return Err(argument_error!(ValueError, 1, "must be greater than or equal to 1"));
    } else if signal >= limit {
        return Err(argument_error!(ValueError, 1, "must be less than {limit}"));
    }
    let signal = signal as i32;
    // An alarm is there to cut a call short.
    let restarts = restart_syscalls.filter(|_| frame.arguments().len() > 2).unwrap_or(signal != libc::SIGALRM);
    let action = match handler.as_int() {
        Some(SIG_DFL) => Action::by_default(),
        Some(SIG_IGN) => Action::ignore(),
        Some(_) => {
            return Err(argument_error!(
                ValueError,
                2,
                "must be either SIG_DFL or SIG_IGN when an integer value is given"
            ));
        }
        None if Callable::resolve(handler).is_ok() => Action::post(restarts),
        None => {
            Errno(libc::EINVAL).remember();
            return Err(argument_error!(TypeError, 2, "must be of type callable|int, {} given", handler.type_name()));
        }
    };
    let Ok(replaced) = action.install(signal) else { fatal!("Error installing signal handler for {signal}") };
    HANDLERS.replaced.borrow_mut().entry(signal).or_insert(replaced);
    signals::set_dispatcher(dispatch);
    let previous = HANDLERS.chosen.borrow_mut().insert(signal, handler.clone());
    _ = SignalSet::of([signal]).and_then(|set| set.apply(libc::SIG_UNBLOCK));
    drop(previous);
    Ok(true)
}

#[php_function(returns = "")]
fn pcntl_signal_get_handler(signal: i64) -> PhpResult<Value> {
    let last = if PHP >= Php::V8_3 { libc::SIGRTMAX().into() } else { 32 };
    if !(1..=last).contains(&signal) {
        return Err(argument_error!(ValueError, 1, "must be between 1 and {last}"));
    }
    Ok(HANDLERS.chosen.borrow().get(&(signal as i32)).cloned().unwrap_or(SIG_DFL.into()))
}

/// While this lives, no signal arrives and no other handler starts.
struct Undisturbed(Option<SignalSet>);

impl Undisturbed {
    fn begin() -> Self {
        HANDLERS.are_running.set(true);
        Self(SignalSet::full().apply(libc::SIG_BLOCK).ok())
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        HANDLERS.are_running.set(false);
        if let Some(blocked_before) = &self.0 {
            _ = blocked_before.apply(libc::SIG_SETMASK);
        }
    }
}

/// Calls the handlers of the signals that have arrived. Those after one that throws are lost, as in PHP.
fn dispatch() {
    if mailbox::is_empty() || HANDLERS.are_running.get() {
        return;
    }
    let _undisturbed = Undisturbed::begin();
    call::without_switching(|| {
        for delivery in mailbox::take_all() {
            let handler = HANDLERS.chosen.borrow().get(&delivery.signal()).cloned();
            let Some(handler) = handler.filter(|it| it.as_int().is_none() && !exception::is_pending()) else {
                continue;
            };
            match Callable::resolve(&handler) {
                Ok(handler) => drop(handler.call(&[i64::from(delivery.signal()).into(), delivery.describe().into()])),
                Err(why) => _ = throw!(Error, "Invalid callback {}, {why}", Callable::name_of(&handler)),
            }
        }
    });
}

#[php_function]
fn pcntl_signal_dispatch() -> PhpResult<bool> {
    dispatch();
    exception::check().map(|()| true)
}

#[php_function]
fn pcntl_async_signals(#[php(default = null)] enable: Option<bool>) -> bool {
    match enable {
        Some(enable) => mailbox::IS_ASYNCHRONOUS.swap(enable, Relaxed),
        None => mailbox::IS_ASYNCHRONOUS.load(Relaxed),
    }
}

fn signal_number(given: &Value, argument: usize) -> PhpResult<i32> {
    if PHP < Php::V8_4 {
        return Ok(given.to_int() as i32);
    }
    let is_number = match given.kind() {
        Kind::Str(text) => number::numeric_prefix(text).is_some(),
        kind => !matches!(kind, Kind::Array(_) | Kind::Object(_) | Kind::Resource(_)),
    };
    if !is_number {
        return Err(argument_error!(TypeError, argument, "signals must be of type int, {} given", given.type_name()));
    }
    // An operator for integers has the warnings about a fraction and about trailing text.
    let (signal, last) = (arithmetic::binary(BinaryOp::BitOr, given, &0.into())?.to_int(), libc::SIGRTMAX());
    let signal = i32::try_from(signal).ok().filter(|signal| (1..=last).contains(signal));
    signal.ok_or_else(|| argument_error!(ValueError, argument, "signals must be between 1 and {last}"))
}

/// The signals in the argument with this number. `None` after a warning.
fn set_of(signals: &Array, argument: usize, may_be_empty: bool) -> PhpResult<Option<SignalSet>> {
    if PHP >= Php::V8_4 && signals.is_empty() && !may_be_empty {
        return Err(empty_argument(argument));
    }
    let numbers = signals.values().map(|signal| signal_number(signal, argument)).collect::<PhpResult<Vec<_>>>()?;
    Ok(SignalSet::of(numbers).map_err(complain).ok())
}

fn complain(error: Errno) {
    error.remember();
    warning!("{error}");
}

#[php_function]
fn pcntl_sigprocmask(mode: i64, signals: &Array, #[php(default = null)] old_signals: Out<'_>) -> PhpResult<bool> {
    if PHP >= Php::V8_4 && ![libc::SIG_BLOCK, libc::SIG_UNBLOCK, libc::SIG_SETMASK].map(i64::from).contains(&mode) {
        return Err(argument_error!(ValueError, 1, "must be one of SIG_BLOCK, SIG_UNBLOCK, or SIG_SETMASK"));
    }
    let set = set_of(signals, 2, mode == libc::SIG_SETMASK.into())?;
    let Some(old) = set.and_then(|set| set.apply(mode as i32).map_err(complain).ok()) else { return Ok(false) };
    old_signals.assign(old.members().map(i64::from).collect::<Array>())?;
    Ok(true)
}

fn check_timeout(timeout: libc::timespec) -> PhpResult<()> {
    match (timeout.tv_sec, timeout.tv_nsec) {
        (..0, _) => Err(argument_error!(ValueError, 3, "must be greater than or equal to 0")),
        (_, ..0 | 1_000_000_000..) => Err(argument_error!(ValueError, 4, "must be between 0 and 1e9")),
        (0, 0) => Err(throw!(
            ValueError,
            "pcntl_sigtimedwait(): At least one of argument #3 ($seconds) or argument #4 ($nanoseconds) \
             must be greater than 0"
        )),
        _ => Ok(()),
    }
}

fn wait_for(signals: &Array, info: Out<'_>, timeout: Option<libc::timespec>) -> PhpResult<OrFalse<i64>> {
    let Some(set) = set_of(signals, 1, false)? else { return Ok(OrFalse(None)) };
    timeout.filter(|_| PHP >= Php::V8_4).map_or(Ok(()), check_timeout)?;
    match set.wait(timeout) {
        Ok(delivery) => {
            info.assign(delivery.describe())?;
            return Ok(OrFalse(Some(delivery.signal().into())));
        }
        Err(Errno(libc::EAGAIN)) => {}
        Err(error) => complain(error),
    }
    Ok(OrFalse((PHP < Php::V8_4).then_some(-1)))
}

#[php_function]
fn pcntl_sigwaitinfo(signals: &Array, #[php(default = [])] info: Out<'_>) -> PhpResult<OrFalse<i64>> {
    wait_for(signals, info, None)
}

#[php_function]
fn pcntl_sigtimedwait(
    signals: &Array,
    #[php(default = [])] info: Out<'_>,
    #[php(default = 0)] seconds: i64,
    #[php(default = 0)] nanoseconds: i64,
) -> PhpResult<OrFalse<i64>> {
    wait_for(signals, info, Some(libc::timespec { tv_sec: seconds, tv_nsec: nanoseconds }))
}

#[php_function]
fn pcntl_alarm(seconds: i64) -> i64 {
    system::alarm(seconds as u32).into()
}
