//! Which engine runs the cases, and with which settings. Howdah's own options become INI settings here.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::PossibleValuesParser;
use howdah_host::{MISSING_SETTING, MISSING_WARNING};
use howdah_runner::{Config, Engine, FINDING_SETTINGS, Runner, Settings, Variant, ini_path};
use howdah_triage::{Cause, CopyPolicy, Mode};

use super::variable;
use crate::engines;

#[derive(clap::Args)]
#[command(next_help_heading = "Engine")]
pub struct EngineOptions {
    /// The PHP binary to run, or a version such as 8.4 for Howdah's engine [default: TEST_PHP_EXECUTABLE, or else this one]
    #[arg(short = 'p', long, value_name = "BINARY", overrides_with = "this_binary")]
    php: Option<PathBuf>,
    /// Run this binary, whatever TEST_PHP_EXECUTABLE says
    #[arg(short = 'P')]
    this_binary: bool,
    /// The memory managers to run each case under
    #[arg(long, value_name = "MODE,...", value_delimiter = ',', value_parser = or_all(&Mode::ALL.map(Mode::name)))]
    gc: Vec<String>,
    /// When arrays are copied; triage takes several
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',', action = clap::ArgAction::Set)]
    #[arg(value_parser = or_all(&CopyPolicy::ALL.map(CopyPolicy::name)))]
    cow: Vec<String>,
    /// Load an extension (may be repeated)
    #[arg(long, value_name = "NAME|PATH")]
    ext: Vec<OsString>,
    /// Refuse an extension that imports a function which Howdah lacks
    #[arg(long)]
    strict_ext: bool,
    /// Find every kind of bug in extensions that Howdah knows
    #[arg(long)]
    check: bool,
    /// Catch an extension's use of freed memory
    #[arg(long, value_name = "KIND", value_parser = ["fill", "guard"])]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "fill")]
    poison: Option<String>,
    /// Report the memory that extensions leak
    #[arg(long)]
    leaks: bool,
    /// Ignore the findings of --check, --poison and --leaks that this file lists
    #[arg(long, value_name = "FILE")]
    suppressions: Option<PathBuf>,
    /// Collect after every BYTES of allocation
    #[arg(long, value_name = "BYTES")]
    stress: Option<String>,
    /// Make rc give up these behaviours
    #[arg(long, value_name = "BEHAVIOUR,...", value_delimiter = ',', value_parser = relaxable())]
    relax: Vec<String>,
    /// Write the collector's statistics to FILE, a line for each result; not for triage
    #[arg(long, value_name = "FILE")]
    pub gc_stats: Option<PathBuf>,
    /// Use no php.ini
    #[arg(short = 'n')]
    no_ini: bool,
    /// Use this php.ini, or the one in this folder
    #[arg(short = 'c', value_name = "PATH")]
    ini: Option<PathBuf>,
    /// Define an INI setting (may be repeated)
    #[arg(short = 'd', value_name = "NAME=VALUE")]
    define: Vec<OsString>,
    /// Pass -e to the engine
    #[arg(short = 'e')]
    extended_information: bool,
    /// The limit on each case's whole time [default: TEST_TIMEOUT, or else 60]
    #[arg(long, alias = "timeout", value_name = "SECONDS", value_parser = seconds)]
    set_timeout: Option<Duration>,
}

