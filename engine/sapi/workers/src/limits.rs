//! How much a client may send, and how long it may take.

use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::time::Duration;

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[
        Setting::unset("howdah.workers").system(),
        Setting::new("howdah.client_timeout", "10").system(),
        Setting::unset("howdah.max_request_body").system(),
    ],
    ..Library::EMPTY
};

#[derive(Clone)]
pub struct Limits {
    /// How long a client has for all its headers, and for each later part that it sends or takes.
    pub patience: Duration,
    pub longest_body: u64,
    /// Where large bodies wait.
    pub folder: PathBuf,
}

impl Limits {
    pub fn from_settings() -> Result<Self, String> {
        let patience = number_in("howdah.client_timeout", None, 1..=86_400)?.unwrap_or(10);
        // Below this, it is for `post_max_size` to refuse a body as php does: with a warning that the script sees.
        let usual = Some(ini::int("post_max_size")).filter(|&limit| limit > 0).map_or(i64::MAX, |it| it.max(1 << 30));
        let longest_body = match ini::read_quantity(&ini::text("howdah.max_request_body")) {
            (0, None) => usual,
            (limit @ 1.., None) => limit,
            _ => return Err("howdah.max_request_body needs a number of bytes, such as 100M".into()),
        };
        let folders = ["upload_tmp_dir", "sys_temp_dir"].map(|it| PathBuf::from(OsStr::from_bytes(&ini::text(it))));
        let folder = folders.into_iter().find(|folder| folder.is_dir()).unwrap_or_else(std::env::temp_dir);
        Ok(Self { patience: Duration::from_secs(patience), longest_body: longest_body as u64, folder })
    }
}

/// The number in a setting, or else in the variable of the environment that php has for it.
pub fn number_in(setting: &str, variable: Option<&str>, allowed: RangeInclusive<u64>) -> Result<Option<u64>, String> {
    let own = ini::get(setting).map(|text| (setting, text.to_string()));
    let inherited = || variable.and_then(|name| Some((name, std::env::var(name).ok()?)));
    let Some((name, text)) = own.or_else(inherited).filter(|(_, text)| !text.is_empty()) else { return Ok(None) };
    let number = text.parse().ok().filter(|number| allowed.contains(number));
    number.map(Some).ok_or(format!(
        "{name} needs a number from {} to {}, not \"{text}\"",
        allowed.start(),
        allowed.end()
    ))
}
