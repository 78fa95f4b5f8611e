//! `{PWD}`, `{TMP}`, `{ENV:NAME}` and `{MAIL:file}` in an `--INI--` section or a `phpt.ini`.

use std::path::Path;

use howdah_phpt::text::{self, trim};
use memchr::memmem;

use crate::launch::bytes_of;
use crate::variables::{Variables, temporary_folder};
use crate::{Settings, ini_path};

/// The settings of a section for a case in `folder`, or the reason to skip that case.
pub(crate) fn section_settings(section: &[u8], folder: &Path, variables: &Variables) -> Result<Settings, String> {
    let mut settings = Settings::default();
    for (name, value) in Settings::parse(section).entries() {
        let value = fill_paths(&fill_mail(value), folder);
        settings.set(name, trim(&fill_variables(&value, variables)?));
    }
    Ok(settings)
}

/// `{MAIL:file}` stands for a sendmail that writes to that file, whose name may have placeholders of its own.
fn fill_mail(value: &[u8]) -> Vec<u8> {
    let Some(start) = memmem::find(value, b"{MAIL:") else { return value.to_vec() };
    let rest = &value[start + b"{MAIL:".len()..];
    let Some(end) = memchr::memrchr(b'}', rest) else { return value.to_vec() };
    [&value[..start], b"tee ", &rest[..end], b" >/dev/null", &rest[end + 1..]].concat()
}

/// Spells each path so that the engine's INI parser reads it back, whatever quotes it stands in.
fn fill_paths(mut value: &[u8], folder: &Path) -> Vec<u8> {
    let paths = [(b"{PWD}", folder.to_owned()), (b"{TMP}", temporary_folder())];
    // The engine itself puts quotes around a value that starts with a sign.
    let is_implied = value.first().is_some_and(|first| !first.is_ascii_alphanumeric() && !b"\"'".contains(first));
    let mut quote = is_implied.then_some(b'"');
    let mut filled = Vec::new();
    while let Some((&byte, rest)) = value.split_first() {
        let Some((placeholder, path)) = paths.iter().find(|(placeholder, _)| value.starts_with(*placeholder)) else {
            if quote == Some(byte) {
                quote = None;
            } else if quote.is_none() && b"\"'".contains(&byte) {
                quote = Some(byte);
            }
            filled.push(byte);
            value = rest;
            continue;
        };
        let is_bare_word = bytes_of(path).iter().all(|byte| byte.is_ascii_alphanumeric() || b"/._-".contains(byte));
        filled.extend(match quote {
            Some(b'"') => ini_path(path),
            None if !is_bare_word => [b"\"", &ini_path(path)[..], b"\""].concat(),
            _ => bytes_of(path).to_vec(),
        });
        value = &value[placeholder.len()..];
    }
    filled
}

fn fill_variables(mut value: &[u8], variables: &Variables) -> Result<Vec<u8>, String> {
    let mut filled = Vec::new();
    while let Some(start) = memmem::find(value, b"{ENV:")
        && let Some((name, rest)) = text::split_once(&value[start + b"{ENV:".len()..], b'}')
    {
        let unset = || format!("Environment variable {} is not set", text::printable(name));
        filled.extend(&value[..start]);
        filled.extend(variables.value_of(name).ok_or_else(unset)?);
        value = rest;
    }
    filled.extend(value);
    Ok(filled)
}