pub fn or_all(names: &[&'static str]) -> PossibleValuesParser {
    PossibleValuesParser::new(names.iter().copied().chain(["all"]))
}

fn relaxable() -> PossibleValuesParser {
    PossibleValuesParser::new(Cause::RELAXABLE.map(Cause::name).into_iter().chain([Cause::UNTIL_COLLECTION]))
}

fn is_chosen(name: &str, given: &[String]) -> bool {
    given.iter().any(|given| given == name || given == "all")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0, such as 60")
}

impl EngineOptions {
    pub const STATISTICS_SETTING: &str = "howdah.gc_stats";

    /// The modes that `--gc` names, each once and in the order of [`Mode::ALL`]. It is empty without `--gc`.
    pub fn modes(&self) -> Vec<Mode> {
        Mode::ALL.into_iter().filter(|mode| is_chosen(mode.name(), &self.gc)).collect()
    }

    /// As [`modes`](Self::modes), for `--cow`.
    pub fn copy_policies(&self) -> Vec<CopyPolicy> {
        CopyPolicy::ALL.into_iter().filter(|policy| is_chosen(policy.name(), &self.cow)).collect()
    }

    /// The policy of a subcommand that takes one at most.
    pub fn copy_policy(&self) -> Result<Option<CopyPolicy>> {
        let policies = self.copy_policies();
        ensure!(policies.len() <= 1, "--cow takes one policy here; `howdah triage` compares several");
        Ok(policies.first().copied())
    }

    /// The time limit, if the user set one.
    pub fn timeout(&self) -> Result<Option<Duration>> {
        let Some(text) = variable("TEST_TIMEOUT").filter(|_| self.set_timeout.is_none()) else {
            return Ok(self.set_timeout);
        };
        let parsed = seconds(&text.to_string_lossy()).map_err(anyhow::Error::msg);
        parsed.map(Some).with_context(|| format!("TEST_TIMEOUT is {text:?}"))
    }

    /// Everything but the mode and the copy policy, which can vary within a run.
    pub fn config(&self) -> Result<Config> {
        ensure!(self.gc_stats.is_none(), "--gc-stats needs one run of each case; use it with `howdah test`");
        self.config_of_test()
    }

    /// As [`config`](Self::config), for a caller that sees to `--gc-stats`.
    pub fn config_of_test(&self) -> Result<Config> {
        let mut config = Config::new(self.engine()?);
        config.settings = self.settings()?;
        for (flag, is_given) in [("-n", self.no_ini), ("-e", self.extended_information)] {
            config.flags.extend(is_given.then(|| flag.into()));
        }
        if let Some(ini) = &self.ini {
            let ini = ini.canonicalize().with_context(|| format!("cannot find {}, which -c names", ini.display()))?;
            config.flags.extend(["-c".into(), ini.into()]);
        }
        if engines::is_howdah(&config.engine.cli) {
            warn_once_of_missing_functions(&mut config)?;
        }
        if let Some(timeout) = self.timeout()? {
            config.timeout = timeout;
            config.environment.push(("TEST_TIMEOUT".into(), timeout.as_secs().max(1).to_string().into()));
        }
        Ok(config)
    }

    /// Stops a run whose engine would ignore one of these options, refuse it, or lack an extension that they name.
    pub fn check(&self, runner: &Runner, variants: &[Variant]) -> Result<()> {
        let settings = &runner.config().settings;
        let given = settings.entries().chain(variants.iter().flat_map(|variant| variant.settings.entries()));
        // Any engine counts references unasked.
        let given = given.filter(|&entry| entry != (b"howdah.gc", Mode::RC.name().as_bytes()));
        let mut own: Vec<_> = given.filter_map(|(name, _)| str::from_utf8(name).ok()).collect();
        own.retain(|name| name.starts_with("howdah."));
        own.extend(self.gc_stats.as_ref().map(|_| Self::STATISTICS_SETTING));
        if let Some((name, binary)) = runner.find_unknown_setting(&own)? {
            let is_defined = self.define.iter().any(|definition| definition.as_bytes().starts_with(name.as_bytes()));
            let flag = if is_defined { format!("-d {name}") } else { name.replace("howdah.", "--").replace('_', "-") };
            bail!("{} would ignore {flag}, since it has no setting {name}", binary.display());
        }
        if !own.is_empty() || settings.extensions().next().is_some() {
            variants.iter().try_for_each(|variant| runner.check_start_up(variant))?;
        }
        for complaint in runner.complaints_about_folders()? {
            eprintln!("howdah: a phpt.ini names an extension that does not load: {complaint}");
        }
        runner.check_valgrind()
    }

    fn engine(&self) -> Result<Engine> {
        let from_environment = variable("TEST_PHP_EXECUTABLE").filter(|_| !self.this_binary).map(PathBuf::from);
        let mut engine = match self.php.clone().or(from_environment) {
            Some(binary) => engines::find(&binary)?,
            None => Engine { cli: super::this_program()?, cgi: None },
        };
        if let Some(cgi) = variable("TEST_PHP_CGI_EXECUTABLE") {
            engine.cgi = Some(Engine::find(cgi.as_ref()).context("TEST_PHP_CGI_EXECUTABLE is wrong")?.cli);
        } else if engine.cgi.is_none() && takes_cgi_option(&engine.cli) {
            engine.cgi = Some(engine.cli.clone());
        }
        Ok(engine)
    }

    fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        for definition in &self.define {
            let mut parts = definition.as_bytes().splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
            let (name, value) = (parts.next().unwrap_or_default(), OsStr::from_bytes(parts.next().unwrap_or(b"1")));
            ensure!(!name.is_empty(), "-d takes NAME=VALUE, not {definition:?}");
            let value = match name {
                b"extension" | b"zend_extension" => anchor_extension(value)?,
                b"extension_dir" if Path::new(value).is_dir() => ini_path(&path::absolute(value)?),
                _ => value.as_bytes().into(),
            };
            settings.set(name, value);
        }
        for extension in &self.ext {
            settings.set("extension", anchor_extension(extension)?);
        }
        if self.strict_ext {
            settings.set(MISSING_SETTING, "refuse");
        }
        let relax = (!self.relax.is_empty()).then(|| self.relax.join(","));
        let [leaks, check] = [self.leaks, self.check].map(|is_given| is_given.then(|| "1".to_owned()));
        let own = [
            ("poison", &self.poison),
            ("stress", &self.stress),
            ("relax", &relax),
            ("leaks", &leaks),
            ("check", &check),
        ];
        for (name, value) in own {
            value.iter().for_each(|value| settings.set(format!("howdah.{name}"), value));
        }
        if let Some(file) = &self.suppressions {
            let has_findings = FINDING_SETTINGS.iter().any(|setting| settings.has(setting));
            ensure!(has_findings, "--suppressions needs --poison or --leaks, or --check");
            let found = file.canonicalize();
            let file = found.with_context(|| format!("cannot find {}, which --suppressions names", file.display()))?;
            settings.set("howdah.suppressions", [b"\"", &ini_path(&file)[..], b"\""].concat());
        }
        Ok(settings)
    }
}

