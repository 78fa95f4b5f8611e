//! What the command line does in a request.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::sync::OnceLock;

use howdah_request::{Sapi, Variables, set_global};
use howdah_runtime::language::exceptions::handle_uncaught;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{builtin, ini, output, request, system};
use howdah_vm::{Mode, script};

use crate::arguments::{Action, Arguments, LineCode};
use crate::configuration::LoadedFiles;
use crate::{information, libraries};

const STANDARD_INPUT: &[u8] = b"Standard input code";

pub struct CommandLine {
    pub arguments: Arguments,
    pub files: LoadedFiles,
}

impl Sapi for CommandLine {
    fn names(&self) -> (&'static str, &'static str) {
        ("cli", "Command Line Interface")
    }

    fn libraries(&self) -> &'static [&'static Library] {
        libraries::ALL
    }

    fn runs_scripts(&self) -> bool {
        !matches!(self.arguments.action, Action::Information | Action::Transform(_))
    }

    fn variables(&self) -> Variables {
        let Arguments { script, script_arguments, .. } = &self.arguments;
        let (name, path) = (script.as_deref().unwrap_or(STANDARD_INPUT), script.as_deref().unwrap_or_default());
        let mut server = howdah_request::environment();
        for (name, value) in [
            ("PHP_SELF", name),
            ("SCRIPT_NAME", name),
            ("SCRIPT_FILENAME", path),
            ("PATH_TRANSLATED", path),
            ("DOCUMENT_ROOT", b""),
        ] {
            server.set(name, value);
        }
        let arguments = [name].into_iter().chain(script_arguments.iter().map(Vec::as_slice)).collect();
        Variables { server, arguments: Some(arguments) }
    }

    fn run(&self) -> PhpResult<()> {
        act(&self.arguments, &self.files)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self.arguments.action {
            Action::Shell => howdah_host::shell::write(bytes),
            _ => system::write_to_standard_output(bytes),
        }
    }
}

pub fn act(arguments: &Arguments, files: &LoadedFiles) -> PhpResult<()> {
    match &arguments.action {
        Action::Code(code) => run_code(code, "Command line code")?,
        Action::EachLine(code) => run_for_each_line(code, arguments)?,
        Action::Run => read_script(arguments).map_or(Ok(()), |(path, text)| run_script(&path, &text))?,
        Action::Shell => run_shell(),
        Action::Lint => lint_all(arguments),
        Action::Transform(_) if arguments.script.as_deref().is_some_and(|name| !can_be_read(name)) => {}
        Action::Transform(function) => {
            // These functions open their file as `include` does, to which standard input is a URL.
            if let Some(setting) = ini::entry("allow_url_include").filter(|_| arguments.script.is_none()) {
                setting.alter(b"1", ini::Stage::Activate);
            }
            let result = builtin::call(function, &[arguments.script.as_deref().unwrap_or(b"php://stdin").into()])?;
            result.as_str().into_iter().for_each(|text| output::write(text));
        }
        Action::Reflect(class, name) => information::reflect(class, name),
        Action::Modules => information::modules(),
        Action::ExtensionInformation(name) => information::extension(name),
        Action::Information => _ = builtin::call("phpinfo", &[])?,
        Action::IniFiles => information::ini_files(files),
        Action::Version | Action::Help => {}
    }
    Ok(())
}

fn run_shell() {
    if request::find_module(b"readline").is_some() {
        information::print("Interactive shell\n\n");
    }
    EG.exit_status.set(howdah_host::shell::run().unwrap_or_else(|| {
        information::print("Interactive shell (-a) requires the readline extension.\n");
        1
    }));
}

/// The script's full path and its text.
fn read_script(arguments: &Arguments) -> Option<(Vec<u8>, Vec<u8>)> {
    let Some(name) = &arguments.script else {
        // Standard input can be read only once, and `--repeat` runs it again.
        static TEXT: OnceLock<Option<Vec<u8>>> = OnceLock::new();
        let mut text = Vec::new();
        let text = TEXT.get_or_init(|| std::io::stdin().read_to_end(&mut text).ok().map(|_| text));
        return text.clone().map(|text| (STANDARD_INPUT.to_vec(), text));
    };
    read_file(name)
}

