//! The figures of memory use.

use std::cell::Cell;

use howdah_runtime::heap::{self, blocks, explicit};
use howdah_runtime::observe::{Occasion, relaxes, tell};
use howdah_runtime::prelude::*;
use howdah_runtime::release;

pub const FUNCTIONS: Functions = functions![memory_get_usage, memory_get_peak_usage, memory_reset_peak_usage];

/// The highest use that the script has been told of.
static HIGHEST_REPORTED: RequestLocal<Cell<usize>> = RequestLocal::new();

fn only_grows() -> bool {
    release::relaxed().collector_api && relaxes("collector-api", Occasion::Now)
}

fn in_slabs(bytes: usize) -> usize {
    bytes.max(1).next_multiple_of(blocks::SLAB)
}

#[php_function]
fn memory_get_usage(#[php(default = false)] real_usage: bool) -> usize {
    tell("memory_get_usage", usage(real_usage))
}

fn usage(real_usage: bool) -> usize {
    let only_grows = only_grows();
    if real_usage {
        return in_slabs(if only_grows { blocks::peak() } else { blocks::charged() });
    }
    let usage = heap::usage() + if only_grows { release::hidden_bytes() } else { 0 };
    HIGHEST_REPORTED.update(|highest| highest.max(usage));
    if only_grows && !release::relaxed().until_collection { HIGHEST_REPORTED.get() } else { usage }
}

#[php_function]
fn memory_get_peak_usage(#[php(default = false)] real_usage: bool) -> usize {
    let peak = explicit::peak_usage().max(usage(false)).max(HIGHEST_REPORTED.get());
    tell("memory_get_peak_usage", if real_usage { in_slabs(blocks::peak()) } else { peak })
}

#[php_function]
fn memory_reset_peak_usage() {
    if !only_grows() {
        blocks::reset_peak();
        explicit::reset_peak_usage();
        HIGHEST_REPORTED.set(0);
    }
}
