//! How cases are run.

use std::ffi::OsString;
use std::time::Duration;

use crate::{Engine, Settings};

/// What all the cases of a run have in common.
#[derive(Clone, Debug)]
pub struct Config {
    pub engine: Engine,
    /// Flags for every start of the engine, such as `-n`.
    pub flags: Vec<OsString>,
    /// Settings that override the defaults and `phpt.ini`, and that a case's `--INI--` overrides in turn.
    pub settings: Settings,
    /// Variables added to the environment of every case.
    pub environment: Vec<(OsString, OsString)>,
    /// The limit on a case's whole time.
    pub timeout: Duration,
    /// How many times the engine runs the script in one process.
    pub repeat: u32,
    pub run_clean: bool,
    /// Whether a failure that looks like bad luck earns a second attempt.
    pub retry_flaky: bool,
    pub cache_skipif: bool,
    /// The Valgrind tool to run scripts under.
    pub valgrind: Option<String>,
    pub keep: Keep,
}

impl Config {
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            flags: Vec::new(),
            settings: Settings::default(),
            environment: Vec::new(),
            timeout: Self::DEFAULT_TIMEOUT,
            repeat: 1,
            run_clean: true,
            retry_flaky: true,
            cache_skipif: true,
            valgrind: None,
            keep: Keep::default(),
        }
    }

    /// Differs between two configurations whose results do not belong in one run. The time limit is no part of it.
    pub fn fingerprint(&self) -> String {
        let Self { engine, flags, settings, repeat, valgrind, .. } = self;
        format!("{:08x}", crate::CRC.checksum(format!("{:?}", (engine, flags, settings, repeat, valgrind)).as_bytes()))
    }
}

/// Which generated scripts stay in the scratch copy when their case passes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keep {
    pub script: bool,
    pub skipif: bool,
    pub clean: bool,
}

impl Keep {
    pub fn any(self) -> bool {
        self.script || self.skipif || self.clean
    }
}

/// One of the ways in which a run tries each case. Its settings override all others.
#[derive(Clone, Debug, Default)]
pub struct Variant {
    pub name: String,
    pub settings: Settings,
    /// A setting that makes the engine write a log to the file that it names. Only the case's own script gets it, and
    /// what it writes becomes [`crate::Evidence::log`].
    pub log_setting: Option<&'static str>,
    /// A limit on the case's time that holds if it is shorter than the run's.
    pub timeout: Option<Duration>,
}
