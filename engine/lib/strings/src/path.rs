//! The parts of a path, found without looking at the file system.

use howdah_runtime::prelude::*;
use memchr::memrchr;

pub const FUNCTIONS: Functions = functions![basename, dirname, pathinfo];

const PATHINFO_ALL: i64 = 15;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("PATHINFO_DIRNAME", Constant::Int(1)),
    ("PATHINFO_BASENAME", Constant::Int(2)),
    ("PATHINFO_EXTENSION", Constant::Int(4)),
    ("PATHINFO_FILENAME", Constant::Int(8)),
    ("PATHINFO_ALL", Constant::Int(PATHINFO_ALL)),
];

fn without_final_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|&byte| byte != b'/').map_or(0, |last| last + 1)]
}

fn last_component(path: &[u8]) -> &[u8] {
    let path = without_final_slashes(path);
    &path[memrchr(b'/', path).map_or(0, |slash| slash + 1)..]
}

fn parent(path: &[u8]) -> &[u8] {
    let trimmed = without_final_slashes(path);
    match memrchr(b'/', trimmed).map(|slash| without_final_slashes(&trimmed[..slash])) {
        _ if path.is_empty() => path,
        None if !trimmed.is_empty() => b".",
        None | Some([]) => b"/",
        Some(directory) => directory,
    }
}

#[php_function]
fn basename(path: &[u8], #[php(default = "")] suffix: &[u8]) -> Str {
    let name = last_component(path);
    Str::new(name.strip_suffix(suffix).filter(|stem| !stem.is_empty()).unwrap_or(name))
}

#[php_function]
fn dirname(path: &[u8], #[php(default = 1)] levels: i64) -> PhpResult<Str> {
    if levels < 1 {
        return Err(argument_error!(ValueError, 2, "must be greater than or equal to 1"));
    }
    Ok(Str::new((0..levels.min(path.len() as i64)).fold(path, |path, _| parent(path))))
}

#[php_function(returns = "array|string")]
fn pathinfo(path: &[u8], #[php(default = PATHINFO_ALL)] flags: i64) -> Value {
    let name = last_component(path);
    let dot = memrchr(b'.', name);
    let parts = [
        (
            "dirname",
            Some(howdah_format::take_while(&mut parent(path), |byte| byte != 0))
                .filter(|directory| !directory.is_empty()),
        ),
        ("basename", Some(name)),
        ("extension", dot.map(|dot| &name[dot + 1..])),
        ("filename", Some(&name[..dot.unwrap_or(name.len())])),
    ];
    let wanted = parts.into_iter().enumerate().filter(|(bit, _)| flags >> bit & 1 == 1);
    let mut found = wanted.filter_map(|(_, (key, part))| Some((key, Str::new(part?))));
    if flags == PATHINFO_ALL { Array::from_pairs(found).into() } else { found.next().unwrap_or_default().1.into() }
}
