//! The names of a case's sections.

use std::fmt;

macro_rules! sections {
    ($($variant:ident $name:literal,)*) => {
        /// A part of a case, opened by a line such as `--FILE--`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Section { $($variant,)* }

        impl Section {
            pub const ALL: &[Section] = &[$(Section::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Section::$variant => $name,)* }
            }
        }
    };
}

sections! {
    Test "TEST",
    Description "DESCRIPTION",
    Credits "CREDITS",
    WhitespaceSensitive "WHITESPACE_SENSITIVE",
    Conflicts "CONFLICTS",
    Extensions "EXTENSIONS",
    SkipIf "SKIPIF",
    Ini "INI",
    Env "ENV",
    Args "ARGS",
    Stdin "STDIN",
    CaptureStdio "CAPTURE_STDIO",
    File "FILE",
    FileEof "FILEEOF",
    FileExternal "FILE_EXTERNAL",
    RedirectTest "REDIRECTTEST",
    Expect "EXPECT",
    ExpectF "EXPECTF",
    ExpectRegex "EXPECTREGEX",
    ExpectExternal "EXPECT_EXTERNAL",
    ExpectFExternal "EXPECTF_EXTERNAL",
    ExpectRegexExternal "EXPECTREGEX_EXTERNAL",
    ExpectHeaders "EXPECTHEADERS",
    XFail "XFAIL",
    XLeak "XLEAK",
    Flaky "FLAKY",
    Clean "CLEAN",
    Cgi "CGI",
    Get "GET",
    Post "POST",
    PostRaw "POST_RAW",
    GzipPost "GZIP_POST",
    DeflatePost "DEFLATE_POST",
    Put "PUT",
    Cookie "COOKIE",
    Phpdbg "PHPDBG",
}

impl Section {
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Self::ALL.iter().copied().find(|section| section.name().as_bytes() == name)
    }

    /// The section that a misspelt name most likely stands for.
    pub(crate) fn resembling(name: &str) -> Option<Self> {
        let distance = |section: &Self| strsim::damerau_levenshtein(name, section.name());
        Self::ALL.iter().copied().min_by_key(distance).filter(|section| distance(section) <= 2.max(name.len() / 3))
    }
}

impl fmt::Display for Section {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "--{}--", self.name())
    }
}
