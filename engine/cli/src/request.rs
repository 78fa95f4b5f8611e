//! One request, from an empty heap to the exit status.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::sync::OnceLock;
use std::time::{SystemTime, UNIX_EPOCH};

use howdah_runtime::language::exceptions::handle_uncaught;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{builtin, heap, ini, memory, output, request, source, variables};
use howdah_vm::Mode;

use crate::arguments::{Action, Arguments, LineCode};
use crate::configuration::LoadedFiles;
use crate::memory_options::MemoryOptions;
use crate::observation::Observation;
use crate::{extensions, information};

const STANDARD_INPUT: &[u8] = b"Standard input code";

pub fn run(arguments: &Arguments, options: &MemoryOptions, observation: &mut Observation, files: &LoadedFiles) -> u8 {
    heap::native::use_pool();
    observation.begin();
    request::open_heap(options.config, options.relaxed);
    heap::native::set_scanned(options.config.plan.traces());
    howdah_vm::set_fast_paths(!options.counts_operations);
    request::run_guarded(|| {
        request::start();
        howdah_vm::set_count_elision(ini::flag("howdah.elide"));
        extensions::begin_request();
        set_superglobals(arguments);
        howdah_filter::keep_originals();
        _ = act(arguments, files);
    });
    request::shut_down();
    for problem in [observation.end(), crate::statistics::write(options)].into_iter().filter_map(Result::err) {
        EG.exit_status.set(EG.exit_status.get().max(crate::complain(&problem).into()));
    }
    request::run_guarded(extensions::end_request);
    request::free_objects();
    extensions::finish_request();
    howdah_debugger::prepare_audit();
    let status = EG.exit_status.get() as u8;
    if arguments.repeat == 1 {
        howdah_vm::abandon_code();
    }
    // SAFETY: nothing of the request is used after this.
    unsafe { request::end() };
    heap::native::set_scanned(false);
    memory::begin_request(options.config_outside_requests(), Default::default());
    status
}

fn act(arguments: &Arguments, files: &LoadedFiles) -> PhpResult<()> {
    match &arguments.action {
        Action::Code(code) => run_code(code, "Command line code")?,
        Action::EachLine(code) => run_for_each_line(code, arguments)?,
        Action::Run => read_script(arguments).map_or(Ok(()), |(path, text)| run_script(&path, &text))?,
        Action::Lint => read_script(arguments)
            .into_iter()
            .for_each(|(_, text)| lint(arguments.script.as_deref().unwrap_or(STANDARD_INPUT), &text)),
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

/// The script's full path and its text.
fn read_script(arguments: &Arguments) -> Option<(Vec<u8>, Vec<u8>)> {
    let Some(name) = &arguments.script else {
        // Standard input can be read only once, and `--repeat` runs it again.
        static TEXT: OnceLock<Option<Vec<u8>>> = OnceLock::new();
        let mut text = Vec::new();
        let text = TEXT.get_or_init(|| std::io::stdin().read_to_end(&mut text).ok().map(|_| text));
        return text.clone().map(|text| (STANDARD_INPUT.to_vec(), text));
    };
    let path = std::path::Path::new(OsStr::from_bytes(name));
    let Ok(text) = std::fs::read(path) else {
        report_unreadable(name);
        return None;
    };
    Some((path.canonicalize().unwrap_or(path.into()).into_os_string().into_vec(), text))
}

fn report_unreadable(name: &[u8]) {
    output::write(&text!("Could not open input file: {}\n", Shown(name)));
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
    howdah_vm::run_main(howdah_vm::compile_source(code, name.as_bytes(), Mode::Eval)?)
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
    let run_setting = |setting: &str| {
        let Some(name) = ini::get(setting).filter(|name| !name.is_empty()) else { return Ok(()) };
        let source = (source::loader().open)(&name);
        let source = source.ok_or_else(|| {
            throw!(Error, "Failed opening required '{name}' (include_path='{}')", ini::text("include_path"))
        })?;
        EG.included_files.entry(Key::Str(&source.path));
        howdah_vm::run_main(howdah_vm::compile_source(&source.text, &source.path, Mode::File)?)
    };
    if path != STANDARD_INPUT {
        EG.included_files.entry(Key::Str(&Str::intern(path)));
    }
    run_setting("auto_prepend_file")?;
    howdah_vm::run_main(howdah_vm::compile_source(text, path, Mode::File)?)?;
    run_setting("auto_append_file")
}

fn lint(name: &[u8], text: &[u8]) {
    let is_valid = request::run_guarded(|| _ = howdah_vm::compile_source(text, name, Mode::File));
    output::write(&text!(
        "{} {}\n",
        if is_valid { "No syntax errors detected in" } else { "Errors parsing" },
        Shown(name)
    ));
}

fn set_global(name: Str, value: Value) {
    variables::find_or_add(variables::globals(), &name).set(value);
}

fn set_superglobals(arguments: &Arguments) {
    let script = arguments.script.as_deref().unwrap_or(STANDARD_INPUT);
    let argv: Array = std::iter::once(script).chain(arguments.script_arguments.iter().map(Vec::as_slice)).collect();
    let environment =
        Array::from_pairs(std::env::vars_os().map(|(name, value)| (Str::new(name.as_bytes()), value.into_vec())));
    let order = ini::text("variables_order").lowercase();
    let mut server = environment.clone();
    let path = arguments.script.as_deref().unwrap_or_default();
    for (name, value) in [
        ("PHP_SELF", script),
        ("SCRIPT_NAME", script),
        ("SCRIPT_FILENAME", path),
        ("PATH_TRANSLATED", path),
        ("DOCUMENT_ROOT", b""),
    ] {
        server.set(name, value);
    }
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    server.set("REQUEST_TIME", now.as_secs() as i64);
    server.set("REQUEST_TIME_FLOAT", now.as_micros() as f64 / 1e6);
    for name in [s!("_GET"), s!("_POST"), s!("_COOKIE"), s!("_FILES")] {
        set_global(name, Array::new().into());
    }
    if ini::flag("register_argc_argv") {
        server.set("argv", &argv);
        server.set("argc", argv.len());
        set_global(s!("argv"), (&argv).into());
        set_global(s!("argc"), argv.len().into());
    }
    set_global(s!("_SERVER"), if order.contains(&b's') { server } else { Array::new() }.into());
    variables::defer_superglobal(s!("_ENV"), if order.contains(&b'e') { environment } else { Array::new() });
    variables::defer_superglobal(s!("_REQUEST"), Array::new());
}
