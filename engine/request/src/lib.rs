//! The life of a process and of its requests. A SAPI (server API, as PHP calls it) is what brings the requests: the command
//! line is one. It implements [`Sapi`], starts a [`Process`], and has that serve each request.
//!
//! # Invariant
//!
//! Every part of a request ends with it. What outlives one is immutable, or is meant to persist.

mod libraries;
pub mod memory_options;
mod observation;
pub mod paths;
mod start_up;
mod superglobals;

use std::cell::Cell;
use std::io;
use std::path::PathBuf;

use howdah_runtime::heap::{self, Config};
use howdah_runtime::prelude::*;
use howdah_runtime::release::Relaxed;
use howdah_runtime::zend::EG;
use howdah_runtime::{Global, diagnostics, ini, memory, output, request, system};
pub use howdah_vm::on_own_stack;
pub use superglobals::{Variables, set_global};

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

    /// What the request that is starting adds to `$_SERVER`.
    fn variables(&self) -> Variables;

    /// Runs the request's script.
    fn run(&self) -> PhpResult<()>;

    /// Sends output to the client. An error ends the script, unless that ignores aborted connections.
    fn write(&self, bytes: &[u8]) -> io::Result<()>;
}

static SAPI: Global<Cell<Option<&'static dyn Sapi>>> = Global::new(Cell::new(None));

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
        output::set_destination(|bytes| SAPI.get().map_or(Ok(()), |sapi| sapi.write(bytes)));
        let memory = MemoryOptions::from_settings().map_err(Failure::Setting)?;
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
            request::start();
            howdah_vm::set_count_elision(ini::flag("howdah.elide"));
            superglobals::set(self.sapi.variables());
            howdah_filter::keep_originals();
            howdah_runtime::cycles::forget_roots();
            howdah_host::start_request();
            _ = self.sapi.run();
        });
        request::shut_down();
        request::run_guarded(howdah_host::end_request);
        request::close_resources();
        for problem in self.observation.end() {
            eprintln!("howdah: {problem}");
            EG.exit_status.update(|status| status.max(1));
        }
        self.end_request()
    }

    fn begin_request(&self) {
        heap::native::use_pool();
        self.observation.begin();
        request::open_heap(self.memory.config, self.memory.relaxed);
        heap::native::set_scanned(heap::capabilities().traces);
        howdah_vm::set_fast_paths(!self.memory.counts_operations);
    }

    fn end_request(&self) -> u8 {
        request::free_objects();
        howdah_host::finish_request();
        howdah_debugger::prepare_audit();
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
        howdah_host::exit();
        howdah_debugger::finish()
    }
}
