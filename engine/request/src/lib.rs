//! The life of a process and of its requests. A SAPI (server API, as PHP calls it) is what brings the requests: the command
//! line is one. It implements [`Sapi`], starts a [`Process`], and has that serve each request.
//!
//! # Invariant
//!
//! Every part of a request ends with it. What outlives one is immutable, or is meant to persist.

mod heap_functions;
mod libraries;
pub mod memory_options;
mod observation;
pub mod paths;
mod start_up;
mod superglobals;

use std::cell::Cell;
use std::io;
use std::path::{Path, PathBuf};

use howdah_runtime::heap::{self, Config};
use howdah_runtime::prelude::*;
use howdah_runtime::release::Relaxed;
use howdah_runtime::server::{self, Server};
use howdah_runtime::zend::EG;
use howdah_runtime::{Global, diagnostics, ini, memory, output, request, system};
pub use howdah_vm::on_own_stack;
use howdah_vm::script;
use howdah_web::Client;
pub use superglobals::{Variables, environment, set_global};

use crate::memory_options::MemoryOptions;
use crate::observation::Observation;

#[global_allocator]
static ALLOCATOR: heap::native::Allocator = heap::native::Allocator;

/// What a way of running PHP has to say about itself and about each request.
pub trait Sapi {
    /// What `PHP_SAPI` is, and what `phpinfo` calls it.
    fn names(&self) -> (&'static str, &'static str);

    /// The libraries that only this SAPI has.
    fn libraries(&self) -> &'static [&'static Library] {
        &[]
    }

    /// Whether `disable_functions` applies. It need not where no script runs.
    fn runs_scripts(&self) -> bool {
        true
    }

    /// The built-in functions that this SAPI lacks, separated by commas.
    fn missing_functions(&self) -> &'static str {
        ""
    }

    /// The other end of each request, if this SAPI serves the web.
    fn client(&self) -> Option<&dyn Client> {
        None
    }

    /// Changes settings for the request that is starting.
    fn configure_request(&self) {}

    /// What the request that is starting adds to `$_SERVER`.
    fn variables(&self) -> Variables;

    /// Runs the request's script.
    fn run(&self) -> PhpResult<()>;

    /// Sends output to the client. An error ends the script, unless that ignores aborted connections.
    fn write(&self, bytes: &[u8]) -> io::Result<()>;

    /// Comes when the response is complete, so that the client need not wait while the request is cleared away.
    fn finish(&self) {}
}

static SAPI: Global<Cell<Option<&'static dyn Sapi>>> = Global::new(Cell::new(None));

fn write(bytes: &[u8]) -> io::Result<()> {
    let Some(sapi) = SAPI.get() else { return Ok(()) };
    sapi.write(bytes)?;
    sapi.client().filter(|_| howdah_output::flushes_implicitly()).map_or(Ok(()), Client::flush)
}

fn log(line: &[u8]) {
    if let Some(client) = SAPI.get().and_then(Sapi::client) {
        client.log(line);
    }
}

/// Runs the script of a web request, which is at a resolved path, after changing to a folder if one is given.
pub fn run_page(path: &Str, folder: Option<&Path>) -> PhpResult<()> {
    _ = folder.map(std::env::set_current_dir);
    EG.included_files.entry(Key::Str(path));
    script::run_between_automatic_files(|| script::run_primary(path).map(drop))
}

/// Why a process could not start.
pub enum Failure {
    /// A setting is wrong, in these words.
    Setting(String),
    /// A fatal error has been reported.
    Fatal,
}

/// An engine that has started up. There is one for each process, within [`on_own_stack`].
pub struct Process {
    sapi: &'static dyn Sapi,
    memory: MemoryOptions,
    observation: Observation,
    folder: Option<PathBuf>,
}

impl Process {
    /// Starts the engine with its libraries and extensions. `configure` reads the settings, and gives the SAPI.
    pub fn start(configure: impl FnOnce() -> Result<&'static dyn Sapi, String>) -> Result<Self, Failure> {
        assert!(SAPI.get().is_none(), "the engine has been started before");
        request::open_heap(Config::DEFAULT, Relaxed::default());
        howdah_vm::install();
        let sapi = configure().map_err(Failure::Setting)?;
        SAPI.set(Some(sapi));
        request::set_sapi_names(sapi.names());
        output::set_destination(write);
        if sapi.client().is_some() {
            server::install(Server { log, fail: howdah_web::headers::report_failure });
        }
        let memory = MemoryOptions::from_settings().map_err(Failure::Setting)?;
        howdah_jit::configure().map_err(Failure::Setting)?;
        let observation = Observation::from_settings(&memory).map_err(Failure::Setting)?;
        heap::begin_request(memory.config_outside_requests());
        diagnostics::catch_fatal(|| start_up::run(sapi)).ok_or(Failure::Fatal)?;
        // SAFETY: start-up keeps nothing in the heap that it was given.
        unsafe { request::end_start_up() };
        Ok(Self { sapi, memory, observation, folder: std::env::current_dir().ok() })
    }

    /// Runs one request from an empty heap, and gives its exit status.
    pub fn serve(&mut self) -> u8 {
        self.begin_request();
        request::run_guarded(|| {
            request::start_with(|| self.sapi.configure_request(), || self.read_input());
            howdah_runtime::cycles::forget_roots();
            howdah_host::start_request();
            howdah_session::start_if_configured();
            _ = self.sapi.run();
        });
        request::shut_down();
        request::run_guarded(howdah_host::end_request);
        request::run_guarded(howdah_web::headers::finish);
        request::close_resources();
        howdah_web::uploads::remove_unclaimed();
        self.sapi.finish();
        howdah_runtime::call::native_stack::shorten();
        for problem in self.observation.end() {
            eprintln!("howdah: {problem}");
            EG.exit_status.update(|status| status.max(1));
        }
        self.end_request()
    }

    fn read_input(&self) {
        howdah_vm::set_count_elision(ini::flag("howdah.elide"));
        howdah_jit::begin_request();
        howdah_web::begin(self.sapi.client());
        howdah_output::start_configured_buffer();
        howdah_web::uploads::observe(howdah_session::track_upload);
        superglobals::set(self.sapi.variables());
    }

    fn begin_request(&mut self) {
        heap::native::use_pool();
        self.observation.begin();
        request::open_heap(self.memory.config, self.memory.relaxed);
        heap::native::set_scanned(heap::capabilities().traces);
        howdah_vm::set_fast_paths(!self.memory.counts_operations);
        self.observation.surveyor().into_iter().for_each(|surveyor| heap_functions::SURVEYOR.set(Some(surveyor)));
    }

    fn end_request(&self) -> u8 {
        howdah_debugger::while_objects_are_freed(request::free_objects);
        howdah_host::finish_request();
        howdah_debugger::prepare_audit();
        howdah_jit::end_request();
        let status = EG.exit_status.get() as u8;
        // SAFETY: nothing of the request is used after this.
        unsafe { request::end() };
        heap::native::set_scanned(false);
        memory::begin_request(self.memory.config_outside_requests(), Relaxed::default());
        howdah_code::end_request();
        system::reset_locale();
        if let Some(folder) = &self.folder {
            // If it has been removed meanwhile, there is no better place to go.
            _ = std::env::set_current_dir(folder);
        }
        status
    }

    /// Ends the extensions. Gives an exit code if the debugger has one that takes the place of the last request's.
    pub fn exit(self) -> Option<u8> {
        howdah_debugger::audit_process();
        howdah_host::exit();
        howdah_debugger::finish()
    }
}
