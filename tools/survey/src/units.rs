//! Numbers and places as people read them.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_phpt::text::printable;
use howdah_records::Place;

/// The file is named from `folder` if it is within that.
pub fn line(place: &Place, folder: &Path) -> String {
    let file = Path::new(&place.file);
    let file = file.strip_prefix(&*folder.to_string_lossy()).unwrap_or(file);
    format!("{}:{}", printable(file.as_os_str().as_bytes()), place.line)
}

/// Three digits at most, in units of 1,024.
pub fn bytes(count: u64) -> String {
    let power = (count.max(1).ilog2() / 10).min(4);
    let (amount, unit) = (count as f64 / (1u64 << (10 * power)) as f64, ["B", "kB", "MB", "GB", "TB"][power as usize]);
    let decimals = usize::from(amount < 100.0 && amount.fract() != 0.0);
    format!("{amount:.decimals$} {unit}")
}

/// With a comma between the thousands.
pub fn number(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// It is rounded down, so that 100% means all.
pub fn percent(share: f64) -> String {
    if share.is_finite() { format!("{:.1}%", (share * 1000.0 + 1e-9).floor() / 10.0) } else { "-".into() }
}

pub fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole as f64
}
