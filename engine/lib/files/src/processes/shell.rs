//! Running a command through the shell, and quoting for it.

use std::ffi::OsStr;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use howdah_runtime::collect::opening;
use howdah_runtime::output;
use howdah_streams::plain::Descriptor;

use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![exec, system, passthru, escapeshellcmd, escapeshellarg, shell_exec, proc_nice, pclose, popen];

pub fn shell_command(line: &[u8]) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg0("sh").arg("-c").arg(OsStr::from_bytes(line));
    command
}

/// Starts a command with a pipe from its output, or else to its input.
pub fn open_pipe(line: &[u8], mode: &[u8]) -> std::io::Result<OpenStream> {
    let mut command = shell_command(line);
    let mut child = opening(|| {
        if mode.starts_with(b"r") { command.stdout(Stdio::piped()) } else { command.stdin(Stdio::piped()) }.spawn()
    })?;
    let pipe = child.stdout.take().map(OwnedFd::from).or(child.stdin.take().map(OwnedFd::from));
    Ok(Descriptor::of_child(pipe.ok_or(std::io::ErrorKind::BrokenPipe)?, child).into_stream(mode))
}

#[php_function(returns = "")]
fn popen(command: PathArg<'_>, mode: &Str) -> PhpResult {
    if !matches!(&**mode, [] | [b'r' | b'w'] | [b'r' | b'w', b'b' | b'e']) {
        return Err(argument_error!(ValueError, 2, "must be one of \"r\", \"rb\", \"w\", or \"wb\""));
    }
    let opened =
        if mode.is_empty() { Err(std::io::Error::from_raw_os_error(libc::EINVAL)) } else { open_pipe(&command, mode) };
    let report = |error: &std::io::Error| {
        howdah_runtime::diagnostics::raise_in_function(
            Level::WARNING,
            &text!("{},{mode}", command.0),
            format_args!("{}", reason(error)),
        );
    };
    Ok(or_false(opened.inspect_err(report).ok()))
}

#[php_function]
fn pclose(handle: &Stream) -> i32 {
    handle.close()
}

/// Runs a command, lets `read` have its output, and stores its exit code.
fn run<T>(command: &[u8], result_code: Option<Out<'_>>, read: impl FnOnce(&Stream) -> T) -> PhpResult<Option<T>> {
    if command.is_empty() {
        return Err(empty_argument(1));
    }
    let pipe = open_pipe(command, b"rb").inspect_err(|_| warning!("Unable to fork [{}]", Shown(command))).ok();
    let result = pipe.as_deref().map(read);
    let code = pipe.map_or(-1, |pipe| pipe.close());
    if PHP >= Php::V8_3 {
        wrapper::clear_status_cache();
    }
    result_code.map_or(Ok(()), |variable| variable.assign(code))?;
    Ok(result)
}

/// Shows each line to `visit`, and gives the last without the white space at its end.
fn last_line(pipe: &Stream, mut visit: impl FnMut(&[u8], &[u8])) -> Str {
    std::iter::from_fn(|| pipe.read_line(None)).fold(Str::empty(), |_, line| {
        let bare = &line[..line.iter().rposition(|&byte| !howdah_format::is_space(byte)).map_or(0, |last| last + 1)];
        visit(&line, bare);
        Str::new(bare)
    })
}

#[php_function]
fn exec(
    command: PathArg<'_>,
    #[php(default = null)] output: Out<'_>,
    #[php(default = null)] result_code: Out<'_>,
) -> PhpResult<OrFalse<Str>> {
    let mut lines = output.get().into_array().unwrap_or_default();
    let last = run(&command, Some(result_code), |pipe| last_line(pipe, |_, bare| lines.push(bare)))?;
    output.assign(lines)?;
    Ok(last.into())
}

#[php_function]
fn system(command: PathArg<'_>, #[php(default = null)] result_code: Out<'_>) -> PhpResult<OrFalse<Str>> {
    run(&command, Some(result_code), |pipe| last_line(pipe, |line, _| output::write(line))).map(OrFalse)
}

#[php_function(returns = "?false")]
fn passthru(command: PathArg<'_>, #[php(default = null)] result_code: Out<'_>) -> PhpResult {
    Ok(or_false(run(&command, Some(result_code), crate::handles::pass_through)?.map(drop)))
}

#[php_function(returns = "string|false|null")]
fn shell_exec(command: PathArg<'_>) -> PhpResult {
    Ok(or_false(run(&command, None, |pipe| Some(pipe.read_all(None)).filter(|text| !text.is_empty()))?))
}

/// The text without the bytes that are no part of a character, which could make a shell misread a quote.
fn valid_bytes(text: &[u8]) -> Vec<u8> {
    text.utf8_chunks().flat_map(|chunk| chunk.valid().bytes()).collect()
}

#[php_function]
fn escapeshellarg(arg: PathArg<'_>) -> PhpResult<Vec<u8>> {
    check_length("escapeshellarg", "Argument", &arg)?;
    let parts = valid_bytes(&arg).split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..]);
    Ok([b"'", &parts[..], b"'"].concat())
}

#[php_function]
fn escapeshellcmd(command: PathArg<'_>) -> PhpResult<StrBuf> {
    check_length("escapeshellcmd", "Command", &command).map(|()| escape_command(&command))
}

/// The text must fit on a command line with two quotes and a NUL.
fn check_length(function: &str, subject: &str, text: &[u8]) -> PhpResult<()> {
    let longest = howdah_streams::system::longest_command_line();
    if text.len() + 3 <= longest {
        Ok(())
    } else if PHP >= Php::V8_4 {
        Err(throw!(ValueError, "{subject} exceeds the allowed length of {longest} bytes"))
    } else {
        fatal!("{function}(): {subject} exceeds the allowed length of {longest} bytes")
    }
}

pub fn escape_command(command: &[u8]) -> StrBuf {
    let (command, mut escaped, mut open_quote) = (valid_bytes(command), StrBuf::new(), None);
    for (index, &byte) in command.iter().enumerate() {
        match byte {
            b'"' | b'\'' if open_quote == Some(byte) => open_quote = None,
            b'"' | b'\'' if open_quote.is_none() && command[index + 1..].contains(&byte) => open_quote = Some(byte),
            _ if b"\"'#&;`|*?~<>^()[]{}$\\\n".contains(&byte) => _ = escaped.push_byte(b'\\'),
            _ => {}
        }
        escaped.push_byte(byte);
    }
    escaped
}

#[php_function]
fn proc_nice(priority: i64) -> bool {
    let has_changed = howdah_streams::system::lower_priority(priority as i32);
    if !has_changed {
        warning!("Only a super user may attempt to increase the priority of a process");
    }
    has_changed
}
