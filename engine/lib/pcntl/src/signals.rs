//! Handling, blocking and waiting for signals.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use howdah_runtime::prelude::*;
use howdah_runtime::{call, exception, signals};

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
    if !(1..=32).contains(&signal) {
        return Err(argument_error!(ValueError, 1, "must be between 1 and 32"));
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

fn set_of(signals: &Array) -> Result<SignalSet, Errno> {
    SignalSet::of(signals.iter().map(|(_, signal)| signal.to_int() as i32))
}

fn complain(error: Errno) {
    error.remember();
    warning!("{error}");
}

#[php_function]
fn pcntl_sigprocmask(mode: i64, signals: &Array, #[php(default = null)] old_signals: Out<'_>) -> PhpResult<bool> {
    let Ok(old) = set_of(signals).and_then(|set| set.apply(mode as i32)).map_err(complain) else { return Ok(false) };
    old_signals.assign(old.members().map(i64::from).collect::<Array>())?;
    Ok(true)
}

fn wait_for(signals: &Array, info: Out<'_>, timeout: Option<libc::timespec>) -> PhpResult<OrFalse<i64>> {
    let Ok(set) = set_of(signals).map_err(complain) else { return Ok(OrFalse(None)) };
    match set.wait(timeout) {
        Ok(delivery) => {
            info.assign(delivery.describe())?;
            return Ok(OrFalse(Some(delivery.signal().into())));
        }
        Err(Errno(libc::EINTR | libc::EAGAIN)) => {}
        Err(error) => complain(error),
    }
    Ok(OrFalse(Some(-1)))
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
