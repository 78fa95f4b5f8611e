//! Finding the script that a request is for.
//!
//! Web servers disagree about where a URL's script ends and its `PATH_INFO` begins. With `cgi.fix_pathinfo`, the files
//! on the disk decide that, and the variables are corrected to match.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_runtime::ini;

use crate::Parameters;

#[derive(Default)]
pub struct Script {
    pub path: Option<Vec<u8>>,
    /// The part of the URL that names it.
    pub uri: Option<Vec<u8>>,
    /// `PHP_SELF`.
    pub own_name: Vec<u8>,
}

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn locate(parameters: &mut Parameters) -> Script {
    let get = |parameters: &Parameters, name: &str| parameters.get(name).map(<[u8]>::to_vec);
    let translated = get(parameters, "PATH_TRANSLATED");
    let Some(named) = get(parameters, "SCRIPT_FILENAME").or(translated.clone()) else { return Script::default() };
    let root = ini::get("doc_root").filter(|root| root.starts_with(b"/"));
    let (path, uri, extra) = if ini::flag("cgi.fix_pathinfo") {
        if let Some(root) = root.as_ref().filter(|_| parameters.get("DOCUMENT_ROOT").is_none()) {
            parameters.set("DOCUMENT_ROOT", Some(root));
        }
        let path = fix_path_info(parameters, without_proxy(&named));
        (path, get(parameters, "SCRIPT_NAME"), get(parameters, "PATH_INFO"))
    } else {
        let path = translated.filter(|_| !ini::flag("cgi.discard_path")).unwrap_or(named);
        (Some(path), get(parameters, "PATH_INFO").or(get(parameters, "SCRIPT_NAME")), None)
    };
    let below_root = root.zip(uri.as_ref()).map(|(root, uri)| [&root, &b"/"[..], uri].concat());
    let stays_in_place = |path: &Vec<u8>| !path.contains(&0) && path.split(|&byte| byte == b'/').all(|it| it != b"..");
    let own_name = [uri.clone(), extra].map(Option::unwrap_or_default).concat();
    Script { path: below_root.or(path).filter(stays_in_place), uri, own_name }
}

/// Apache's proxy sends `proxy:fcgi://host/path?query`.
fn without_proxy(named: &[u8]) -> &[u8] {
    let Some(url) = named.strip_prefix(b"proxy:fcgi://").or(named.strip_prefix(b"proxy:balancer://")) else {
        return named;
    };
    let path = &url[url.iter().position(|&byte| byte == b'/').unwrap_or(url.len())..];
    path.split(|&byte| byte == b'?').next().unwrap_or(path)
}

fn fix_path_info(parameters: &mut Parameters, named: &[u8]) -> Option<Vec<u8>> {
    let given = parameters.clone();
    // After a redirection inside the web server, `SCRIPT_FILENAME` names the engine and not the script.
    let (whole, name) = match (given.get("PATH_TRANSLATED"), given.get("REDIRECT_URL")) {
        (Some(translated), Some(url)) if translated != named => (translated, Some(url)),
        _ => (named, given.get("SCRIPT_NAME")),
    };
    if !whole.ends_with(b"/") && as_path(whole).exists() {
        parameters.correct("SCRIPT_FILENAME", Some(whole));
        if given.get("REDIRECT_URL").is_some() {
            parameters.correct("PATH_INFO", None);
            parameters.correct("PATH_TRANSLATED", None);
        }
        parameters.correct("SCRIPT_NAME", name);
        return Some(whole.to_vec());
    }
    let mut starts = (0..whole.len().min(howdah_runtime::basedir::LONGEST_PATH)).filter(|&end| whole[end] == b'/');
    let Some(path) = starts.rfind(|&end| as_path(&whole[..end]).is_file()).map(|end| &whole[..end]) else {
        parameters.correct("SCRIPT_FILENAME", None);
        return None;
    };
    let extra_length = whole.len() - path.len();
    let split = given.get("PATH_INFO").and_then(|info| info.split_at_checked(info.len().checked_sub(extra_length)?));
    match split {
        Some((own @ [_, ..], extra)) => {
            parameters.correct("PATH_INFO", Some(extra));
            parameters.correct("SCRIPT_NAME", Some(own));
        }
        _ => parameters.correct("SCRIPT_NAME", name),
    }
    parameters.correct("SCRIPT_FILENAME", Some(path));
    let root = parameters.get("DOCUMENT_ROOT").map(|root| root.strip_suffix(b"/").unwrap_or(root));
    if let Some(root) = root.or_else(|| path.strip_suffix(name?)) {
        let translated = [root, parameters.get("PATH_INFO").unwrap_or_default()].concat();
        parameters.correct("PATH_TRANSLATED", Some(&translated));
    }
    Some(path.to_vec())
}
