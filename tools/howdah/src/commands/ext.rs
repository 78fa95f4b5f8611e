//! `howdah ext inspect`: what an extension offers, what it imports, and what is missing.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::{Args, Parser};
use howdah_host::image::Image;
use howdah_host::{EXTENSION_DIR, Refusal};

use super::Conclusion;

const EXAMPLES: &str = "Examples:
  howdah ext inspect yaml
  howdah ext inspect modules/mine.so
  howdah ext inspect --all";

/// Looks at Zend extensions.
#[derive(Parser)]
#[command(bin_name = "howdah ext", after_help = EXAMPLES)]
pub(super) enum Options {
    /// Shows what an extension offers and imports, and whether it loads. One that lacks symbols is not run.
    ///
    /// Exits with 0 if it loads, with 1 if it does not, and with 2 if there is no such file.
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
    $names = get_loaded_extensions();
    $module = new ReflectionExtension(in_array($argv[1], $names) ? $argv[1] : end($names));
    echo "name: ", $module->getName(), "\nversion: ", $module->getVersion() ?? "none", "\n";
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

/// Starts the extension in a process of its own, since only that shows its classes, and gives its description.
fn try_out(path: &Path, image: &Image) -> Result<String, Refusal> {
    image.check_kind()?;
    let missing = image.lacking_beside(path)?;
    if !missing.is_empty() {
        return Err(Refusal::MissingSymbols(missing));
    }
    let run = |program| {
        Command::new(program).args(["-n", "--ext"]).arg(path).args(["-r", DESCRIPTION]).args(path.file_stem()).output()
    };
    let output = std::env::current_exe().and_then(run).map_err(Refusal::Unreadable)?;
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    match text.lines().find(|line| !line.is_empty()) {
        Some(first) if first.starts_with("name: ") && output.status.success() => Ok(text),
        Some(warning) if !warning.starts_with("name: ") => Err(Refusal::Linker(reason_in(warning).into())),
        _ => Err(Refusal::FailedToStart),
    }
}

/// What a warning about an extension that does not load says in its parentheses.
fn reason_in(warning: &str) -> &str {
    let reason = warning.split_once("' (").and_then(|(_, rest)| rest.rsplit_once(") in "));
    reason.map_or(warning, |(reason, _)| reason)
}

fn print_list(title: &str, names: &[String]) {
    println!("{title} ({}):", names.len());
    names.chunks(4).for_each(|line| println!("  {}", line.join(", ")));
}

fn inspect(path: &Path) -> Result<Conclusion> {
    println!("file: {}", path.display());
    let outcome = Image::read(path).and_then(|image| {
        println!("built for: {}", image.build_id.as_deref().unwrap_or("unknown"));
        let description = try_out(path, &image).inspect(|description| print!("{description}"));
        print_list("libraries", &image.libraries);
        print_list("imports", &image.imports);
        description
    });
    match &outcome {
        Ok(_) => println!("loads: yes"),
        Err(why) => println!("loads: no, because {why}"),
    }
    Ok(if outcome.is_ok() { Conclusion::AsExpected } else { Conclusion::NotAsExpected })
}

fn tabulate(folder: &Path) -> Result<Conclusion> {
    let entries = folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))?;
    let mut files: Vec<PathBuf> = entries
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end == "so"))
        .collect();
    files.sort();
    println!("| extension | in Howdah |\n|---|---|");
    for path in files {
        let verdict = match Image::read(&path).and_then(|image| try_out(&path, &image)) {
            Ok(_) => "loads".into(),
            Err(Refusal::MissingSymbols(names)) => {
                format!("lacks {} symbol{}", names.len(), if names.len() == 1 { "" } else { "s" })
            }
            Err(why) => why.to_string(),
        };
        println!("| {} | {verdict} |", path.file_stem().unwrap_or_default().display());
    }
    Ok(Conclusion::AsExpected)
}
