//! The kinds of document: which entities each names and which characters each allows.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doctype {
    Html4,
    Xml,
    Xhtml,
    Html5,
}

/// What an entity stands for: a code point, and in HTML5 sometimes a second.
pub type Meaning = (u32, Option<u32>);

#[derive(Default)]
pub struct Entities {
    pub names: BTreeMap<Meaning, &'static str>,
    meanings: HashMap<&'static [u8], Meaning>,
}

static HTML4: LazyLock<Entities> =
    LazyLock::new(|| Entities::from_table(include_str!("../../data/html4-entities.txt")));
static HTML5: LazyLock<Entities> =
    LazyLock::new(|| Entities::from_table(include_str!("../../data/html5-entities.txt")));

impl Entities {
    fn from_table(table: &'static str) -> Self {
        let mut entities = Self::default();
        for (codes, names) in
            table.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(' '))
        {
            let mut codes = codes.split('+').filter_map(|hex| u32::from_str_radix(hex, 16).ok());
            let meaning = (codes.next().expect("each line starts with a code point"), codes.next());
            for name in names.split(' ') {
                entities.names.entry(meaning).or_insert(name);
                entities.meanings.insert(name.as_bytes(), meaning);
            }
        }
        entities
    }
}

impl Doctype {
    /// The entities beyond the five special characters. XML has none.
    pub fn entities(self) -> Option<&'static Entities> {
        match self {
            Self::Html4 | Self::Xhtml => Some(&HTML4),
            Self::Html5 => Some(&HTML5),
            Self::Xml => None,
        }
    }

    pub fn special_name(self, code: u32) -> Option<&'static str> {
        Some(match char::from_u32(code)? {
            '&' => "amp",
            '<' => "lt",
            '>' => "gt",
            '"' => "quot",
            '\'' if self == Self::Html4 => "#039",
            '\'' => "apos",
            _ => return None,
        })
    }

    pub fn special_meaning(self, name: &[u8]) -> Option<Meaning> {
        let is_named = |&code: &u32| self.special_name(code).is_some_and(|special| special.as_bytes() == name);
        b"&<>\"'".map(u32::from).into_iter().find(is_named).map(|code| (code, None))
    }

    pub fn meaning(self, name: &[u8]) -> Option<Meaning> {
        self.special_meaning(name).or_else(|| self.entities()?.meanings.get(name).copied())
    }

    pub fn allows(self, code: u32) -> bool {
        match (self, code) {
            (_, 0x09 | 0x0a | 0x0d | 0x20..=0x7e | 0xa0..=0xd7ff) | (Self::Html5, 0x0c) => true,
            (Self::Xml | Self::Xhtml, 0x7f..=0x9f) | (Self::Html4, 0xe000..=0x10ffff) => true,
            (Self::Xml | Self::Xhtml, 0xe000..=0x10ffff) => !matches!(code, 0xfffe | 0xffff),
            (Self::Html5, 0xe000..=0x10ffff) => code & 0xffff < 0xfffe && !(0xfdd0..=0xfdef).contains(&code),
            _ => false,
        }
    }

    /// Whether `&#code;` may appear, which is not quite the same as whether the character may.
    pub fn allows_reference_to(self, code: u32) -> bool {
        match (self, code) {
            (Self::Html4, _) | (Self::Html5, 0xd800..=0xdfff) => true,
            (Self::Html5, 0x0d) => false,
            _ => self.allows(code),
        }
    }
}
