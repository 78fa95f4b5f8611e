//! The runtime's invariants, without an interpreter.

use std::cell::Cell;
use std::sync::Once;

use howdah_runtime::arithmetic::{self, BinaryOp};
use howdah_runtime::heap::{self, Config};
use howdah_runtime::prelude::*;
use howdah_runtime::{compare, diagnostics, exception, ini, language, output, request};

fn in_request(test: impl FnOnce()) {
    static START_UP: Once = Once::new();
    heap::wait_for_the_engine();
    START_UP.call_once(|| {
        request::open_heap(Config::DEFAULT, Default::default());
        output::set_destination(|_| Ok(()));
        language::LIBRARY.register();
        language::LIBRARY.register_settings();
        // SAFETY: start-up keeps nothing in its heap.
        unsafe { request::end_start_up() };
    });
    request::open_heap(Config::DEFAULT, Default::default());
    request::start();
    test();
    // SAFETY: the test has ended.
    unsafe { request::end() };
}

#[test]
fn what_a_request_changes_ends_with_it() {
    static LOCAL: RequestLocal<Cell<u32>> = RequestLocal::new();
    for _ in 0..2 {
        in_request(|| {
            assert_eq!((LOCAL.replace(7), ini::int("precision"), exception::is_pending()), (0, 14, false));
            ini::set("precision", &Str::new("3"));
            throw!(Error, "left pending");
            assert_eq!((LOCAL.get(), ini::int("precision"), exception::is_pending()), (7, 3, true));
        });
    }
}

#[test]
fn an_error_result_means_that_an_exception_is_pending() {
    in_request(|| {
        assert!(arithmetic::binary(BinaryOp::Modulo, &1.into(), &0.into()).is_err());
        assert_eq!(exception::catch().unwrap().class().name.to_string(), "DivisionByZeroError");
        assert!(exception::check().is_ok());
    });
}

#[test]
fn exceeding_the_memory_limit_unwinds_to_the_edge() {
    in_request(|| {
        ini::set("memory_limit", &Str::new("4M"));
        assert!(diagnostics::catch_fatal(|| Str::new(vec![0; 1 << 20])).is_some());
        assert!(diagnostics::catch_fatal(|| Str::new(vec![0; 8 << 20])).is_none() && diagnostics::ended_fatally());
    });
    in_request(|| assert!(!diagnostics::ended_fatally()));
}

#[test]
fn integers_overflow_into_floats() {
    in_request(|| {
        let sum = |a: i64, b: i64| arithmetic::binary(BinaryOp::Add, &a.into(), &b.into()).unwrap_or_default();
        assert_eq!((sum(i64::MAX - 1, 1).as_int(), sum(i64::MAX, 1).as_float()), (Some(i64::MAX), Some(2f64.powi(63))));
    });
}

#[test]
fn comparison_of_scalars_is_antisymmetric_and_agrees_with_equality() {
    in_request(|| {
        let mut values: Vec<Value> = vec![().into(), true.into(), false.into(), 0.into(), 10.into(), 0.5.into()];
        values.extend(["", "0", "1e1", "10", " 10", "ten", "0.50"].map(Value::from));
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!(compare::compare(a, b), compare::compare(b, a).reverse(), "{a:?} {b:?}");
            assert_eq!(compare::equal(a, b), compare::compare(a, b).is_eq(), "{a:?} {b:?}");
        }
    });
}
