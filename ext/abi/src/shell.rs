//! The interactive shell (`-a`), which the readline extension brings and the command line runs.

use std::cell::Cell;
use std::io;

use howdah_runtime::{Global, system};

use crate::prelude::*;

type Write = extern "C-unwind" fn(*const u8, usize) -> isize;

/// `cli_shell_callbacks_t`.
#[repr(C)]
struct Callbacks {
    /// Is shown all output, to know whether the prompt needs a new line.
    watch: Cell<Option<Write>>,
    /// May take output for a pager. It gives -1 if it does not.
    divert: Cell<Option<Write>>,
    run: Cell<Option<extern "C-unwind" fn() -> c_int>>,
}

static CALLBACKS: Global<Callbacks> =
    Global::new(Callbacks { watch: Cell::new(None), divert: Cell::new(None), run: Cell::new(None) });

#[unsafe(no_mangle)]
extern "C-unwind" fn php_cli_get_shell_callbacks() -> &'static Callbacks {
    &CALLBACKS
}

/// Runs the shell until its input ends, and gives its exit status. `None` if no extension has brought one.
pub fn run() -> Option<i32> {
    CALLBACKS.run.get().map(|run| run())
}

/// Writes the command line's output as the shell would have it.
pub fn write(bytes: &[u8]) -> io::Result<()> {
    if CALLBACKS.divert.get().is_some_and(|divert| divert(bytes.as_ptr(), bytes.len()) != -1) {
        return Ok(());
    }
    if let Some(watch) = CALLBACKS.watch.get() {
        watch(bytes.as_ptr(), bytes.len());
    }
    system::write_to_standard_output(bytes)
}
