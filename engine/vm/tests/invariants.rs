//! The interpreter's invariants, with no library but the language's own and a few probes.

use std::cell::RefCell;
use std::sync::Once;

use howdah_runtime::heap::{self, Config};
use howdah_runtime::prelude::*;
use howdah_runtime::{diagnostics, language, output, request};
use howdah_vm::Mode;

static PROBES: Library = Library { extension: "probes", functions: &[FUNCTIONS], ..Library::EMPTY };
const FUNCTIONS: Functions = functions![native_depth, heap_usage, current_line];

#[php_function]
fn native_depth() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

#[php_function]
fn heap_usage() -> usize {
    heap::usage()
}

#[php_function]
fn current_line() -> u32 {
    diagnostics::location().line
}

thread_local! {
    static PRINTED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// What the code prints in a request of its own.
fn run(code: &str, has_fast_handlers: bool) -> String {
    static START_UP: Once = Once::new();
    heap::wait_for_the_engine();
    howdah_vm::on_own_stack(|| {
        START_UP.call_once(|| {
            request::open_heap(Config::DEFAULT, Default::default());
            howdah_vm::install();
            output::set_destination(|bytes| {
                PRINTED.with_borrow_mut(|printed| printed.extend(bytes));
                Ok(())
            });
            [&language::LIBRARY, &howdah_vm::LIBRARY, &PROBES].into_iter().for_each(Library::register);
            language::LIBRARY.register_settings();
            // SAFETY: start-up keeps nothing in its heap.
            unsafe { request::end_start_up() };
        });
        request::open_heap(Config::DEFAULT, Default::default());
        request::start();
        howdah_vm::set_fast_paths(has_fast_handlers);
        request::run_guarded(|| {
            _ = howdah_vm::compile_source(code.as_bytes(), b"test", Mode::Eval).and_then(howdah_vm::run_main)
        });
        request::shut_down();
        request::close_resources();
        request::free_objects();
        // SAFETY: the script has ended.
        unsafe { request::end() };
        0
    });
    String::from_utf8(PRINTED.take()).unwrap()
}

/// The general handlers and the fast ones must both print this.
#[track_caller]
fn assert_prints(code: &str, expected: &str) {
    assert_eq!([run(code, false), run(code, true)], [expected; 2]);
}

#[test]
fn a_call_from_php_to_php_takes_no_native_stack() {
    let code = "function down($n) { return $n ? down($n - 1) : native_depth(); } echo down(1) - down(5000);";
    assert_prints(code, "0");
}

#[test]
fn a_built_in_sees_the_line_that_called_it() {
    assert_prints("for ($i = 0; $i < 3; $i++) {\n$sum = $i + 1;\necho current_line();\n}", "333");
}

#[test]
fn an_exception_releases_the_temporaries_and_arguments_that_it_passes() {
    let code = "class Loud { function __destruct() { echo 'gone '; } }
        function fail() { throw new Exception; } function take($a, $b) {}
        try { take(new Loud, [new Loud, fail()]); } catch (Exception) { echo 'caught'; }";
    assert_prints(code, "gone gone caught");
}

#[test]
fn an_inline_cache_follows_the_class() {
    let code = "class A { public $x = 'a', $y = 1; } class B { public $y = 2, $x = 'b'; }
        foreach ([new A, new B, new A, new B] as $it) echo $it->x, $it->y;";
    assert_prints(code, "a1b2a1b2");
}

#[test]
fn evaluated_code_is_freed_but_not_while_a_closure_holds_it() {
    let code = r#"$kept = eval('return fn() => "kept";'); $before = heap_usage();
        for ($i = 0; $i < 20000; $i++) eval("return fn() => 'literal $i';");
        echo $kept(), heap_usage() - $before < 2000000 ? ' flat' : ' grows';"#;
    assert_prints(code, "kept flat");
}
