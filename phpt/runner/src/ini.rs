//! INI settings, which reach the engine as `-d` flags.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use howdah_phpt::text::{self, trim};

/// What the expectations of PHP's cases assume, whatever `php.ini` says.
const DEFAULTS: &str = "
    auto_append_file=
    auto_prepend_file=
    disable_functions=
    display_errors=1
    display_startup_errors=1
    docref_ext=.html
    docref_root=
    error_append_string=
    error_prepend_string=
    error_reporting=32767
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
    opcache.revalidate_freq=0
    open_basedir=
    output_buffering=Off
    output_handler=
    precision=14
    report_memleaks=1
    report_zend_debug=0
    serialize_precision=-1
    short_open_tag=0
    track_errors=0
    zend.assertions=1
    zend.exception_ignore_args=0
    zend.exception_string_param_max_len=15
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
        let adds_up = matches!(name, b"extension" | b"zend_extension");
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

    pub(crate) fn flags(&self) -> impl Iterator<Item = OsString> {
        self.0.iter().flat_map(|(name, value)| ["-d".into(), OsString::from_vec([name, &b"="[..], value].concat())])
    }
}
