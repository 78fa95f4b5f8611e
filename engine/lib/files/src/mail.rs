//! `mail`, which hands a message to the program that `sendmail_path` names.

use howdah_runtime::{diagnostics, ini};

use crate::prelude::*;
use crate::processes::shell::{escape_command, open_pipe};

pub const FUNCTIONS: Functions = functions![mail];

fn is_folding(text: &[u8]) -> bool {
    matches!(text, [b'\r', b'\n', b' ' | b'\t', ..])
}

fn push_header(name: &Str, value: &Str, lines: &mut Vec<Vec<u8>>) -> PhpResult<()> {
    if name.iter().any(|&byte| !byte.is_ascii_graphic() || byte == b':') {
        return Err(throw!(ValueError, "Header name \"{name}\" contains invalid characters"));
    }
    let is_bad = |at: usize| match value[at] {
        b'\r' => !is_folding(&value[at..]),
        b'\n' => at == 0 || !is_folding(&value[at - 1..]),
        byte => byte == 0,
    };
    if (0..value.len()).any(is_bad) {
        return Err(throw!(ValueError, "Header \"{name}\" has invalid format, or contains invalid characters"));
    }
    lines.push([name, &b": "[..], value].concat());
    Ok(())
}

/// Checks headers that are given by name, and joins them.
pub fn build_headers(headers: &Array) -> PhpResult<Vec<u8>> {
    const SINGLE: [&str; 9] =
        ["orig-date", "from", "sender", "reply-to", "cc", "bcc", "message-id", "references", "in-reply-to"];
    let mut lines = Vec::new();
    for (key, value) in headers {
        let Key::Str(name) = key else {
            return Err(throw!(TypeError, "Header name cannot be numeric, {} given", key.to_str()));
        };
        let lower = name.lowercase();
        match (&*lower, value.kind()) {
            (b"to", _) => return Err(throw!(ValueError, "The additional headers cannot contain the parameter \"To\"")),
            (b"subject", _) => {
                return Err(throw!(ValueError, "The additional headers cannot contain the parameter \"Subject\""));
            }
            (_, Kind::Str(value)) => push_header(name, value, &mut lines)?,
            (_, Kind::Array(_)) if SINGLE.iter().any(|single| lower == **single) => {
                return Err(throw!(TypeError, "Header \"{lower}\" must be of type string, array given"));
            }
            (_, Kind::Array(values)) => values.iter().try_for_each(|(key, value)| match (key, value.kind()) {
                (Key::Str(key), _) => {
                    Err(throw!(TypeError, "Header \"{name}\" must only contain numeric keys, \"{key}\" found"))
                }
                (_, Kind::Str(value)) => push_header(name, value, &mut lines),
                _ => Err(throw!(
                    TypeError,
                    "Header \"{name}\" must only contain values of type string, {} found",
                    value.type_name()
                )),
            })?,
            _ => {
                return Err(throw!(
                    TypeError,
                    "Header \"{name}\" must be of type array|string, {} given",
                    value.type_name()
                ));
            }
        }
    }
    Ok(lines.join(&b"\r\n"[..]))
}

/// An empty line would end the headers, and let whoever wrote them write the body.
fn has_empty_line(headers: &[u8]) -> bool {
    let lines = headers
        .split(|&byte| byte == b'\n')
        .flat_map(|line| line.strip_suffix(b"\r").unwrap_or(line).split(|&byte| byte == b'\r'));
    !headers.is_empty()
        && (!headers[0].is_ascii_graphic() || headers[0] == b':' || lines.into_iter().any(<[u8]>::is_empty))
}

fn log(to: &[u8], subject: &[u8], headers: &[u8]) {
    let Some(stream) =
        ini::get("mail.log").filter(|path| !path.is_empty()).and_then(|path| wrapper::open(&path, b"a", false, None))
    else {
        return;
    };
    let (place, now) =
        (diagnostics::location(), howdah_runtime::builtin::call("date", &["d-M-Y H:i:s e".into()]).unwrap_or_default());
    let (to, subject, headers) = (Shown(to), Shown(subject), Shown(headers));
    let line = text!(
        "[{}] mail() on [{}:{}]: To: {to} -- Headers: {headers} -- Subject: {subject}",
        now.to_str_lossy(),
        place.file,
        place.line
    );
    stream.write(
        &line.iter().map(|&byte| if b"\r\n".contains(&byte) { b' ' } else { byte }).chain([b'\n']).collect::<Vec<u8>>(),
    );
}

/// Sends a message. The options have been escaped for the shell.
pub fn send(to: &[u8], subject: &[u8], message: &[u8], headers: &[u8], options: &[u8]) -> bool {
    /// `EX_TEMPFAIL`: the message is queued.
    const QUEUED: i32 = 75;
    log(to, subject, headers);
    if has_empty_line(headers) {
        warning!("Multiple or malformed newlines found in additional_header");
        return false;
    }
    let origin = ini::flag("mail.add_x_header").then(|| {
        let script = diagnostics::location().file;
        let owner = as_path(&script).metadata().map_or(0, |file| Status::from(file).field("uid"));
        text!(
            "X-PHP-Originating-Script: {owner}:{}",
            Shown(script.rsplit(|&byte| byte == b'/').next().unwrap_or_default())
        )
    });
    let (to, subject) = ([b"To: ", to].concat(), [b"Subject: ", subject].concat());
    let mut lines = vec![&to[..], &subject];
    lines.extend(
        origin
            .as_deref()
            .into_iter()
            .chain(Some(headers).filter(|headers| !headers.is_empty()))
            .chain([b"", message, b""]),
    );
    let program = ini::text("sendmail_path");
    let Ok(pipe) = open_pipe([&program, &b" "[..], options].concat().trim_ascii_end(), b"w") else {
        warning!("Could not execute mail delivery program '{program}'");
        return false;
    };
    pipe.write(&lines.join(if ini::flag("mail.mixed_lf_and_crlf") { &b"\n"[..] } else { b"\r\n" }));
    matches!(pipe.close(), 0 | QUEUED)
}

/// A header's value with spaces for the control characters that do not fold it.
fn on_one_line(text: &[u8]) -> Vec<u8> {
    let text = text.trim_ascii_end();
    let folds = |at: usize| (at.saturating_sub(2)..=at).any(|start| is_folding(&text[start..]));
    text.iter().enumerate().map(|(at, &byte)| if byte.is_ascii_control() && !folds(at) { b' ' } else { byte }).collect()
}

#[php_function]
fn mail(
    to: PathArg<'_>,
    subject: PathArg<'_>,
    message: PathArg<'_>,
    #[php(type = "array|string", default = [])] additional_headers: &Value,
    #[php(default = "")] additional_params: PathArg<'_>,
) -> PhpResult<bool> {
    let headers = match additional_headers.kind() {
        Kind::Array(headers) => build_headers(headers)?,
        Kind::Str(text) if text.contains(&0) => {
            return Err(argument_error!(ValueError, 4, "must not contain any null bytes"));
        }
        _ => additional_headers.to_str()?.trim_ascii_end().to_vec(),
    };
    let options = escape_command(&ini::get("mail.force_extra_parameters").unwrap_or(additional_params.0.clone()));
    Ok(send(&on_one_line(&to), &on_one_line(&subject), &message, &headers, &options))
}
