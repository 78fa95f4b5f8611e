//! Finds out, before any case runs, whether the engine does what the run asks of it.
//!
//! PHP passes over a setting that it does not know and only warns of an extension that it cannot load. The cases would
//! then be skipped, or would pass without the check that was asked for.

use std::collections::{BTreeSet, HashSet};
use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use howdah_phpt::text;

use super::Runner;
use crate::engine::Extensions;
use crate::launch::{Launch, Sapi};
use crate::process::{Finished, Stream};
use crate::{Config, Ending, Settings, Variant};

impl Runner {
    /// Fails if the engine refuses to start in `variant`, or cannot load an extension that the run's settings name.
    pub fn check_start_up(&self, variant: &Variant) -> Result<()> {
        // A folder's `phpt.ini` may load what the extension depends on.
        let mut distinct: HashSet<&Settings> = self.folder_settings.values().flatten().collect();
        if self.folder_settings.is_empty() {
            distinct.insert(&self.config.settings);
        }
        for settings in distinct {
            let settings = settings.clone().with(&variant.settings);
            let with_all = self.probe(&settings, Sapi::Cli, Extensions::PROBE)?;
            let loaded = Extensions::parse(&with_all.output);
            if loaded.is_none() && !matches!(with_all.ending, Ending::Exited(0) | Ending::Interrupted) {
                let said = text::excerpt(text::trim(&with_all.output), 2_000);
                bail!("the engine {} before it ran any script: {said}", with_all.ending);
            }
            if start_up_messages(&with_all).next().is_none() {
                continue;
            }
            // An extension is at fault if it adds a message and nothing else.
            for (name, value) in self.config.settings.extensions() {
                let without = self.probe(&settings.without(name, value), Sapi::Cli, Extensions::PROBE)?;
                let others: Vec<_> = start_up_messages(&without).collect();
                let own: Vec<_> = start_up_messages(&with_all).filter(|line| !others.contains(line)).collect();
                if !own.is_empty() && Extensions::parse(&without.output) == loaded {
                    bail!(
                        "cannot load the extension {}: {}",
                        text::printable(value),
                        text::printable(&own.join(&b'\n'))
                    );
                }
            }
        }
        Ok(())
    }

    /// What the engine says of the extensions that a `phpt.ini` names and it cannot load. Their cases will be skipped.
    pub fn complaints_about_folders(&self) -> Result<BTreeSet<String>> {
        let own = self.config.settings.extensions().count();
        let distinct: HashSet<&Settings> = self.folder_settings.values().flatten().collect();
        let mut complaints = BTreeSet::new();
        for settings in distinct.into_iter().filter(|settings| settings.extensions().count() > own) {
            let started = self.probe(settings, Sapi::Cli, Extensions::PROBE)?;
            let failures = start_up_messages(&started).filter(|line| text::contains(line, b"Unable to load"));
            complaints.extend(failures.map(text::printable));
        }
        Ok(complaints)
    }

    /// One of the settings that the engine or its `php-cgi` would ignore, if there is any, and the binary that would.
    pub fn find_unknown_setting<'a>(&self, names: &[&'a str]) -> Result<Option<(&'a str, PathBuf)>> {
        let ask = |(index, name): (usize, &&str)| {
            let name = name.replace('\\', r"\\").replace('\'', r"\'");
            format!(r#"if (ini_get('{name}') === false) echo "\nunknown:{index}\n";"#)
        };
        let code: String = names.iter().enumerate().map(ask).collect();
        let engine = &self.config.engine;
        for (sapi, binary) in [(Sapi::Cli, Some(&engine.cli)), (Sapi::Cgi, engine.cgi.as_ref())] {
            let Some(binary) = binary.filter(|_| !names.is_empty()) else { continue };
            let output = self.probe(&Settings::defaults(), sapi, &code)?.output;
            let name_in = |line: &[u8]| {
                let index: usize = str::from_utf8(line.strip_prefix(b"unknown:")?).ok()?.parse().ok()?;
                names.get(index).copied()
            };
            if let Some(name) = text::entries(&output).find_map(name_in) {
                return Ok(Some((name, binary.clone())));
            }
        }
        Ok(None)
    }

    /// Fails if the run wants a Valgrind tool that cannot be started.
    pub fn check_valgrind(&self) -> Result<()> {
        let Some(tool) = &self.config.valgrind else { return Ok(()) };
        let version = Command::new("valgrind").args([&format!("--tool={tool}"), "--version"]).output();
        let version = version.context("cannot start valgrind, which -m and -M need")?;
        ensure!(version.status.success(), "{}", text::printable(text::trim(&version.stderr)));
        Ok(())
    }

    fn probe(&self, settings: &Settings, sapi: Sapi, code: &str) -> Result<Finished> {
        let launch = Launch {
            helper_settings: settings.clone(),
            variables: self.variables.clone(),
            working_folder: self.scratch.copy_of(&self.current_folder),
            program: self.program(sapi).unwrap_or_default(),
        };
        let mut arguments =
            vec!["-d", "display_startup_errors=1", "-d", "display_errors=1", "-d", "error_reporting=-1"];
        // php-cgi has no `-r`, and reads a script from its input.
        if sapi == Sapi::Cli {
            arguments.extend(["-r", code]);
        }
        let mut probe = launch.helper(&self.config, sapi, &arguments.into_iter().map(OsStr::new).collect::<Vec<_>>());
        probe.stdin = Some(format!("<?php {code}").into_bytes());
        probe.stderr = Stream::Captured;
        let deadline = Instant::now() + self.config.timeout.max(Config::DEFAULT_TIMEOUT);
        probe.run(deadline, &self.supervisor).with_context(|| format!("cannot run {}", probe.command[0].display()))
    }
}

/// The lines that come before the answer to [`Extensions::PROBE`].
fn start_up_messages(probe: &Finished) -> impl Iterator<Item = &[u8]> {
    text::entries(&probe.output).take_while(|line| !line.starts_with(b"extensions:"))
}
