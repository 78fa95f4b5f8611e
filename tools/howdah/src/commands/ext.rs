//! `howdah ext inspect`: what an extension offers, what it imports, and what is missing.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser};
use howdah_host::image::Image;
use howdah_host::{EXTENSION_DIR, MISSING_WARNING, Refusal};

use super::Conclusion;
use crate::options::print;

const EXAMPLES: &str = "Examples:
  howdah ext inspect yaml
  howdah ext inspect modules/mine.so
  howdah ext inspect --all";

/// Looks at Zend extensions.
#[derive(Parser)]
#[command(bin_name = "howdah ext", after_help = EXAMPLES)]
pub(super) enum Options {
    /// Shows what an extension offers and imports, and whether it loads. One that cannot be linked is not run.
    ///
    /// Exits with 0 if it loads and lacks nothing, with 1 if it does not load or lacks a function, and with 2 if there is no such file.
    #[command(after_help = EXAMPLES)]
    Inspect(Inspect),
}

#[derive(Args)]
pub(super) struct Inspect {
    /// An extension's name or file; with --all, a folder [default: the system's]
    #[arg(value_name = "NAME|PATH", required_unless_present = "all")]
    target: Option<OsString>,
    /// Print a Markdown table with a row for each extension in a folder
    #[arg(long)]
    all: bool,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let Options::Inspect(Inspect { target, all }) = super::parse(arguments.iter().cloned());
    if all {
        return tabulate(&target.map_or(EXTENSION_DIR.into(), PathBuf::from));
    }
    let name = target.unwrap_or_default();
    inspect(&howdah_host::locate(&name, Path::new(EXTENSION_DIR)).with_context(|| name.display().to_string())?)
}

/// Describes the module that started last.
const DESCRIPTION: &str = r#"
    foreach (get_loaded_extensions(true) as $name) {
        exit("\nname: $name\nversion: " . (new ReflectionZendExtension($name))->getVersion() . "\n");
    }
    $names = get_loaded_extensions();
    $module = new ReflectionExtension(in_array($argv[1], $names) ? $argv[1] : end($names));
    echo "\nname: ", $module->getName(), "\nversion: ", $module->getVersion() ?? "none", "\n";
    $needs = $module->getDependencies();
    $lists = [
        "dependencies" => array_map(fn($name, $kind) => "$name ($kind)", array_keys($needs), $needs),
        "functions" => array_keys($module->getFunctions()),
        "classes" => $module->getClassNames(),
        "settings" => array_keys($module->getINIEntries()),
    ];
    foreach ($lists as $title => $list) {
        echo $title, " (", count($list), "):", $list ? "\n  " . wordwrap(implode(", ", $list), 110, "\n  ") : "", "\n";
    }
"#;

/// Starts the extension in a process of its own, and gives its description and the functions that it lacks. Only that shows its classes, and only the
/// dynamic linker knows for sure whether it loads.
fn try_out(path: &Path, image: &Image) -> Result<(String, Vec<String>), Refusal> {
    if image.is_engine_extension() { image.check_opcodes() } else { image.check_kind() }?;
    let option = if image.is_engine_extension() { "-z" } else { "--ext" };
    let run = |program| {
        let mut engine = Command::new(program);
        engine.args(["-n", option]).arg(path).args(["-r", DESCRIPTION, "--"]).args(path.file_stem()).output()
    };
    let output = std::env::current_exe().and_then(run).map_err(Refusal::Unreadable)?;
    let text = String::from_utf8_lossy(&output.stdout);
    if let Some((_, reason)) = refusal_in(&text) {
        return Err(match image.lacking_beside(path) {
            Ok(missing) if !missing.is_empty() => Refusal::MissingSymbols(missing),
            _ => Refusal::Linker(reason.into()),
        });
    }
    let warnings = String::from_utf8_lossy(&output.stderr);
    let own = format!("{MISSING_WARNING}{} ", path.file_stem().unwrap_or_default().display());
    let lacking = warnings.lines().find_map(|line| Some(line.strip_prefix(&own)?.rsplit_once(": ")?.1));
    let lacking = lacking.map_or(Vec::new(), |list| list.split(", ").map(String::from).collect());
    match text.split_once("\nname: ") {
        Some((_, description)) if output.status.success() => Ok((format!("name: {description}"), lacking)),
        Some(_) => Err(Refusal::FailedToStart),
        None => Err(text
            .lines()
            .find(|line| !line.is_empty())
            .map_or(Refusal::FailedToStart, |line| Refusal::Linker(line.into()))),
    }
}

/// The first extension that the engine's output says it could not load, and why.
pub(super) fn refusal_in(output: &str) -> Option<(&str, &str)> {
    let openings = ["Unable to load dynamic library '", "Failed loading Zend extension '"];
    let (_, warning) = openings.into_iter().find_map(|opening| output.split_once(opening))?;
    let (name, rest) = warning.split_once("' (")?;
    Some((name, rest.split_once(") in Unknown").map_or(rest, |(reason, _)| reason)))
}

fn list(title: &str, names: &[String]) -> String {
    let lines: String = names.chunks(4).map(|line| format!("  {}\n", line.join(", "))).collect();
    format!("{title} ({}):\n{lines}", names.len())
}

fn inspect(path: &Path) -> Result<Conclusion> {
    let mut text = format!("file: {}\n", path.display());
    let outcome = Image::read(path).and_then(|image| {
        text += &format!("built for: {}\n", image.build_id.as_deref().unwrap_or("unknown"));
        let outcome = try_out(path, &image).map(|(description, lacking)| {
            text += &description;
            lacking
        });
        text += &list("libraries", &image.libraries);
        text += &list("imports", &image.imports);
        outcome
    });
    print(&match &outcome {
        Ok(lacking) if lacking.is_empty() => format!("{text}loads: yes\n"),
        Ok(lacking) => {
            format!("{text}{}loads: yes, but a call of a missing function is a fatal error\n", list("missing", lacking))
        }
        Err(why) => format!("{text}loads: no, because {why}\n"),
    })?;
    Ok(Conclusion::of(outcome.is_ok_and(|lacking| lacking.is_empty())))
}

fn tabulate(folder: &Path) -> Result<Conclusion> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut files: Vec<PathBuf> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end == "so"))
        .collect();
    files.sort();
    ensure!(!files.is_empty(), "{} has no .so files", folder.display());
    print("| extension | in Howdah |\n|---|---|\n")?;
    for path in files {
        let verdict = match Image::read(&path).and_then(|image| try_out(&path, &image)) {
            Ok((_, lacking)) if lacking.is_empty() => "loads".into(),
            Ok((_, lacking)) => format!("loads, without {}", lacking.join(", ")),
            Err(Refusal::MissingSymbols(names)) => {
                format!("lacks {} symbol{}", names.len(), if names.len() == 1 { "" } else { "s" })
            }
            Err(why) => why.to_string(),
        };
        print(&format!("| {} | {verdict} |\n", path.file_stem().unwrap_or_default().display()))?;
    }
    Ok(Conclusion::AsExpected)
}
