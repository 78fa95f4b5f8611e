//! The order and the exclusions that a schedule promises.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Duration;

use howdah_runner::discover::{self, Accept};
use howdah_runner::{CaseFile, Order, Schedule, Timings};

#[test]
fn every_case_runs_once_and_never_beside_one_that_it_conflicts_with() {
    const KEYS: [&str; 6] = ["", "a", "b", "a\nb", "b\nc", "all"];
    let folder = tempfile::tempdir().unwrap();
    for index in 0..120 {
        let case = format!("--TEST--\n--CONFLICTS--\n{}\n--FILE--\n--EXPECT--\n", KEYS[index % KEYS.len()]);
        std::fs::write(folder.path().join(format!("{index}.phpt")), case).unwrap();
    }
    let cases = discover::find(&[folder.path().into()], Accept::Phpt).unwrap();
    let number = |file: &CaseFile| file.path.file_stem().unwrap().to_str().unwrap().parse::<usize>().unwrap();
    let conflict = |left: usize, right: usize| {
        let (left, right) = (KEYS[left % KEYS.len()], KEYS[right % KEYS.len()]);
        left == "all" || right == "all" || left.lines().any(|key| right.lines().any(|other| key == other))
    };
    let (running, finished) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    Schedule::new(&cases, NonZeroUsize::new(5).unwrap(), Order::SlowFirst(&Timings::default())).run(|file| {
        let case = number(file);
        {
            let mut running = running.lock().unwrap();
            assert!(!running.iter().any(|&other| conflict(case, other)), "{case} runs beside {running:?}");
            running.push(case);
        }
        std::thread::sleep(Duration::from_millis(1));
        running.lock().unwrap().retain(|&other| other != case);
        finished.lock().unwrap().push(case);
        ControlFlow::Continue(())
    });
    let mut finished = finished.into_inner().unwrap();
    finished.sort_unstable();
    assert_eq!(finished, (0..120).collect::<Vec<_>>());
}

#[test]
fn slow_cases_start_first() {
    let cases: Vec<_> =
        (0..9).map(|index| CaseFile { name: index.to_string(), path: format!("/{index}.phpt").into() }).collect();
    let mut timings = Timings::default();
    timings.record(&cases[3], Duration::from_secs(1));
    timings.record(&cases[8], Duration::from_secs(2));
    let started = Mutex::new(Vec::new());
    // Each worker stops after its first case.
    Schedule::new(&cases, NonZeroUsize::new(2).unwrap(), Order::SlowFirst(&timings)).run(|file| {
        started.lock().unwrap().push(file.name.clone());
        ControlFlow::Break(())
    });
    let mut started = started.into_inner().unwrap();
    started.sort();
    assert!(started == ["8"] || started == ["3", "8"], "{started:?}");
}
