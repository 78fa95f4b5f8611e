//! Starting processes, and learning how they ended.

use std::ffi::CString;

use howdah_runtime::prelude::*;

use crate::errors::Errno;
use crate::system;

pub const FUNCTIONS: Functions = functions![
    pcntl_fork,
    pcntl_exec,
    pcntl_waitpid,
    pcntl_waitid,
    pcntl_wait,
    pcntl_wifexited,
    pcntl_wifstopped,
    pcntl_wifcontinued,
    pcntl_wifsignaled,
    pcntl_wexitstatus,
    pcntl_wtermsig,
    pcntl_wstopsig,
];

#[php_function]
fn pcntl_fork() -> i64 {
    let forked = system::fork().inspect_err(Errno::remember);
    let reason = |error: &Errno| match error.0 {
        libc::EAGAIN if PHP >= Php::V8_4 => ": Reached the maximum limit of number of processes",
        libc::ENOMEM if PHP >= Php::V8_4 => ": Insufficient memory",
        _ => "",
    };
    forked.inspect_err(|error| warning!("Error {}{}", error.0, reason(error))).unwrap_or(-1).into()
}

fn c_string(text: &Str) -> CString {
    CString::new(text.until_nul()).unwrap_or_default()
}

#[php_function]
fn pcntl_exec(
    path: PathArg<'_>,
    #[php(default = [])] args: &Array,
    #[php(default = [])] env_vars: &Array,
    frame: &howdah_runtime::Frame,
) -> PhpResult<bool> {
    let path = c_string(&Str::new(&**path));
    let mut arguments = vec![path.clone()];
    for (_, argument) in args {
        arguments.push(c_string(&argument.to_str()?));
    }
    let mut environment = Vec::new();
    for (name, value) in env_vars {
        environment.push(c_string(&text!("{}={}", Value::from(name).to_str()?, value.to_str()?)));
    }
    // An empty array is an empty environment. Only with none is this process's own kept.
    let error = system::execute(&path, &arguments, (frame.arguments().len() > 2).then_some(&environment));
    error.remember();
    warning!("Error has occurred: (errno {}) {error}", error.0);
    Ok(false)
}

#[php_function]
fn pcntl_waitpid(
    process_id: i64,
    status: Out<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = [])] resource_usage: Out<'_>,
) -> PhpResult<i64> {
    let mut word = status.get().to_int() as i32;
    resource_usage.assign(Array::new())?;
    let waited = system::wait(process_id as i32, &mut word, flags as i32).inspect_err(Errno::remember);
    if let Ok((1.., usage)) = &waited {
        resource_usage.assign(howdah_runtime::system::describe_usage(usage))?;
    }
    status.assign(i64::from(word))?;
    Ok(waited.map_or(-1, |(child, _)| child.into()))
}

#[php_function(since = V8_4)]
fn pcntl_waitid(
    #[php(default = P_ALL)] idtype: i64,
    #[php(default = null)] id: Option<i64>,
    #[php(default = [])] info: Out<'_>,
    #[php(default = WEXITED)] flags: i64,
) -> PhpResult<bool> {
    match system::wait_for_change(idtype as u32, id.unwrap_or(0) as u32, flags as i32).inspect_err(Errno::remember) {
        Ok(change) if change.signal() > 0 => info.assign(change.describe()).map(|()| true),
        outcome => Ok(outcome.is_ok()),
    }
}

#[php_function]
fn pcntl_wait(
    status: Out<'_>,
    #[php(default = 0)] flags: i64,
    #[php(default = [])] resource_usage: Out<'_>,
) -> PhpResult<i64> {
    pcntl_waitpid(-1, status, flags, resource_usage)
}

#[php_function]
fn pcntl_wifexited(status: i64) -> bool {
    libc::WIFEXITED(status as i32)
}

#[php_function]
fn pcntl_wifstopped(status: i64) -> bool {
    libc::WIFSTOPPED(status as i32)
}

#[php_function]
fn pcntl_wifcontinued(status: i64) -> bool {
    libc::WIFCONTINUED(status as i32)
}

#[php_function]
fn pcntl_wifsignaled(status: i64) -> bool {
    libc::WIFSIGNALED(status as i32)
}

#[php_function(returns = "int|false")]
fn pcntl_wexitstatus(status: i64) -> i64 {
    libc::WEXITSTATUS(status as i32).into()
}

#[php_function(returns = "int|false")]
fn pcntl_wtermsig(status: i64) -> i64 {
    libc::WTERMSIG(status as i32).into()
}

#[php_function(returns = "int|false")]
fn pcntl_wstopsig(status: i64) -> i64 {
    libc::WSTOPSIG(status as i32).into()
}
