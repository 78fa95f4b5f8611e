//! The handler that adds variables to the links and forms of a page.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, ini, variables};

use crate::stack::{self, Handler, ability, phase};

pub const FUNCTIONS: Functions = functions![output_reset_rewrite_vars, output_add_rewrite_var];

pub const SETTINGS: &[Setting] = &[
    Setting::new("url_rewriter.tags", "form="),
    Setting::new("url_rewriter.hosts", ""),
    Setting::new("session.trans_sid_tags", SESSION_TAGS)
        .on_change(|value, stage| deprecate_use("session.trans_sid_tags", value, SESSION_TAGS, stage)),
    Setting::new("session.trans_sid_hosts", "")
        .on_change(|value, stage| deprecate_use("session.trans_sid_hosts", value, "", stage)),
];

const SESSION_TAGS: &str = "a=href,area=href,frame=src,form=";

fn deprecate_use(setting: &str, value: Option<&Str>, default: &str, stage: ini::Stage) -> bool {
    if PHP >= Php::V8_4 && stage != ini::Stage::Deactivate && value.is_some_and(|value| *value != *default) {
        deprecated!("Usage of {setting} INI setting is deprecated");
    }
    true
}

/// There is one rewriter for the variables of `output_add_rewrite_var`, and one for a session's ID.
struct Rewriter {
    /// The settings that list its tags and its hosts.
    tags: &'static str,
    hosts: &'static str,
    additions: RequestLocal<RefCell<Additions>>,
    is_started: RequestLocal<Cell<bool>>,
}

static OWN: Rewriter = Rewriter::new("url_rewriter.tags", "url_rewriter.hosts");
static SESSION: Rewriter = Rewriter::new("session.trans_sid_tags", "session.trans_sid_hosts");

#[derive(Default)]
struct Additions {
    /// Each variable as a link has it, and as a form has it.
    variables: Vec<(Str, Str)>,
    query: StrBuf,
    fields: StrBuf,
}

impl Additions {
    fn push(&mut self, pair: Str, field: Str) {
        let separator = if self.query.is_empty() { Str::empty() } else { ini::text("arg_separator.output") };
        self.query.push(separator).push(&pair);
        self.fields.push(&field);
        self.variables.push((pair, field));
    }
}

#[php_function]
fn output_add_rewrite_var(name: &Str, value: &Str) -> PhpResult<bool> {
    add_variable(name, value, true).map(|()| true)
}

fn encoded(function: &'static str, text: &Str, encodes: bool) -> PhpResult<Str> {
    if encodes { builtin::call(function, &[text.into()])?.to_str() } else { Ok(text.clone()) }
}

/// Removes the first variable of this name. Fails if there are others but none such.
pub fn remove_variable(name: &Str, encodes: bool) -> PhpResult<bool> {
    let start = text!("{}=", encoded("rawurlencode", name, encodes)?);
    let mut variables = OWN.additions.take().variables;
    let position = variables.iter().position(|(pair, _)| pair.starts_with(&start));
    let succeeded = variables.is_empty() || position.map(|position| variables.remove(position)).is_some();
    for (pair, field) in variables {
        OWN.additions.borrow_mut().push(pair, field);
    }
    Ok(succeeded)
}

pub fn add_variable(name: &Str, value: &Str, encodes: bool) -> PhpResult<()> {
    OWN.add(name, value, encodes)
}

/// Has the rest of the page carry a session's ID, in place of any that it has carried so far.
pub fn set_session_variable(name: &Str, id: &Str) -> PhpResult<()> {
    SESSION.additions.take();
    SESSION.add(name, id, true)
}

impl Rewriter {
    const fn new(tags: &'static str, hosts: &'static str) -> Self {
        Self { tags, hosts, additions: RequestLocal::new(), is_started: RequestLocal::new() }
    }

    fn add(&'static self, name: &Str, value: &Str, encodes: bool) -> PhpResult<()> {
        let encode = |function: &'static str, text: &Str| encoded(function, text, encodes);
        let pair = text!("{}={}", encode("rawurlencode", name)?, encode("rawurlencode", value)?);
        let (name, value) = (encode("htmlspecialchars", name)?, encode("htmlspecialchars", value)?);
        if !self.is_started.replace(true) {
            let unfinished = RefCell::new(Str::empty());
            let handler = move |chunk: &[u8], phase| Some(rewrite(self, &mut unfinished.borrow_mut(), chunk, phase));
            stack::start(s!("URL-Rewriter"), Handler::Native(Box::new(handler)), 0, ability::ALL);
        }
        self.additions.borrow_mut().push(pair, text!(r#"<input type="hidden" name="{name}" value="{value}" />"#));
        Ok(())
    }
}

#[php_function]
fn output_reset_rewrite_vars() -> bool {
    OWN.additions.take();
    true
}

/// Rewrites a chunk. A tag that it cuts short waits in `unfinished` for the next.
fn rewrite(rewriter: &Rewriter, unfinished: &mut Str, chunk: &[u8], phase: i64) -> Str {
    let page = Str::join(&[&std::mem::take(unfinished), chunk]);
    if rewriter.additions.borrow().query.is_empty() {
        return page;
    }
    let (mut rest, mut rewritten) = (page.bytes(), StrBuf::new());
    // As in PHP, a form without an action goes by that of the one before it.
    let mut action = &b""[..];
    while let Some(start) = rest.iter().position(|&byte| byte == b'<') {
        rewritten.push(&rest[..=start]);
        rest = &rest[start + 1..];
        if phase & (phase::FINAL | phase::FLUSH) == 0 && !rest.contains(&b'>') {
            rewritten.truncate(rewritten.len() - 1);
            *unfinished = Str::join(&[b"<", rest]);
            return rewritten.finish();
        }
        rewrite_tag(&mut rest, rewriter, &mut action, &mut rewritten);
    }
    rewritten.push(rest);
    rewritten.finish()
}

/// Splits off the bytes at the start that pass a test.
fn take<'a>(text: &mut &'a [u8], test: impl Fn(&u8) -> bool) -> &'a [u8] {
    let (taken, rest) = text.split_at(text.iter().take_while(|byte| test(byte)).count());
    *text = rest;
    taken
}

