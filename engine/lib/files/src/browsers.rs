//! `get_browser`: what the file that `browscap` names says about a user agent.

use std::cell::OnceCell;

use howdah_runtime::ini::syntax::{self, Item, Scanner};
use howdah_runtime::{ini, variables};
use wildmatch::WildMatch;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![get_browser];

const DEFAULT_SECTION: &str = "default browser capability settings";

struct Section {
    /// As it is written. `*` and `?` are wildcards.
    pattern: Str,
    lowercase: Str,
    capabilities: Array,
}

impl Section {
    fn matches(&self, agent: &str) -> bool {
        WildMatch::new(&String::from_utf8_lossy(&self.lowercase)).matches(agent)
    }

    fn literal_length(&self) -> usize {
        self.pattern.iter().filter(|byte| !b"*?".contains(byte)).count()
    }

    fn regex(&self) -> Str {
        let mut regex = StrBuf::from(&b"~^"[..]);
        for &byte in self.lowercase.iter() {
            match byte {
                b'*' => regex.push(".*"),
                b'?' => regex.push("."),
                b'.' | b'\\' | b'(' | b')' | b'~' | b'+' => regex.push([b'\\', byte]),
                _ => regex.push([byte]),
            };
        }
        regex.push("$~");
        regex.finish()
    }
}

fn normalized(value: Str) -> Str {
    match &*value.lowercase() {
        b"on" | b"yes" | b"true" => s!("1"),
        b"no" | b"off" | b"none" | b"false" => Str::empty(),
        _ => value,
    }
}

fn read(path: &Str) -> Option<Vec<Section>> {
    let text = std::fs::read(as_path(path)).inspect_err(|_| warning!("Cannot open \"{path}\" for reading")).ok()?;
    let mut sections = Vec::<Section>::new();
    let parsed = syntax::parse(&text, Scanner::Raw, &|_| None, &mut |item| match (item, sections.last_mut()) {
        (Item::Section(pattern), _) => {
            sections.push(Section { lowercase: pattern.lowercase(), pattern, capabilities: Array::new() })
        }
        (Item::Entry { name, value, .. }, Some(section)) => {
            section.capabilities.set(name.lowercase(), normalized(value.to_str_lossy()))
        }
        (Item::Entry { .. }, None) | (Item::Bare(_), _) => {}
    });
    parsed.inspect_err(|error| warning!("{} in {path} on line {}", error.message, error.line)).ok().map(|()| sections)
}

fn named<'a>(sections: &'a [Section], lowercase: &[u8]) -> Option<&'a Section> {
    sections.iter().rfind(|section| *section.lowercase == *lowercase)
}

/// Of the patterns that match, the first that leaves the least to its wildcards.
fn closest<'a>(sections: &'a [Section], agent: &[u8]) -> Option<&'a Section> {
    let agent = String::from_utf8_lossy(agent);
    sections.iter().rev().filter(|section| section.matches(&agent)).max_by_key(|section| section.literal_length())
}

fn describe(sections: &[Section], found: &Section) -> Array {
    let parent = |section: &Section| section.capabilities.get("parent").map(Value::to_str_lossy);
    let mut description = Array::new();
    description.set(s!("browser_name_regex"), found.regex());
    description.set(s!("browser_name_pattern"), &found.pattern);
    parent(found).into_iter().for_each(|parent| description.set(s!("parent"), parent));
    let lineage = std::iter::successors(Some(found), |section| named(sections, &parent(section)?.lowercase()));
    // Sections may name one another as parents.
    for (name, value) in lineage.take(sections.len()).flat_map(|section| &section.capabilities) {
        if !description.contains_key(name) {
            description.set(name, value);
        }
    }
    description
}

fn agent_of_request() -> Option<Str> {
    variables::global_array(&s!("_SERVER"))?.get("HTTP_USER_AGENT").map(Value::to_str_lossy)
}

#[php_function(returns = "object|array|false")]
fn get_browser(#[php(default = null)] user_agent: Option<&Str>, #[php(default = false)] return_array: bool) -> Value {
    static SECTIONS: RequestLocal<OnceCell<Option<Vec<Section>>>> = RequestLocal::new();
    let Some(path) = ini::get("browscap").filter(|path| !path.is_empty()) else {
        warning!("browscap ini directive not set");
        return Value::FALSE;
    };
    let Some(sections) = SECTIONS.get_or_init(|| read(&path)) else { return Value::FALSE };
    let Some(agent) = user_agent.cloned().or_else(agent_of_request).map(|agent| agent.lowercase()) else {
        warning!("HTTP_USER_AGENT variable is not set, cannot determine user agent name");
        return Value::FALSE;
    };
    let found = named(sections, &agent).or_else(|| closest(sections, &agent));
    let description = found.or_else(|| named(sections, DEFAULT_SECTION.as_bytes())).map(|it| describe(sections, it));
    or_false(description.map(|it| if return_array { Value::from(it) } else { Value::from(it).to_object().into() }))
}
