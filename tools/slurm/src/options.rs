//! The user's options for `sbatch`, and those among them that would clash with ours.

use std::ffi::OsString;

use anyhow::{Context, Result, bail};

/// Each with its short form, and the reason.
const REFUSED: [(&str, Option<&str>, &str); 5] = [
    ("output", Some("-o"), "each shard logs to shard-K.log in the run's folder; --folder chooses that"),
    ("open-mode", None, "each attempt adds to its shard's log"),
    ("chdir", Some("-D"), "the shards run in the current folder"),
    ("wrap", None, "the job is the command that follows the options of howdah slurm"),
    ("test-only", None, "no shard would run"),
];

pub struct SbatchOptions {
    pub passed_on: Vec<OsString>,
    /// How many tasks may run at once: the `4` of `--array=%4`.
    pub throttle: Option<u32>,
}

/// The value that is attached to `word`, which may be empty, if `word` is this option. sbatch takes abbreviations.
fn attached_to<'a>(word: &'a str, long: &str, short: Option<&str>) -> Option<&'a str> {
    let Some(option) = word.strip_prefix("--") else { return word.strip_prefix(short?) };
    let (name, value) = option.split_once('=').unwrap_or((option, ""));
    (name.len() >= 3 && long.starts_with(name)).then_some(value)
}

fn throttle_in(array: &str, source: &str) -> Result<u32> {
    let throttle = array.split_once('%').and_then(|(_, throttle)| throttle.parse().ok());
    throttle.with_context(|| {
        format!("{source} is \"{array}\", but --shards chooses the indices; give only a throttle, such as %4")
    })
}

impl SbatchOptions {
    pub fn read(words: &[OsString]) -> Result<Self> {
        let mut options = Self { passed_on: Vec::new(), throttle: None };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            if let Some((long, _, why)) = REFUSED.iter().find(|it| attached_to(&text, it.0, it.1).is_some()) {
                bail!("--sbatch cannot pass --{long}: {why}");
            } else if let Some(attached) = attached_to(&text, "array", Some("-a")) {
                let next = if attached.is_empty() { words.next() } else { None };
                let array = next.map_or(attached.into(), |next| next.to_string_lossy());
                options.throttle = Some(throttle_in(&array, "sbatch's --array")?);
            } else if attached_to(&text, "quiet", Some("-Q")) != Some("") {
                // All that --quiet would hide is the job's ID, which goes to this program and not to the user.
                options.passed_on.push(word.clone());
            }
        }
        if let Ok(array) = std::env::var("SBATCH_ARRAY_INX")
            && !array.is_empty()
            && options.throttle.is_none()
        {
            options.throttle = Some(throttle_in(&array, "SBATCH_ARRAY_INX")?);
        }
        Ok(options)
    }
}
