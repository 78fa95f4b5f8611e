//! The `gc_*` functions.

use std::time::Duration;

use howdah_runtime::observe::tell;
use howdah_runtime::prelude::*;
use howdah_runtime::{collect, ini};

pub const FUNCTIONS: Functions =
    functions![gc_mem_caches, gc_collect_cycles, gc_enabled, gc_enable, gc_disable, gc_status];

#[php_function]
fn gc_mem_caches() -> usize {
    tell("gc_mem_caches", collect::release_caches())
}

#[php_function]
fn gc_collect_cycles() -> usize {
    tell("gc_collect_cycles", collect::force())
}

#[php_function]
fn gc_enabled() -> bool {
    ini::flag("zend.enable_gc")
}

#[php_function]
fn gc_enable() {
    ini::set("zend.enable_gc", b"1");
}

#[php_function]
fn gc_disable() {
    ini::set("zend.enable_gc", b"0");
}

#[php_function]
fn gc_status() -> Array {
    let status = collect::status();
    let figure = |figure| Value::from(tell("gc_status", figure));
    let [runs, collected, threshold, roots] = [
        ("runs", status.runs),
        ("collected", status.collected),
        ("threshold", status.threshold),
        ("roots", status.roots),
    ]
    .map(|(name, count)| (name, figure(count)));
    if PHP < Php::V8_3 {
        return Array::from_pairs([runs, collected, threshold, roots]);
    }
    let (times, seconds) = (&*collect::TIMES, |time: Duration| Value::from(time.as_secs_f64()));
    Array::from_pairs([
        ("running", status.is_running.into()),
        ("protected", status.refuses_roots.into()),
        // The buffer has no limit but that of memory.
        ("full", Value::FALSE),
        runs,
        collected,
        threshold,
        ("buffer_size", status.buffer_size.into()),
        roots,
        ("application_time", seconds(times.started.get().map(|start| start.elapsed()).unwrap_or_default())),
        ("collector_time", seconds(times.collecting.get())),
        ("destructor_time", seconds(times.destructing.get())),
        ("free_time", seconds(status.free_time)),
    ])
}
