//! The headers of a response, as a web server takes them from a gateway.

use howdah_runtime::ini;
use howdah_runtime::prelude::*;
use howdah_web::headers::starts_with;
use howdah_web::{Head, status};

pub fn format(head: &Head) -> StrBuf {
    let is_status = |line: &Str| starts_with(line, "Status:");
    let own_status = if head.code == 200 && !ini::flag("cgi.nph") { None } else { status_line(head) };
    let own_status = own_status.filter(|_| head.status_line.is_some() || !head.lines.iter().any(is_status));
    let (mut text, mut has_status) = (StrBuf::new(), false);
    for line in own_status.iter().chain(&head.lines) {
        let is_status = is_status(line) || Some(line) == own_status.as_ref();
        let is_unwanted = (is_status && has_status) || (head.code == 304 && starts_with(line, "Content-Type:"));
        if !is_unwanted && !line.is_empty() {
            text.push(line).push("\r\n");
        }
        has_status |= is_status;
    }
    text.push("\r\n");
    text
}

fn status_line(head: &Head) -> Option<Str> {
    if ini::flag("cgi.rfc2616_headers") && head.status_line.is_some() {
        return head.status_line.clone();
    }
    let written = head.status_line.as_ref().and_then(|line| Some(&line[line.iter().position(|&byte| byte == b' ')?..]));
    Some(match (written, status::phrase(head.code)) {
        (Some(written), _) => text!("Status:{}", Shown(written)),
        (None, Some(phrase)) => text!("Status: {} {phrase}", head.code),
        (None, None) => text!("Status: {}", head.code),
    })
}
