//! The character sets that the HTML functions know, and how each divides bytes into characters.

use std::collections::HashMap;
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charset {
    Utf8,
    Latin1,
    /// ASCII, and an upper half that the table of code pages lists under this name.
    CodePage(&'static str),
    Big5,
    Big5Hkscs,
    Gb2312,
    ShiftJis,
    EucJp,
}

const NAMES: &[(Charset, &[&str])] = &[
    (Charset::Utf8, &["UTF-8"]),
    (Charset::Latin1, &["ISO-8859-1", "ISO8859-1"]),
    (Charset::CodePage("ISO-8859-5"), &["ISO-8859-5", "ISO8859-5"]),
    (Charset::CodePage("ISO-8859-15"), &["ISO-8859-15", "ISO8859-15"]),
    (Charset::CodePage("cp866"), &["cp866", "866", "ibm866"]),
    (Charset::CodePage("cp1251"), &["cp1251", "Windows-1251", "win-1251"]),
    (Charset::CodePage("cp1252"), &["cp1252", "Windows-1252", "1252"]),
    (Charset::CodePage("KOI8-R"), &["KOI8-R", "koi8-ru", "koi8r"]),
    (Charset::CodePage("MacRoman"), &["MacRoman"]),
    (Charset::Big5, &["BIG5", "950"]),
    (Charset::Big5Hkscs, &["BIG5-HKSCS"]),
    (Charset::Gb2312, &["GB2312", "936"]),
    (Charset::ShiftJis, &["Shift_JIS", "SJIS", "932", "SJIS-win", "CP932"]),
    (Charset::EucJp, &["EUCJP", "EUC-JP", "eucJP-win"]),
];

/// The code points of bytes 128 to 255.
static CODE_PAGES: LazyLock<HashMap<&str, Vec<u32>>> = LazyLock::new(|| {
    let mut pages = HashMap::<_, Vec<_>>::new();
    for (name, row) in include_str!("../../data/code-pages.txt").lines().skip(1).filter_map(|line| line.split_once(' '))
    {
        pages
            .entry(name)
            .or_default()
            .extend(row.split(' ').skip(1).filter_map(|hex| u32::from_str_radix(hex, 16).ok()));
    }
    pages
});

/// The length of a character, or else the number of bytes that are not one.
pub type Extent = Result<usize, usize>;

impl Charset {
    pub fn named(name: &[u8]) -> Option<Self> {
        let is_known = |names: &[&str]| names.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(name));
        NAMES.iter().find(|(_, names)| is_known(names)).map(|(charset, _)| *charset)
    }

    /// For the East Asian sets, only ASCII can be mapped to Unicode.
    pub fn is_partly_supported(self) -> bool {
        !matches!(self, Self::Utf8 | Self::Latin1 | Self::CodePage(_))
    }

    /// Measures the character that starts `text`, which must not be empty.
    pub fn measure(self, text: &[u8]) -> Extent {
        let next = text.get(1).copied().unwrap_or(0);
        match (self, text[0]) {
            (Self::Latin1 | Self::CodePage(_), _) | (_, 0..=0x7f) => Ok(1),
            (Self::Utf8, _) => measure_utf8(text),
            (Self::Big5 | Self::Big5Hkscs, 0x81..=0xfe) if matches!(next, 0x40..=0x7e | 0xa1..=0xfe) => Ok(2),
            (Self::Big5, 0x80 | 0xff) => Ok(1),
            (Self::EucJp, 0x8e) if matches!(next, 0xa1..=0xdf) => Ok(2),
            (Self::Gb2312 | Self::EucJp, 0xa1..=0xfe) if matches!(next, 0xa1..=0xfe) => Ok(2),
            (Self::Gb2312, 0xa1..=0xfe) if matches!(next, 0x8e | 0x8f | 0xa0 | 0xff) => Err(2),
            (Self::Gb2312 | Self::EucJp, 0x80..=0x8d | 0x90..=0x9f) => Ok(1),
            (Self::ShiftJis, 0x81..=0x9f | 0xe0..=0xfc) if matches!(next, 0x40..=0x7e | 0x80..=0xfc) => Ok(2),
            (Self::ShiftJis, 0x81..=0x9f | 0xe0..=0xfc) if next > 0xfc => Err(2),
            (Self::ShiftJis, 0xa1..=0xdf) => Ok(1),
            (Self::EucJp, 0x8f) if matches!(text, [_, 0xa1..=0xfe, 0xa1..=0xfe, ..]) => Ok(3),
            (Self::EucJp, 0x8f) if matches!(text, [_, 0xa0 | 0xff, 0xa0 | 0xff, ..]) => Err(3),
            (Self::EucJp, 0x8e | 0x8f | 0xa1..=0xfe) if matches!(next, 0xa0 | 0xff) => Err(2),
            _ => Err(1),
        }
    }

    /// The code point of one well-formed character, if it is known.
    pub fn decode(self, character: &[u8]) -> Option<u32> {
        match (self, character[0]) {
            (Self::Latin1, byte) | (_, byte @ 0..=0x7f) => Some(byte.into()),
            (Self::Utf8, _) => str::from_utf8(character).ok()?.chars().next().map(u32::from),
            (Self::CodePage(name), byte) => Some(CODE_PAGES[name][usize::from(byte - 0x80)]).filter(|&code| code != 0),
            _ => None,
        }
    }

    /// Appends a code point, if this set has it.
    pub fn encode(self, code: u32, output: &mut Vec<u8>) -> Option<()> {
        match (self, code) {
            (Self::Utf8, _) => output.extend(char::from_u32(code)?.encode_utf8(&mut [0; 4]).as_bytes()),
            (Self::Latin1, _) | (Self::CodePage(_), 0..=0x7f) => output.push(u8::try_from(code).ok()?),
            (Self::CodePage(name), _) => {
                output.push(0x80 + CODE_PAGES[name].iter().position(|&has| has == code)? as u8)
            }
            // The Japanese sets may have a yen sign where ASCII has its backslash.
            (Self::ShiftJis | Self::EucJp, 0x5c) => return None,
            (Self::ShiftJis | Self::EucJp, 0x20..=0x7f) | (_, 0x20..=0x7d) => output.push(code as u8),
            _ => return None,
        }
        Some(())
    }
}

/// A broken sequence extends up to the next byte that could start a character.
fn measure_utf8(text: &[u8]) -> Extent {
    let length = match text[0] {
        0xc2..=0xdf => 2,
        0xe0..=0xef => 3,
        0xf0..=0xf4 => 4,
        _ => return Err(1),
    };
    if text.get(..length).is_some_and(|character| str::from_utf8(character).is_ok()) {
        return Ok(length);
    }
    Err(1 + text[1..].iter().take(length - 1).take_while(|byte| !matches!(byte, 0..=0x7f | 0xc2..=0xf4)).count())
}
