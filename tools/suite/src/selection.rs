//! Takes from a checkout the listed cases, the files that they use, and the licence.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use crate::{Fetched, Source};

const LICENCES: [&str; 4] = ["LICENSE", "LICENSE.md", "COPYING", "Zend/LICENSE"];
/// No case of this folder is listed, but cases of another read its files.
const BORROWED: &str = "ext/xsl/tests";

pub fn take(source: &Source, checkout: &Path, suite: &Path, fetched: &mut Fetched) -> Result<()> {
    let place = source.place();
    let listed: BTreeSet<&Path> = source.cases().flat_map(|case| Path::new(case).strip_prefix(&place)).collect();
    let folders: BTreeSet<&Path> = listed.iter().filter_map(|case| tests_folder(case)).collect();
    let wanted = folders.into_iter().chain([BORROWED].iter().chain(&LICENCES).map(Path::new));
    let target = suite.join(&place);
    for top in wanted.map(|path| checkout.join(path)).filter(|path| path.exists()) {
        for file in files_under(&top)? {
            let name = file.strip_prefix(checkout)?;
            if name.extension().is_none_or(|extension| extension != "phpt") || listed.contains(name) {
                move_file(&file, &target.join(name))?;
            }
        }
    }

    let (found, missing): (Vec<_>, Vec<_>) = source.cases().partition(|case| suite.join(case).is_file());
    ensure!(!found.is_empty(), "it has none of the {} listed cases", missing.len());
    fetched.cases += found.len();
    fetched.missing.extend(missing);
    if let Some(extension) = source.extension() {
        fs::write(target.join("phpt.ini"), format!("extension={extension}\n"))?;
    }
    Ok(())
}

fn tests_folder(case: &Path) -> Option<&Path> {
    case.ancestors().filter(|folder| folder.ends_with("tests")).last()
}

fn files_under(top: &Path) -> walkdir::Result<Vec<PathBuf>> {
    let entries = WalkDir::new(top).into_iter().collect::<walkdir::Result<Vec<_>>>()?;
    Ok(entries.into_iter().filter(|entry| entry.file_type().is_file()).map(|entry| entry.into_path()).collect())
}

fn move_file(from: &Path, to: &Path) -> Result<()> {
    let moved = to.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(from, to));
    moved.with_context(|| format!("cannot write {}", to.display()))
}
