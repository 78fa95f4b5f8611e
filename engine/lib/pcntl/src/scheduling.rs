//! Priorities and namespaces.

use howdah_runtime::prelude::*;

use crate::errors::Errno;
use crate::system;

pub const FUNCTIONS: Functions = functions![pcntl_getpriority, pcntl_setpriority, pcntl_unshare];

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
        libc::EINVAL => return Err(argument_error!(ValueError, 1, "must be a combination of CLONE_* flags")),
        libc::ENOMEM => s!("Insufficient memory for unshare"),
        libc::EPERM => s!("No privilege to use flags"),
        libc::ENOSPC | libc::EUSERS => s!("Reached the maximum nesting limit for one of the specified namespaces"),
        _ => text!("{error}"),
    };
    warning!("Error {}: {reason}", error.0);
    Ok(false)
}
