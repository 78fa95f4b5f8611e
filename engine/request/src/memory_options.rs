//! The settings that choose the memory manager and how it is observed.

use howdah_debugger::Poison;
use howdah_runtime::heap::{Config, CopyPolicy, PLANS, Plan};
use howdah_runtime::ini;
use howdah_runtime::prelude::*;
use howdah_runtime::release::Relaxed;

use crate::paths::{output_in, path_in};

pub static LIBRARY: Library = Library {
    extension: "Core",
    settings: &[
        Setting::new("howdah.gc", "rc").system(),
        Setting::unset("howdah.cow").system(),
        Setting::new("howdah.gc_trigger", "live-heap").system(),
        Setting::new("howdah.gc_track_pages", "1").system(),
        Setting::new("howdah.elide", "1").system(),
        Setting::new("howdah.stress", "0").system(),
        Setting::unset("howdah.poison").system(),
        Setting::unset("howdah.leaks").system(),
        Setting::unset("howdah.check").system(),
        Setting::unset("howdah.findings").system(),
        Setting::new("howdah.print_findings", "1").system(),
        Setting::unset("howdah.suppressions").system(),
        Setting::unset("howdah.gdb").system(),
        Setting::unset("howdah.relax").system(),
        Setting::unset("howdah.gc_stats").system(),
        Setting::new("howdah.count_operations", "0").system(),
        Setting::new("howdah.announce_repeats", "0").system(),
    ],
    ..Library::EMPTY
};

pub(crate) struct MemoryOptions {
    pub config: Config,
    pub relaxed: Relaxed,
    /// The fast handlers do not count their count operations, so this runs the script without them.
    pub counts_operations: bool,
}

pub fn configured(name: &str) -> Option<String> {
    ini::configured(name.as_bytes())
        .filter(|value| !value.is_empty())
        .map(|value| String::from_utf8_lossy(&value).into_owned())
}

fn unknown(what: &str, given: &str, known: &[&str]) -> String {
    format!("there is no {what} \"{given}\"; the choices are {}", known.join(", "))
}

fn one_of(setting: &str, what: &str, known: &[&str]) -> Result<Option<String>, String> {
    configured(setting)
        .map(|given| if known.contains(&&*given) { Ok(given) } else { Err(unknown(what, &given, known)) })
        .transpose()
}

impl MemoryOptions {
    pub fn from_settings() -> Result<Self, String> {
        let plan = one_of("howdah.gc", "memory manager", &PLANS.map(|plan| plan.name()))?
            .and_then(|name| Plan::named(&name))
            .unwrap_or(PLANS[0]);
        let policy = one_of("howdah.cow", "copy policy", &CopyPolicy::ALL.map(CopyPolicy::name))?
            .and_then(|name| CopyPolicy::named(&name));
        one_of("howdah.gc_trigger", "trigger", &["fixed", "back-off", "live-heap"])?;

        let stress = configured("howdah.stress").map_or(Ok(0), |bytes| {
            let count =
                usize::try_from(ini::parse_quantity(bytes.as_bytes())).ok().filter(|&count| count > 0 || bytes == "0");
            count.ok_or(format!("--stress needs a number of bytes, not \"{bytes}\""))
        })?;
        let relaxed = relaxed(&configured("howdah.relax").unwrap_or_default())?;
        check_combination(plan, policy, relaxed != Relaxed::default())?;
        let config = Config {
            plan,
            copy_policy: policy.unwrap_or(plan.default_copy_policy()),
            watcher: howdah_debugger::start(debugger_options()?)?,
            // At chosen lines, what is freed stays charged instead.
            hoards: relaxed.memory_limit && configured("howdah.sites").is_none(),
            stress,
            tracks_pages: ini::configured(b"howdah.gc_track_pages").is_none_or(|value| ini::parse_flag(&value)),
        };
        let counts_operations =
            configured("howdah.count_operations").is_some_and(|value| ini::parse_flag(value.as_bytes()));
        Ok(Self { config, relaxed, counts_operations })
    }

    /// The heap of start-up and shutdown, which counts as PHP does whatever the requests do.
    pub fn config_outside_requests(&self) -> Config {
        Config { watcher: self.config.watcher, ..Config::DEFAULT }
    }
}

fn check_combination(plan: &Plan, policy: Option<CopyPolicy>, relaxes: bool) -> Result<(), String> {
    let name = plan.name();
    if relaxes && !plan.capabilities().frees_at_zero {
        Err(format!("--relax gives up behaviours of rc, and {name} has none of them to give up"))
    } else if policy.is_some_and(|policy| !plan.allows(policy)) {
        Err(format!("--cow counted needs the counts of arrays, which {name} exists to do without; use shared-bit"))
    } else {
        Ok(())
    }
}

/// Whether a run can have all these settings at once.
pub fn go_together(settings: &[(&str, Vec<u8>)]) -> bool {
    let value = |wanted: &str| {
        let found = settings.iter().find(|(name, _)| *name == wanted);
        found.map(|(_, value)| String::from_utf8_lossy(value)).unwrap_or_default()
    };
    let plan = Plan::named(&value("howdah.gc")).unwrap_or(PLANS[0]);
    check_combination(plan, CopyPolicy::named(&value("howdah.cow")), !value("howdah.relax").is_empty()).is_ok()
}

fn debugger_options() -> Result<howdah_debugger::Options, String> {
    let flag = |name| configured(name).is_some_and(|value| ini::parse_flag(value.as_bytes()));
    let poison = match configured("howdah.poison").as_deref() {
        None | Some("0") => None,
        Some("fill" | "1") => Some(Poison::Fill),
        Some("guard") => Some(Poison::Guard),
        Some(given) => return Err(unknown("kind of poison", given, &["fill", "guard"])),
    };
    Ok(howdah_debugger::Options {
        poison,
        leaks: flag("howdah.leaks"),
        check: flag("howdah.check"),
        is_quiet: configured("howdah.print_findings").is_some() && !flag("howdah.print_findings"),
        findings: output_in("howdah.findings")?,
        suppressions: path_in("howdah.suppressions"),
        gdb: flag("howdah.gdb"),
    })
}

fn relaxed(list: &str) -> Result<Relaxed, String> {
    let mut relaxed = Relaxed::default();
    let behaviours = [
        ("destructor-order", &mut relaxed.destructor_order),
        ("object-id", &mut relaxed.object_id),
        ("reference-demotion", &mut relaxed.reference_demotion),
        ("weak-timing", &mut relaxed.weak_timing),
        ("resource-timing", &mut relaxed.resource_timing),
        ("refcount-visible", &mut relaxed.refcount_visible),
        ("collector-api", &mut relaxed.collector_api),
        ("memory-limit", &mut relaxed.memory_limit),
        ("until-collection", &mut relaxed.until_collection),
    ];
    let names = behaviours.each_ref().map(|(name, _)| *name);
    for given in list.split(',').map(str::trim).filter(|given| !given.is_empty()) {
        let index = names.iter().position(|name| *name == given).ok_or_else(|| unknown("behaviour", given, &names))?;
        *behaviours[index].1 = true;
    }
    Ok(relaxed)
}
