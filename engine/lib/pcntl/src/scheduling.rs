//! Priorities, processors and namespaces.

use howdah_runtime::prelude::*;

use crate::errors::Errno;
use crate::system;

pub const FUNCTIONS: Functions = functions![
    pcntl_getpriority,
    pcntl_setpriority,
    pcntl_unshare,
    pcntl_setns,
    pcntl_getcpuaffinity,
    pcntl_setcpuaffinity,
    pcntl_getcpu
];

/// Warns, or throws if the argument with the number `mode` is at fault.
fn report_priority_error(error: Errno, mode: usize) -> PhpResult<()> {
    error.remember();
    let reason = match error.0 {
        libc::EINVAL => {
            return Err(argument_error!(ValueError, mode, "must be one of PRIO_PGRP, PRIO_USER, or PRIO_PROCESS"));
        }
        libc::ESRCH => "No process was located using the given parameters",
        libc::EPERM => {
            "A process was located, but neither its effective nor real user ID matched the effective user ID of the caller"
        }
        _ => "Only a super user may attempt to increase the process priority",
    };
    warning!("Error {}: {reason}", error.0);
    Ok(())
}

fn id_or_own(process_id: Option<i64>) -> u32 {
    process_id.map_or_else(std::process::id, |id| id as u32)
}

#[php_function]
fn pcntl_getpriority(
    #[php(default = null)] process_id: Option<i64>,
    #[php(default = PRIO_PROCESS)] mode: i64,
) -> PhpResult<OrFalse<i64>> {
    match system::priority(mode as u32, id_or_own(process_id)) {
        Ok(priority) => Ok(OrFalse(Some(priority.into()))),
        Err(error) => report_priority_error(error, 2).map(|()| OrFalse(None)),
    }
}

#[php_function]
fn pcntl_setpriority(
    priority: i64,
    #[php(default = null)] process_id: Option<i64>,
    #[php(default = PRIO_PROCESS)] mode: i64,
) -> PhpResult<bool> {
    match system::set_priority(mode as u32, id_or_own(process_id), priority as i32) {
        Ok(()) => Ok(true),
        Err(error) => report_priority_error(error, 3).map(|()| false),
    }
}

#[php_function]
fn pcntl_unshare(flags: i64) -> PhpResult<bool> {
    let Err(error) = system::unshare(flags as i32).inspect_err(Errno::remember) else { return Ok(true) };
    let reason = match error.0 {
        libc::EINVAL => {
            let or_else = if PHP >= Php::V8_3 { ", or at least one flag is unsupported by the kernel" } else { "" };
            return Err(argument_error!(ValueError, 1, "must be a combination of CLONE_* flags{or_else}"));
        }
        libc::ENOMEM => s!("Insufficient memory for unshare"),
        libc::EPERM => s!("No privilege to use flags"),
        libc::ENOSPC | libc::EUSERS => s!("Reached the maximum nesting limit for one of the specified namespaces"),
        _ => text!("{error}"),
    };
    warning!("Error {}: {reason}", error.0);
    Ok(false)
}

#[php_function(since = V8_4)]
fn pcntl_setns(
    #[php(default = null)] process_id: Option<i64>,
    #[php(default = CLONE_NEWNET)] nstype: i64,
) -> PhpResult<bool> {
    let id = process_id.unwrap_or_else(|| std::process::id().into());
    let (error, reason) = match system::open_process(id as i32).inspect_err(Errno::remember) {
        Err(Errno(libc::EINVAL | libc::ESRCH)) => {
            return Err(argument_error!(ValueError, 1, "is not a valid process ({id})"));
        }
        Err(error @ Errno(libc::ENFILE)) => (error, s!("File descriptors per-process limit reached")),
        Err(error @ Errno(libc::ENODEV)) => (error, s!("Anonymous inode fs unsupported")),
        Err(error @ Errno(libc::ENOMEM)) => (error, s!("Insufficient memory for pidfd_open")),
        Err(error) => (error, text!("{error}")),
        Ok(process) => match system::join_namespaces(&process, nstype as i32).inspect_err(Errno::remember) {
            Ok(()) => return Ok(true),
            Err(Errno(libc::ESRCH)) => {
                return Err(argument_error!(ValueError, 1, "process no longer available ({id})"));
            }
            Err(Errno(libc::EINVAL)) => return Err(argument_error!(ValueError, 2, "is an invalid nstype ({nstype})")),
            Err(error @ Errno(libc::EPERM)) => (error, s!("No required capability for this process")),
            Err(error) => (error, text!("{error}")),
        },
    };
    warning!("Error {}: {reason}", error.0);
    Ok(false)
}

/// Warns, or throws if an argument is at fault.
fn report_affinity_error(error: Errno, id: i64) -> PhpResult<()> {
    error.remember();
    match error.0 {
        libc::ESRCH => return Err(argument_error!(ValueError, 1, "invalid process ({id})")),
        libc::EINVAL => {
            return Err(argument_error!(ValueError, 2, "invalid cpu affinity mask size or unmapped cpu id(s)"));
        }
        libc::EPERM => warning!("Calling process not having the proper privileges"),
        number => warning!("Error {number}"),
    }
    Ok(())
}

#[php_function(since = V8_4)]
fn pcntl_getcpuaffinity(#[php(default = null)] process_id: Option<i64>) -> PhpResult<OrFalse<Array>> {
    let id = process_id.unwrap_or(0);
    match system::affinity(id as i32) {
        Ok(processors) => Ok(Some(processors.into_iter().collect()).into()),
        Err(error) => report_affinity_error(error, id).map(|()| OrFalse::FALSE),
    }
}

fn processor_number(given: &Value) -> PhpResult<usize> {
    let number = match given.kind() {
        Kind::Int(number) => number,
        Kind::Str(text) => match howdah_runtime::number::parse_numeric(text) {
            Some(Number::Int(number)) => number,
            _ => return Err(argument_error!(ValueError, 2, "cpu id invalid value ({text})")),
        },
        _ => {
            return Err(argument_error!(TypeError, 2, "value must be of type int|string, {} given", given.type_name()));
        }
    };
    let last = system::processor_count() - 1;
    let processor = usize::try_from(number).ok().filter(|&processor| processor <= last);
    processor.ok_or_else(|| argument_error!(ValueError, 2, "cpu id must be between 0 and {last} ({number})"))
}

#[php_function(since = V8_4)]
fn pcntl_setcpuaffinity(
    #[php(default = null)] process_id: Option<i64>,
    #[php(default = [])] cpu_ids: &Array,
) -> PhpResult<bool> {
    if cpu_ids.is_empty() {
        return Err(empty_argument(2));
    }
    let (id, processors) =
        (process_id.unwrap_or(0), cpu_ids.values().map(processor_number).collect::<PhpResult<Vec<_>>>()?);
    match system::set_affinity(id as i32, &processors) {
        Ok(()) => Ok(true),
        Err(error) => report_affinity_error(error, id).map(|()| false),
    }
}

#[php_function(since = V8_4)]
fn pcntl_getcpu() -> i32 {
    system::current_processor()
}

/// PHP declares it on every system, although only macOS has functions that take it.
#[php_class(name = "Pcntl\\QosClass", since = V8_4)]
pub enum QosClass {
    UserInteractive,
    UserInitiated,
    Default,
    Utility,
    Background,
}
