//! Finding the file that a URL stands for.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_format::url;
use howdah_runtime::basedir::LONGEST_PATH;
use howdah_runtime::version::{PHP, Php};

#[derive(Default)]
pub struct Target {
    /// The path of the URL up to the file, or all of it if there is no file.
    pub name: Vec<u8>,
    pub file: Option<PathBuf>,
    /// What follows the file in the URL.
    pub extra: Option<Vec<u8>>,
}

/// Decodes a path and takes its `.` and `..` out, so that nothing is left of it that could lead above the root.
fn normalize(encoded: &str) -> Vec<u8> {
    let decoded = url::decode(encoded.as_bytes(), b'+');
    let (mut names, mut is_folder) = (Vec::new(), false);
    for name in decoded.split(|&byte| byte == b'/') {
        is_folder = matches!(name, b"" | b"." | b"..");
        if name == b".." {
            names.pop();
        } else if !is_folder {
            names.push(name);
        }
    }
    names.extend(is_folder.then_some(&b""[..]));
    [b"/", &names.join(&b'/')[..]].concat()
}

impl Target {
    /// The longest start of the path that exists decides. A folder stands for its index, unless, before 8.4, a dot in the
    /// path suggests that a file was meant.
    pub fn find(root: &Path, encoded: &str) -> Self {
        let path = normalize(encoded);
        let below_root = |name: &[u8]| root.join(OsStr::from_bytes(name.get(1..).unwrap_or_default()));
        let slashes = (0..path.len().min(LONGEST_PATH)).rev().filter(|&end| path[end] == b'/');
        let end = [path.len()].into_iter().chain(slashes).find(|&end| below_root(&path[..end]).exists()).unwrap_or(0);
        let (found, extra) = path.split_at(end);
        let candidates = if !below_root(found).is_dir() {
            vec![found.to_vec()]
        } else if PHP < Php::V8_4 && path.contains(&b'.') {
            Vec::new()
        } else {
            let folder = found.strip_suffix(b"/").unwrap_or(found);
            vec![[folder, b"/index.php"].concat(), [folder, b"/index.html"].concat()]
        };
        match candidates.into_iter().find(|name| below_root(name).is_file()) {
            Some(name) => {
                Self { file: Some(below_root(&name)), name, extra: (!extra.is_empty()).then(|| extra.into()) }
            }
            None => Self { name: path, ..Self::default() },
        }
    }

    fn extension(&self) -> Option<String> {
        let dot = self.name.iter().rposition(|&byte| byte == b'.')?;
        Some(String::from_utf8_lossy(&self.name[dot + 1..]).to_ascii_lowercase())
    }

    pub fn script(&self) -> Option<&Path> {
        self.file.as_deref().filter(|_| self.extension().is_some_and(|extension| extension == "php"))
    }

    /// The value of `Content-Type`, if the extension is a known one.
    pub fn content_type(&self) -> Option<String> {
        let extension = self.extension()?;
        let own = PHPS_OWN_TYPES.iter().find(|(known, _)| *known == extension).map(|(_, name)| *name);
        let name = own.or_else(|| mime_guess::from_ext(&extension).first_raw()).filter(|name| !name.is_empty())?;
        Some(if name.starts_with("text/") { format!("{name}; charset=UTF-8") } else { name.into() })
    }
}

/// Where php differs from the usual table, among the files that sites have. An empty type is none.
const PHPS_OWN_TYPES: &[(&str, &str)] = &[
    ("c", "text/x-c"),
    ("exe", "application/x-msdos-program"),
    ("flac", "audio/x-flac"),
    ("h", "text/x-c"),
    ("ico", "image/vnd.microsoft.icon"),
    ("inc", ""),
    ("js", "application/javascript"),
    ("jsx", "text/jsx"),
    ("m3u8", "application/vnd.apple.mpegurl"),
    ("m4a", "audio/mp4"),
    ("map", "application/json"),
    ("otf", "font/otf"),
    ("py", ""),
    ("toml", "application/toml"),
    ("ts", "video/mp2t"),
    ("wav", "audio/wave"),
    ("woff", "font/woff"),
    ("xml", "application/xml"),
    ("xsl", "application/xml"),
    ("yaml", "text/yaml"),
    ("yml", "text/yaml"),
];
