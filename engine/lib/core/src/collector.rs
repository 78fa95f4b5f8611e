//! The `gc_*` functions.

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
    let collect::Status { runs, collected, threshold, roots } = collect::status();
    let figures = [("runs", runs), ("collected", collected), ("threshold", threshold), ("roots", roots)];
    Array::from_pairs(figures.map(|(name, figure)| (name, tell("gc_status", figure))))
}
