//! INI settings, which reach the engine as `-d` flags.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use howdah_phpt::text::{self, trim};

/// What the expectations of PHP's cases assume, whatever `php.ini` says.
const DEFAULTS: &str = "
    auto_append_file=
    auto_prepend_file=
    date.timezone=UTC
    disable_functions=
    display_errors=1
    display_startup_errors=1
    docref_ext=.html
    docref_root=
    error_append_string=
    error_prepend_string=
    error_reporting=E_ALL
    html_errors=0
    ignore_repeated_errors=0
    log_errors=0
    memory_limit=128M
    opcache.fast_shutdown=0
    opcache.file_update_protection=0
    opcache.jit_hot_func=1
    opcache.jit_hot_loop=1
    opcache.jit_hot_return=1
    opcache.jit_hot_side_exit=1
    opcache.jit_max_exit_counters=100000
    opcache.jit_max_root_traces=100000
    opcache.jit_max_side_traces=100000
    opcache.protect_memory=1
    opcache.revalidate_freq=0
    open_basedir=
    output_buffering=Off
    output_handler=
    precision=14
    report_memleaks=1
    report_zend_debug=0
    serialize_precision=-1
    session.auto_start=0
    short_open_tag=0
    tidy.clean_output=0
    track_errors=0
    xdebug.mode=off
    zend.assertions=1
    zend.exception_ignore_args=0
    zend.exception_string_param_max_len=15
    zlib.output_compression=Off
";

/// Settings in order. A later value replaces an earlier one, except that extensions add up.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Settings(Vec<(Vec<u8>, Vec<u8>)>);

impl Settings {
    pub(crate) fn defaults() -> Self {
        Self::parse(DEFAULTS.as_bytes())
    }

    /// Reads `name=value` lines, and passes over comments and whatever else has no `=`.
    pub fn parse(lines: &[u8]) -> Self {
        let mut settings = Self::default();
        let lines = text::entries(text::without_byte_order_mark(lines));
        for (name, value) in lines.filter(|line| line[0] != b';').filter_map(|line| text::split_once(line, b'=')) {
            settings.set(trim(name), trim(value));
        }
        settings
    }

    pub fn set(&mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) {
        let (name, value) = (name.as_ref(), value.as_ref());
        let adds_up = loads_extension(name);
        match self.0.iter_mut().find(|(old_name, old_value)| old_name == name && (!adds_up || old_value == value)) {
            Some((_, old_value)) => *old_value = value.to_vec(),
            None => self.0.push((name.to_vec(), value.to_vec())),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(known, _)| known == name.as_bytes())
    }

    /// These settings, overridden by `later`.
    pub fn with(mut self, later: &Self) -> Self {
        later.0.iter().for_each(|(name, value)| self.set(name, value));
        self
    }

    /// Each name with its value.
    pub fn entries(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.0.iter().map(|(name, value)| (&name[..], &value[..]))
    }

    /// The entries that load an extension.
    pub fn extensions(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.entries().filter(|(name, _)| loads_extension(name))
    }

    pub(crate) fn without(&self, name: &[u8], value: &[u8]) -> Self {
        Self(self.0.iter().filter(|entry| (&entry.0[..], &entry.1[..]) != (name, value)).cloned().collect())
    }

    pub fn flags(&self) -> impl Iterator<Item = OsString> {
        self.0.iter().flat_map(|(name, value)| ["-d".into(), OsString::from_vec([name, &b"="[..], value].concat())])
    }
}

fn loads_extension(name: &[u8]) -> bool {
    matches!(name, b"extension" | b"zend_extension")
}

/// An absolute path as the value of a setting, which the engine reads as if it stood in double quotes.
pub fn ini_path(path: &Path) -> Vec<u8> {
    let mut value = Vec::new();
    for &byte in path.as_os_str().as_bytes() {
        if matches!(byte, b'"' | b'\\' | b'$') {
            value.push(b'\\');
        }
        value.push(byte);
    }
    value
}
