//! Where the cases come from.

use std::fmt;
use std::path::PathBuf;

const PHP: &str = "php-src";
const PINS: [(&str, &str, &str); 7] = [
    (PHP, "php/php-src", "php-8.2.8"),
    ("apcu", "krakjoe/apcu", "v5.1.22"),
    ("igbinary", "igbinary/igbinary", "3.2.13"),
    ("msgpack", "msgpack/msgpack-php", "msgpack-2.2.0RC2"),
    ("psr", "jbboehr/php-psr", "v1.2.0"),
    ("uuid", "php/pecl-networking-uuid", "uuid-1.2.0"),
    ("yaml", "php/pecl-file_formats-yaml", "2.2.2"),
];

/// A git repository at one revision.
pub struct Source {
    pub name: &'static str,
    pub url: String,
    pub revision: String,
}

impl Source {
    /// All of them at their pinned revisions, on a host that names repositories as GitHub does.
    pub fn all(host: &str) -> Vec<Self> {
        let host = host.trim_end_matches('/');
        PINS.map(|(name, path, revision)| Self { name, url: format!("{host}/{path}"), revision: revision.into() })
            .into()
    }

    pub(crate) fn extension(&self) -> Option<&'static str> {
        (self.name != PHP).then_some(self.name)
    }

    /// Where the top of the repository lies in the suite.
    pub(crate) fn place(&self) -> PathBuf {
        self.extension().map(|name| ["pecl", name].iter().collect()).unwrap_or_default()
    }

    /// The listed cases that are this source's, by their paths in the suite.
    pub(crate) fn cases(&self) -> impl Iterator<Item = &'static str> {
        let extension_of = |case: &'static str| case.strip_prefix("pecl/")?.split('/').next();
        include_str!("../cases.txt").lines().filter(move |case| extension_of(case) == self.extension())
    }
}

impl fmt::Display for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} at {} from {}", self.name, self.revision, self.url)
    }
}
