//! A finding, as it is printed and as it is stored.

use std::ffi::c_void;
use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::Serialize;

use crate::extensions;
use crate::sites::{PhpFrame, Site};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(into = "&'static str")]
pub enum Kind {
    UseAfterFree,
    DoubleFree,
    Overflow,
    StaleArray,
    Leak,
    Crash,
    InvalidFree,
    SharedWrite,
    Uninitialised,
    Unterminated,
    Arginfo,
    GetGc,
}

impl Kind {
    pub const ALL: [(Self, &str); 12] = [
        (Self::UseAfterFree, "use-after-free"),
        (Self::DoubleFree, "double-free"),
        (Self::Overflow, "overflow"),
        (Self::StaleArray, "stale-array"),
        (Self::Leak, "leak"),
        (Self::Crash, "crash"),
        (Self::InvalidFree, "invalid-free"),
        (Self::SharedWrite, "shared-write"),
        (Self::Uninitialised, "uninitialised"),
        (Self::Unterminated, "unterminated"),
        (Self::Arginfo, "arginfo"),
        (Self::GetGc, "get-gc"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

impl From<Kind> for &'static str {
    fn from(kind: Kind) -> Self {
        kind.name()
    }
}

#[derive(Serialize)]
pub struct Finding {
    pub kind: Kind,
    pub extension: &'static str,
    pub summary: String,
    pub memory: Option<Memory>,
    #[serde(flatten)]
    pub events: History,
    pub advice: String,
}

#[derive(Serialize)]
pub struct Memory {
    #[serde(rename = "type")]
    pub shape: &'static str,
    pub class: Option<String>,
    /// In bytes, of all of them together.
    pub size: usize,
    pub count: usize,
}

/// The events in the life of an allocation.
#[derive(Default, Serialize)]
pub struct History {
    pub used: Option<Place>,
    /// Where damage came to light that had been done before.
    pub noticed: Option<Place>,
    pub freed: Option<Place>,
    pub copied: Option<Place>,
    /// Where an extension last had the value, or last changed its count.
    pub handled: Option<Place>,
    pub allocated: Option<Place>,
}

impl History {
    /// The latest first.
    pub fn places(&self) -> impl Iterator<Item = (&'static str, &Place)> {
        let Self { used, noticed, freed, copied, handled, allocated } = self;
        [
            ("used", used),
            ("noticed", noticed),
            ("freed", freed),
            ("copied", copied),
            ("handled", handled),
            ("allocated", allocated),
        ]
        .into_iter()
        .filter_map(|(verb, place)| Some((verb, place.as_ref()?)))
    }
}

#[derive(Serialize)]
pub struct Place {
    /// The extension's function, as PHP code names it, that it happened under.
    pub function: Option<String>,
    /// The PHP code that called that function, or else the innermost.
    pub file: Option<String>,
    pub line: Option<u32>,
    pub php: Vec<PhpFrame>,
    pub native: Vec<NativeFrame>,
}

#[derive(Serialize)]
pub struct NativeFrame {
    pub function: Option<String>,
    pub file: Option<String>,
    pub line: Option<u32>,
    /// The name of the `.so`, and the offset in it that `addr2line` takes.
    pub library: String,
    pub offset: usize,
    /// The extension that the `.so` is.
    pub extension: Option<&'static str>,
}

/// Innermost first, since one address may be within functions that have been inlined.
fn resolve(address: usize) -> Vec<NativeFrame> {
    let Some(origin) = extensions::origin(address - 1) else { return Vec::new() };
    let library = Path::new(&origin.file).file_name().unwrap_or_default().to_string_lossy();
    let frame = |function, file, line| NativeFrame {
        function,
        file,
        line,
        library: library.to_string(),
        offset: address - 1 - origin.base,
        extension: extensions::loaded_at(origin.base),
    };
    if extensions::base_of(resolve as *const () as usize) == Some(origin.base) {
        // Of the engine, only the name of an export means anything to an extension's author.
        return origin.symbol.iter().map(|name| frame(Some(name.clone()), None, None)).collect();
    }
    let mut frames = Vec::new();
    backtrace::resolve(address as *mut c_void, |symbol| {
        let file = symbol.filename().map(|file| file.display().to_string());
        frames.push(frame(symbol.name().map(|name| format!("{name:#}")), file, symbol.lineno()));
    });
    let demangled = |name: &String| format!("{:#}", backtrace::SymbolName::new(name.as_bytes()));
    if frames.is_empty() { vec![frame(origin.symbol.as_ref().map(demangled), None, None)] } else { frames }
}

impl Place {
    pub fn of(site: &Site) -> Self {
        let entry = site.php.iter().position(|frame| frame.extension.is_some());
        let caller = site.php[entry.unwrap_or(0)..].iter().find(|frame| frame.file.is_some());
        Self {
            function: entry.and_then(|at| site.php[at].function.clone()),
            file: caller.and_then(|frame| frame.file.clone()),
            line: caller.and_then(|frame| frame.line),
            php: site.php.clone(),
            native: site.native.addresses.iter().flat_map(|&address| resolve(address)).collect(),
        }
    }

    /// Where there is no native frame, the start of the function that was called stands in for one.
    pub fn or_entry(mut self) -> Self {
        if let Some(entry) = self.php.iter().find(|frame| frame.extension.is_some()).filter(|_| self.native.is_empty())
        {
            self.native.extend(resolve(entry.handler + 1).pop());
        }
        self
    }

    /// What a suppression may name: functions in either language, and lines as `file:line`.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let php = self.php.iter().map(|frame| (&frame.function, &frame.file, frame.line));
        php.chain(self.native.iter().map(|frame| (&frame.function, &frame.file, frame.line)))
            .flat_map(|(function, file, line)| [function.clone(), position(file, line)])
            .flatten()
    }
}

fn position(file: &Option<String>, line: Option<u32>) -> Option<String> {
    Some(format!("{}:{}", file.as_ref()?, line?))
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.function.iter().try_for_each(|function| write!(f, " under {function}"))?;
        match position(&self.file, self.line) {
            Some(position) => writeln!(f, " at {position}")?,
            None => writeln!(f, " outside PHP code")?,
        }
        let at = |file: &Option<String>, line| {
            position(file, line).map(|position| format!(" at {position}")).unwrap_or_default()
        };
        let php = |f: &mut Formatter<'_>, frame: &PhpFrame| {
            let function = frame.function.as_deref().unwrap_or("{main}");
            writeln!(f, "      php     {function}{}", at(&frame.file, frame.line))
        };
        let (inner, outer) = self.php.split_at(self.php.iter().take_while(|frame| frame.extension.is_none()).count());
        inner.iter().filter(|frame| frame.function.is_some()).try_for_each(|frame| php(f, frame))?;
        for NativeFrame { function, file, line, library, offset, .. } in &self.native {
            let function = function.as_deref().unwrap_or("?");
            writeln!(f, "      native  {function}{} ({library}+{offset:#x})", at(file, *line))?;
        }
        // The first line has said all of a stack that ends at the caller.
        outer.iter().skip(1).filter(|_| outer.len() > 2).try_for_each(|frame| php(f, frame))
    }
}

impl Display for Memory {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { shape, class, size, count } = self;
        match count {
            1 if shape.ends_with("storage") => write!(f, "the storage of an array")?,
            _ if shape.ends_with("storage") => write!(f, "the storage of {count} arrays")?,
            1 if shape.ends_with("memory") => write!(f, "a block of {shape}")?,
            _ if shape.ends_with("memory") => write!(f, "{count} blocks of {shape}")?,
            1 if shape.starts_with(['a', 'o']) => write!(f, "an {shape}")?,
            1 => write!(f, "a {shape}")?,
            _ => write!(f, "{count} {shape}s")?,
        }
        class.iter().try_for_each(|class| write!(f, " of class {class}"))?;
        write!(f, " ({size} {})", if *size == 1 { "byte" } else { "bytes" })
    }
}

impl Display for History {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.places().try_for_each(|(verb, place)| write!(f, "  {verb}{place}"))
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "howdah: {} in {}\n  {}", self.kind.name(), self.extension, self.summary)?;
        writeln!(f, "{}  likely mend: {}", self.events, self.advice)
    }
}
