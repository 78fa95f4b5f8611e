//! Steering the collector. `gc_collect_cycles` is the runtime's own export.

use howdah_runtime::cycles;

use crate::prelude::*;

howdah_zend::zend_gc_status!();

/// Says how it was before.
#[unsafe(no_mangle)]
extern "C-unwind" fn gc_enable(enables: bool) -> bool {
    let before = cycles::is_enabled();
    cycles::set_enabled(enables);
    before
}

#[unsafe(no_mangle)]
extern "C-unwind" fn gc_enabled() -> bool {
    cycles::is_enabled()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn gc_protect(protects: bool) -> bool {
    cycles::refuses_roots().replace(protects)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn gc_protected() -> bool {
    cycles::refuses_roots().get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_gc_get_status(result: OutPointer<CollectorStatus>) {
    let status = cycles::status();
    let [runs, collected, threshold, roots] =
        [status.runs, status.collected, status.threshold, status.roots].map(|figure| figure as u32);
    let times = &*howdah_runtime::collect::TIMES;
    let running = times.started.get().map(|start| start.elapsed()).unwrap_or_default();
    let times = [running, times.collecting.get(), times.destructing.get(), status.free_time];
    result.put(CollectorStatus {
        states: Field::new([status.is_running, status.refuses_roots, false]),
        runs,
        collected,
        threshold,
        buffer_size: Field::new(status.buffer_size as u32),
        roots,
        times: Field::new(times.map(|time| time.as_nanos() as u64)),
    });
}