/// Whether a binary is a Howdah that can be `php-cgi`.
fn takes_cgi_option(binary: &Path) -> bool {
    let Ok(binary) = binary.canonicalize() else { return false };
    let ask = || std::process::Command::new(&binary).args(["--cgi", "-v"]).output().is_ok_and(|it| it.status.success());
    let may_be_another_build = binary.file_name().is_some_and(|name| name.as_bytes().starts_with(b"howdah"));
    std::env::current_exe().is_ok_and(|own| own == binary) || (may_be_another_build && ask())
}

/// Shows the warnings about the functions that extensions lack, and keeps them out of the output of each case.
fn warn_once_of_missing_functions(config: &mut Config) -> Result<()> {
    let settings = &mut config.settings;
    if settings.has(MISSING_SETTING) || (settings.extensions().next().is_none() && !settings.has("zend_extension")) {
        return Ok(());
    }
    let mut probe = std::process::Command::new(&config.engine.cli);
    probe.args(&config.flags);
    for (name, value) in settings.entries() {
        if matches!(name, b"extension" | b"zend_extension" | b"extension_dir") {
            probe.arg("-d").arg(OsStr::from_bytes(&[name, b"=", value].concat()));
        }
    }
    let output = probe.arg("-m").output().context("cannot start the engine")?;
    for warning in String::from_utf8_lossy(&output.stderr).lines().filter(|line| line.starts_with(MISSING_WARNING)) {
        eprintln!("{warning}");
        settings.set(MISSING_SETTING, "ignore");
    }
    Ok(())
}

/// Cases do not start in the current folder, so a path from it is made absolute. A bare name is left to the engine.
fn anchor_extension(extension: &OsStr) -> Result<Vec<u8>> {
    let is_path = extension.as_bytes().contains(&b'/') && Path::new(extension).exists();
    Ok(if is_path { ini_path(&path::absolute(extension)?) } else { extension.as_bytes().into() })
}
