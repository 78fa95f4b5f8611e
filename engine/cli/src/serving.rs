//! The options that serve the web: `-S`, `--fastcgi` and `--cgi`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use howdah_cgi::{CommandLine, Job, Section};
use howdah_fastcgi::Address;
use howdah_request::{Failure, Process, Sapi};

use crate::arguments::{Action, Arguments, Web};
use crate::configuration::LoadedFiles;

/// Serves, and gives the exit code.
pub fn run(web: Web, arguments: Arguments) -> Result<u8, Failure> {
    match web {
        Web::Development(address) => {
            let root = root(&arguments)?.map_or_else(std::env::current_dir, std::fs::canonicalize);
            let root = root.map_err(|error| Failure::Setting(format!("cannot find the document root: {error}")))?;
            let (process, server, _) =
                start(&arguments, |_| howdah_server::prepare(root, arguments.script.clone(), arguments.is_quiet))?;
            howdah_server::serve(process, server, &String::from_utf8_lossy(&address)).map_err(Failure::Setting)
        }
        Web::FastCgi(address) => {
            let address = address.map_or(Address::StandardInput, |address| Address::parse(&address));
            if let Some(word) = &arguments.script {
                let word = word.escape_ascii();
                return Err(Failure::Setting(format!(
                    "FastCGI takes no script; for an address, write --fastcgi={word}"
                )));
            } else if howdah_fastcgi::is_reloading() {
                // It would win over a change in php.ini.
                crate::drop_inherited_mode();
            }
            let root = root(&arguments)?;
            let (process, gateway, _) =
                start(&arguments, |sections| howdah_fastcgi::prepare(arguments.is_cgi, root, sections))?;
            howdah_fastcgi::serve(process, gateway, &address).map_err(Failure::Setting)
        }
        Web::Cgi => {
            let (process, gateway, files) = start(&arguments, howdah_cgi::prepare)?;
            Ok(howdah_cgi::serve(process, gateway, command_line(arguments, files)))
        }
    }
}

fn start<S: Sapi>(
    arguments: &Arguments,
    prepare: impl FnOnce(Vec<Section>) -> &'static S,
) -> Result<(Process, &'static S, LoadedFiles), Failure> {
    let mut made = None;
    let process = Process::start(|| {
        let mut files = crate::configure(arguments)?;
        let sapi = prepare(std::mem::take(&mut files.sections));
        made = Some((sapi, files));
        Ok(sapi)
    })?;
    let (sapi, files) = made.expect("the process has been configured");
    Ok((process, sapi, files))
}

fn root(arguments: &Arguments) -> Result<Option<PathBuf>, Failure> {
    let Some(root) = arguments.root.as_ref().map(|root| PathBuf::from(OsStr::from_bytes(root))) else {
        return Ok(None);
    };
    match root.metadata() {
        Ok(found) if found.is_dir() => Ok(Some(std::path::absolute(&root).unwrap_or(root))),
        Ok(_) => Err(Failure::Setting(format!("{} is not a directory.", root.display()))),
        Err(_) => Err(Failure::Setting(format!("Directory {} does not exist.", root.display()))),
    }
}

/// As for php-cgi, only the settings count when a web server has started the process.
fn command_line(arguments: Arguments, files: LoadedFiles) -> Option<CommandLine> {
    if howdah_cgi::is_request() {
        return None;
    }
    let has_script = arguments.script.is_some() || std::env::var_os("SCRIPT_FILENAME").is_some();
    let prints_a_page = matches!(arguments.action, Action::Run | Action::Transform(_));
    Some(CommandLine {
        script: arguments.script.clone(),
        arguments: arguments.script_arguments.clone(),
        is_quiet: arguments.is_quiet || arguments.has_file_option || !prints_a_page,
        keeps_folder: arguments.keeps_folder,
        job: (arguments.action != Action::Run || !has_script)
            .then(|| Box::new(move || crate::request::act(&arguments, &files)) as Job),
    })
}
