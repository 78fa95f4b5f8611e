//! `glob://`: the paths that match a pattern, as a directory.

use std::cell::Cell;
use std::ffi::CStr;
use std::io::SeekFrom;

use howdah_streams::wrapper::{Opened, Wrapper, operation_failed};

use crate::prelude::*;

pub struct Globs;

impl Wrapper for Globs {
    fn label(&self) -> &str {
        "glob"
    }

    fn open_directory(&self, request: Request<'_>) -> Opened {
        let pattern = request.path.strip_prefix(b"glob://").unwrap_or(request.path);
        let mut paths = system::glob(pattern, 0).ok_or_else(operation_failed)?;
        paths.retain(|path| paths::is_allowed_quietly(path));
        Ok(OpenStream::new(Matches { pattern: Str::new(pattern), paths, next: Cell::new(0) }, "r", 0))
    }
}

pub struct Matches {
    pub pattern: Str,
    pub paths: Vec<Vec<u8>>,
    pub next: Cell<usize>,
}

impl Backend for Matches {
    fn label(&self) -> &'static CStr {
        c"glob"
    }

    fn seek(&self, _: &Stream, _: SeekFrom) -> Option<u64> {
        self.next.set(0);
        Some(0)
    }

    fn next_entry(&self, _: &Stream) -> Option<Str> {
        self.paths.get(self.next.replace(self.next.get() + 1))?.rsplit(|&byte| byte == b'/').next().map(Str::new)
    }
}
