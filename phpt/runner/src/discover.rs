//! Finds the cases that paths and patterns name.

use std::collections::HashSet;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;

/// A case on disk.
#[derive(Clone, Debug)]
pub struct CaseFile {
    /// The path as it was found from the arguments, which is what reports show.
    pub name: String,
    /// The absolute path, with no link among its folders.
    pub path: PathBuf,
}

impl CaseFile {
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("/"))
    }

    /// Whether this is a plain PHP script and not a `.phpt` file.
    pub fn is_script(&self) -> bool {
        !is_phpt(&self.path)
    }
}

/// Which files count as cases.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Accept {
    Phpt,
    /// Also any file that is named outright, and the `.php` files of a folder that holds no `.phpt` file.
    PhptAndScripts,
}

/// Lists the cases under each path once, in the order of the paths and then by name.
pub fn find(paths: &[PathBuf], accept: Accept) -> Result<Vec<CaseFile>> {
    let mut cases = Vec::new();
    for path in paths {
        let before = cases.len();
        if path.exists() {
            add_path(path, accept, &mut cases)?;
        } else {
            for found in expand_pattern(path)? {
                add_path(&found, accept, &mut cases)?;
            }
        }
        let wanted = if accept == Accept::Phpt { ".phpt" } else { ".phpt or .php" };
        ensure!(cases.len() > before, "{} holds no {wanted} file", path.display());
    }
    let mut seen = HashSet::new();
    let mut is_first = cases.iter().map(|case| seen.insert(case.path.as_os_str())).collect::<Vec<_>>().into_iter();
    cases.retain(|_| is_first.next() == Some(true));
    Ok(cases)
}

/// The case that a [`CaseFile::name`] stood for in a run from `folder`, if it is still there.
pub(crate) fn named(name: &str, folder: &Path) -> Option<CaseFile> {
    let unescaped = OsString::from_vec(howdah_phpt::text::from_printable(name));
    let path = [folder.join(name), folder.join(unescaped)].into_iter().find(|path| path.symlink_metadata().is_ok())?;
    Some(case_in(&real_folder_of(&path).ok()?, &path))
}

fn expand_pattern(pattern: &Path) -> Result<Vec<PathBuf>> {
    ensure!(pattern.as_os_str().as_bytes().contains(&b'*'), "{} does not exist", pattern.display());
    let Some(text) = pattern.to_str() else {
        bail!("the pattern {} is not UTF-8; let the shell expand it", pattern.display());
    };
    let found = glob::glob(text).with_context(|| format!("{text} is not a valid pattern"))?;
    Ok(found.flatten().filter(|path| is_phpt(path)).collect())
}

fn add_path(path: &Path, accept: Accept, cases: &mut Vec<CaseFile>) -> Result<()> {
    let before = cases.len();
    if path.is_dir() {
        add_folder(path, "phpt", cases)?;
        if cases.len() == before && accept == Accept::PhptAndScripts {
            add_folder(path, "php", cases)?;
        }
    } else {
        ensure!(is_phpt(path) || accept == Accept::PhptAndScripts, "{} is not a .phpt file", path.display());
        cases.push(case_in(&real_folder_of(path)?, path));
    }
    Ok(())
}

fn add_folder(folder: &Path, extension: &str, cases: &mut Vec<CaseFile>) -> Result<()> {
    let is_visible = |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_bytes().starts_with(b".");
    let mut found = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_visible) {
        let path = match entry {
            Ok(entry) if entry.file_type().is_dir() => continue,
            Ok(entry) => entry.into_path(),
            Err(error) if error.loop_ancestor().is_some() => continue,
            // A dangling link is no obstacle, and one that is named like a case is reported as that case.
            Err(error) => match error.path().filter(|path| !path.is_dir()) {
                Some(path) => path.to_owned(),
                None => return Err(error).with_context(|| format!("cannot search {}", folder.display())),
            },
        };
        if has_extension(&path, extension) {
            found.push(path);
        }
    }
    found.sort_unstable_by(|left, right| left.as_os_str().cmp(right.as_os_str()));
    for neighbours in found.chunk_by(|left, right| left.parent() == right.parent()) {
        let real_folder = real_folder_of(&neighbours[0])?;
        cases.extend(neighbours.iter().map(|path| case_in(&real_folder, path)));
    }
    Ok(())
}

fn real_folder_of(file: &Path) -> Result<PathBuf> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().with_context(|| format!("cannot resolve {}", folder.display()))
}

fn case_in(real_folder: &Path, path: &Path) -> CaseFile {
    let mut real_path = real_folder.join(path.file_name().unwrap_or_default());
    real_path.shrink_to_fit();
    // Escaping, unlike a lossy conversion, keeps two names that are not UTF-8 apart.
    let name = path.to_str().map_or_else(|| howdah_phpt::text::printable(path.as_os_str().as_bytes()), str::to_owned);
    CaseFile { name, path: real_path }
}

pub(crate) fn is_phpt(path: &Path) -> bool {
    has_extension(path, "phpt")
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}