fn read_file(name: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let path = std::path::Path::new(OsStr::from_bytes(name));
    let Ok(text) = std::fs::read(path) else {
        report_unreadable(name);
        return None;
    };
    Some((path.canonicalize().unwrap_or(path.into()).into_os_string().into_vec(), text))
}

fn report_unreadable(name: &[u8]) {
    let complaint = text!("Could not open input file: {}\n", Shown(name));
    if PHP >= Php::V8_3 {
        _ = io::stderr().write_all(&complaint);
    } else {
        output::write(&complaint);
    }
    EG.exit_status.set(1);
}

/// Says so if it cannot. The script is not opened, since it may be a pipe.
fn can_be_read(name: &[u8]) -> bool {
    let is_readable = rustix::fs::access(OsStr::from_bytes(name), rustix::fs::Access::READ_OK).is_ok();
    if !is_readable {
        report_unreadable(name);
    }
    is_readable
}

fn run_code(code: &[u8], name: &str) -> PhpResult<()> {
    script::compile_string(code, name.as_bytes())?.map_or(Ok(()), howdah_vm::run_main)
}

/// `-B`, `-R`, `-F` and `-E`. As in php, an uncaught exception or `exit` ends only the piece of code that it is in, and
/// an exit status other than 0 ends the reading of lines.
fn run_for_each_line(code: &LineCode, arguments: &Arguments) -> PhpResult<()> {
    let run_piece = |piece: &Option<Vec<u8>>, name: &str| {
        if let Some(piece) = piece {
            _ = run_code(piece, name);
            handle_uncaught();
        }
    };
    if arguments.script.as_deref().is_some_and(|name| !can_be_read(name)) {
        return Ok(());
    }
    run_piece(&code.begin, "Command line begin code");
    // The code may read from this stream too, so its buffer must be the only one.
    let input = builtin::call("constant", &[s!("STDIN").into()])?;
    let mut number = 0;
    while EG.exit_status.get() == 0 {
        let line = builtin::call("fgets", std::slice::from_ref(&input))?;
        let Some(line) = line.as_str() else { break };
        let length = line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1);
        number += 1i64;
        set_global(s!("argn"), line[..length].into());
        set_global(s!("argi"), number.into());
        if code.run.is_none()
            && arguments.script.is_some()
            && let Some((path, text)) = read_script(arguments)
        {
            _ = run_script(&path, &text);
            handle_uncaught();
        }
        run_piece(&code.run, "Command line run code");
    }
    run_piece(&code.end, "Command line end code");
    Ok(())
}

fn run_script(path: &[u8], text: &[u8]) -> PhpResult<()> {
    if path != STANDARD_INPUT {
        EG.included_files.entry(Key::Str(&Str::new(path)));
    }
    let file = script::File { name: path, read: Some((path, text)), is_required: true, is_primary: true };
    script::run_between_automatic_files(|| script::compile_file(&file)?.map_or(Ok(()), howdah_vm::run_main))
}

/// Since 8.3, the words after the script name further files to check.  The last failure decides the exit status.
fn lint_all(arguments: &Arguments) {
    if let Some((_, text)) = read_script(arguments) {
        lint(arguments.script.as_deref().unwrap_or(STANDARD_INPUT), &text);
    }
    for name in arguments.script_arguments.iter().filter(|_| PHP >= Php::V8_3) {
        if arguments.is_cgi && !std::path::Path::new(OsStr::from_bytes(name)).is_file() {
            output::write(b"No input file specified.\n");
            return EG.exit_status.set(255);
        } else if let Some((_, text)) = read_file(name) {
            lint(name, &text);
        }
    }
}

fn lint(name: &[u8], text: &[u8]) {
    let is_valid = request::run_guarded(|| _ = howdah_vm::compile_source(text, name, Mode::File));
    output::write(&text!(
        "{} {}\n",
        if is_valid { "No syntax errors detected in" } else { "Errors parsing" },
        Shown(name)
    ));
}