/// Copies the tag that `rest` starts within, if the rewriter is for such tags.
fn rewrite_tag<'a>(rest: &mut &'a [u8], rewriter: &Rewriter, action: &mut &'a [u8], page: &mut StrBuf) {
    let additions = rewriter.additions.borrow();
    let tag = take(rest, |&byte| byte.is_ascii_alphabetic() || byte == b':');
    page.push(tag);
    let (rules, tag) = (ini::text(rewriter.tags).lowercase(), tag.to_ascii_lowercase());
    let mut rules = rules.split(|&byte| byte == b',');
    let Some(link_attribute) = rules.find_map(|rule| rule.strip_prefix(&*tag)?.strip_prefix(b"=")) else { return };
    loop {
        page.push(take(rest, u8::is_ascii_whitespace));
        let name = take(rest, |&byte| byte.is_ascii_alphabetic() || byte == b'-');
        if name.is_empty() {
            break;
        }
        let equals = take(rest, |byte| b" =".contains(byte));
        page.push(name).push(equals);
        if equals.contains(&b'=') {
            let quote = rest.split_off(..usize::from(matches!(rest, [b'"' | b'\'', ..]))).unwrap_or_default();
            let ends = if quote.is_empty() { b" \t\r\n" } else { quote };
            let value = take(rest, |byte| *byte != b'>' && !ends.contains(byte));
            if tag == b"form" && name.eq_ignore_ascii_case(b"action") {
                *action = value;
            }
            page.push(quote);
            if name.eq_ignore_ascii_case(link_attribute)
                && !value.starts_with(b"#")
                && is_among(value, &link_hosts(rewriter))
            {
                push_link(value, &additions.query, page)
            } else {
                _ = page.push(value)
            }
            page.push(take(rest, |byte| quote.contains(byte)));
        }
    }
    page.push(take(rest, |&byte| byte == b'/'));
    if tag == b"form"
        && is_among(action, &form_hosts(rewriter))
        && let Some(after) = rest.strip_prefix(b">")
    {
        page.push(">").push(&additions.fields);
        *rest = after;
    }
}

/// The scheme and the authority of a URL, each empty if it has none, and what follows them.
fn split_url(mut url: &[u8]) -> (&[u8], &[u8], &[u8]) {
    let mut rest = url;
    let word = take(&mut rest, |byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
    let scheme = rest.strip_prefix(b":").map_or(&b""[..], |rest| {
        url = rest;
        word
    });
    let authority = url.strip_prefix(b"//").map_or(&b""[..], |rest| {
        url = rest;
        take(&mut url, |byte| !b"/?#".contains(byte))
    });
    (scheme, authority, url)
}

/// Only forms go by the request's own host. Before 8.4, the links of both rewriters go by the session's setting.
fn link_hosts(rewriter: &Rewriter) -> Str {
    ini::text(if PHP >= Php::V8_4 { rewriter.hosts } else { SESSION.hosts })
}

fn form_hosts(rewriter: &Rewriter) -> Str {
    let own = || variables::global_array(&s!("_SERVER"))?.get("HTTP_HOST")?.as_str().cloned();
    ini::get(rewriter.hosts).filter(|hosts| !hosts.is_empty()).or_else(own).unwrap_or_default()
}

/// Whether a URL leads to one of the hosts that may learn the variables.
fn is_among(url: &[u8], hosts: &[u8]) -> bool {
    let host_in = |authority: &[u8]| {
        let mut host = authority.rsplit(|&byte| byte == b'@').next().unwrap_or_default();
        take(&mut host, |&byte| byte != b':').to_ascii_lowercase()
    };
    let (scheme, authority, _) = split_url(url);
    matches!(&*scheme.to_ascii_lowercase(), b"" | b"http" | b"https")
        && (authority.is_empty() || hosts.split(|&byte| byte == b',').any(|host| host_in(host) == host_in(authority)))
}

fn push_link(url: &[u8], query: &[u8], page: &mut StrBuf) {
    let mut fragment = url;
    let address = take(&mut fragment, |&byte| byte != b'#');
    let joint = match split_url(url) {
        (_, [_, ..], []) => s!("/?"),
        _ if address.contains(&b'?') => ini::text("arg_separator.output"),
        _ => s!("?"),
    };
    page.push(address).push(joint).push(query).push(fragment);
}
