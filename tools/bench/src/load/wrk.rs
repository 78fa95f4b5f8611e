//! One run of the load generator.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::Run;
use super::servers::Server;
use crate::Session;

/// Has wrk print its figures in full. Its times are in microseconds.
const SCRIPT: &str = r#"
function done(summary, latency)
  local errors = summary.errors
  print("figures", summary.requests, summary.duration, latency:percentile(50), latency:percentile(99), errors.status,
    errors.connect + errors.read + errors.write + errors.timeout)
end
"#;

/// The inner error says why the run does not count.
pub(super) fn run(
    session: &Session,
    server: &Server<'_>,
    url: &str,
    connections: u16,
    seconds: u16,
) -> Result<Result<Run, String>> {
    let [script, output] = ["figures.lua", "wrk.log"].map(|name| session.file(name));
    fs::write(&script, SCRIPT)?;
    let (mut command, file) = (Command::new("wrk"), File::create(&output)?);
    command.args(["-t1", "--timeout", "120s", "-H", "Host: localhost"]);
    command.args([format!("-c{connections}"), format!("-d{seconds}s")]).arg("-s").arg(script).arg(url);
    let cpu_before = server.cpu_seconds();
    let process = session.spawn(command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file));
    let process = process.context("cannot start wrk, which --serve needs")?;
    while !process.exits_within(Duration::from_millis(50))? {
        if session.is_interrupted() {
            return Ok(Err("it was interrupted".into()));
        }
    }
    process.end()?;
    let (cpu, printed) = (server.cpu_seconds() - cpu_before, fs::read_to_string(output)?);
    let line = printed.lines().find_map(|line| line.strip_prefix("figures")).unwrap_or_default();
    let figures: Vec<f64> = line.split_whitespace().filter_map(|figure| figure.parse().ok()).collect();
    let [requests, duration, median, p99, refused, lost] = figures[..] else {
        bail!("wrk has failed: {}", printed.trim())
    };
    Ok(if refused > 0.0 {
        Err(format!("{refused} of {requests} responses had a status of 400 or more"))
    } else if lost > 0.0 {
        Err(format!("{lost} requests had no response"))
    } else if requests == 0.0 {
        Err(format!("no response came within {seconds} s"))
    } else {
        Ok(Run {
            requests_per_second: requests / duration * 1e6,
            median_seconds: median / 1e6,
            p99_seconds: p99 / 1e6,
            cpu_seconds: cpu / requests,
            worker_bytes: server.worker_bytes(),
        })
    })
}
