//! The file that `--gc-stats` writes.

use std::time::Duration;

use howdah_runtime::memory::COUNTERS;
use howdah_runtime::{collect, heap};

use crate::configuration::cannot_write;
use crate::memory_options::MemoryOptions;

/// Writes what the request has done so far, if that was asked for.
pub fn write(options: &MemoryOptions) -> Result<(), String> {
    let Some(path) = &options.statistics_path else { return Ok(()) };
    let statistics = collect::statistics();
    let pauses: Vec<f64> = statistics.pauses.iter().map(Duration::as_secs_f64).collect();
    let figures = [
        ("collections", pauses.len() as u64),
        ("collected", statistics.collected as u64),
        ("bytes_in_use", heap::usage() as u64),
        ("peak_bytes", heap::blocks::peak() as u64),
        ("bytes_moved", statistics.moved_bytes as u64),
        ("array_copies", COUNTERS.array_copies.get()),
        ("bytes_copied", COUNTERS.bytes_copied.get()),
    ];
    let operations = options.counts_operations.then(|| ("count_operations", COUNTERS.count_operations.get()));
    let figures = figures.into_iter().chain(operations).map(|(name, figure)| format!("\"{name}\": {figure}"));
    let figures = figures.collect::<Vec<_>>().join(", ");
    let (gc, cow) = (options.config.plan.name, options.config.copy_policy.name());
    let json =
        format!("{{\"format\": 1, \"gc\": \"{gc}\", \"cow\": \"{cow}\", {figures}, \"pause_seconds\": {pauses:?}}}\n");
    howdah_store::replace(path, json).map_err(|error| cannot_write(path, &error))
}
