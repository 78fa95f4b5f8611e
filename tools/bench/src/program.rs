//! The programs to time: scripts, folders of them, and the `workloads.json` that describes a folder.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

const MANIFEST: &str = "workloads.json";
const FORMAT: u32 = 1;

macro_rules! embedded {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("../programs/", $name)))),*] };
}

/// The standard set is part of the binary, so that an installed one has it.
const STANDARD_SET: [(&str, &str); 14] = embedded!(
    "workloads.json" "calls.php" "codecs.php" "control.php" "copies.php" "cycles.php" "large-heap.php"
    "live-graph.php" "native-calls.php" "numeric.php" "pages.php" "records.php" "test-suite.php" "trees.php"
);

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Program {
    #[serde(default)]
    pub name: String,
    pub(crate) script: PathBuf,
    #[serde(default)]
    pub(crate) arguments: Vec<String>,
    #[serde(default)]
    pub(crate) extensions: Vec<String>,
    #[serde(default)]
    pub(crate) settings: Vec<String>,
    /// Without it, every run must print what the first one did.
    pub(crate) output: Option<String>,
    #[serde(default)]
    pub(crate) exit_code: i32,
}

/// The programs that a folder's manifest lists, if it has one.
fn listed_in(folder: &Path) -> Result<Option<Vec<Program>>> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    #[derive(Deserialize)]
    struct Manifest {
        programs: Vec<Program>,
    }
    let read = |path: &Path| -> Result<Vec<Program>> {
        let text = fs::read_to_string(path)?;
        let text = text.trim_start_matches('\u{feff}');
        let Version { format } = serde_json::from_str(text)?;
        ensure!(format == FORMAT, "it has format {format}, and this version reads format {FORMAT}");
        let listed = serde_json::from_str::<Manifest>(text)?.programs.into_iter();
        Ok(listed.map(|program| Program { script: folder.join(&program.script), ..program }).collect())
    };
    let path = folder.join(MANIFEST);
    path.exists().then(|| read(&path).with_context(|| format!("cannot read {}", path.display()))).transpose()
}

fn at(path: &Path) -> Result<Vec<Program>> {
    let plain = |script: PathBuf| Program { script, ..Program::default() };
    ensure!(path.exists(), "{} does not exist", path.display());
    let folder = path.parent().unwrap_or(path);
    if path.ends_with(MANIFEST) {
        return Ok(listed_in(folder)?.unwrap_or_default());
    } else if !path.is_dir() {
        let mut listed = listed_in(folder)?.unwrap_or_default();
        listed.retain(|program| program.script == path);
        return Ok(if listed.is_empty() { vec![plain(path.into())] } else { listed });
    } else if let Some(listed) = listed_in(path)? {
        return Ok(listed);
    }
    let entries = fs::read_dir(path).with_context(|| format!("cannot list {}", path.display()))?;
    let mut scripts = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    scripts.retain(|script| script.extension().is_some_and(|extension| extension == "php"));
    scripts.sort();
    Ok(scripts.into_iter().map(plain).collect())
}

impl Program {
    pub(crate) fn find(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut programs: Vec<Self> = Vec::new();
        for path in paths {
            let found = at(path)?;
            ensure!(!found.is_empty(), "{} has no programs", path.display());
            for mut program in found {
                ensure!(program.script.is_file(), "the script {} does not exist", program.script.display());
                if program.name.is_empty() {
                    let stem = program.script.file_stem().unwrap_or_default().to_string_lossy();
                    let is_taken = programs.iter().any(|other| other.name == stem);
                    program.name = if is_taken { program.script.display().to_string() } else { stem.into() };
                }
                ensure!(
                    programs.iter().all(|other| other.name != program.name),
                    "two programs are named {}",
                    program.name
                );
                programs.push(program);
            }
        }
        Ok(programs)
    }

    /// Writes the standard set to a new folder, and reads it from there.
    pub(crate) fn standard_set(folder: PathBuf) -> Result<Vec<Self>> {
        fs::create_dir(&folder)?;
        STANDARD_SET.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
        Self::find(&[folder])
    }

    /// What it prints with other arguments is no longer known.
    pub fn set_arguments(&mut self, arguments: &[String]) {
        if self.arguments != arguments {
            (self.arguments, self.output) = (arguments.into(), None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_binary_has_every_program_of_the_standard_set() {
        let scratch = tempfile::tempdir().unwrap();
        let embedded = Program::standard_set(scratch.path().join("programs")).unwrap();
        let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/programs")).unwrap().count();
        assert_eq!(embedded.len() + 1, files);
        assert!(embedded.iter().all(|program| program.output.is_some()));
    }
}
