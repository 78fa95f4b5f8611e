//! php's command line, and the limits that end a script with an error instead of a signal.

mod binary;
mod engine;

use std::io::Write;
use std::process::Stdio;

use engine::{MODES, howdah, run, stdout, text};

#[test]
fn a_script_gets_its_arguments_and_skips_its_shebang() {
    let mut script = tempfile::NamedTempFile::new().unwrap();
    script
        .write_all(b"#!/usr/bin/env php\n<?php echo $argc, ' ', implode(',', array_slice($argv, 1)); exit(3);")
        .unwrap();
    let output = run(&["-f", script.path().to_str().unwrap(), "--", "-v", "b c"]);
    assert_eq!((output.status.code(), text(&output.stdout)), (Some(3), "3 -v,b c".to_owned()));
}

#[test]
fn standard_input_is_the_script_if_none_is_named() {
    let mut child = howdah().arg("-n").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"<?php echo __FILE__;").unwrap();
    assert_eq!(text(&child.wait_with_output().unwrap().stdout), "Standard input code");
}

#[test]
fn settings_come_from_the_file_then_the_folder_then_options() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("conf.d")).unwrap();
    let main = "\u{feff}[PHP]\r\nprecision = 3 ; digits\r\nerror_reporting = E_ALL & ~E_NOTICE\r\nSMTP = \"a;b\"\r\nsmtp_port = 1\r\n";
    std::fs::write(folder.path().join("php.ini"), main).unwrap();
    std::fs::write(folder.path().join("conf.d/late.ini"), "precision = 5\nsmtp_port = 2").unwrap();
    let code = "echo 1 / 3, ' ', error_reporting(), ' ', ini_get('SMTP'), ' ', ini_get('smtp_port');";
    let mut command = howdah();
    command.env("PHP_INI_SCAN_DIR", folder.path().join("conf.d")).arg("-c").arg(folder.path());
    assert_eq!(text(&command.args(["-dsmtp_port=3", "-r", code]).output().unwrap().stdout), "0.33333 32759 a;b 3");
}

#[test]
fn informative_options_answer() {
    assert!(stdout(&["-v"]).starts_with("PHP 8.2."));
    assert!(stdout(&["-m"]).contains("\nReflection\n"));
    assert!(stdout(&["-i"]).contains("memory_limit => 128M => 128M"));
    assert!(stdout(&["--ini"]).contains("Loaded Configuration File:         (none)"));
    assert!(stdout(&["--rf", "strlen"]).contains("Parameter #0 [ <required> string $string ]"));
}

#[test]
fn mistakes_are_named() {
    let mut script = tempfile::NamedTempFile::new().unwrap();
    script.write_all(b"<?php echo (;").unwrap();
    let mistakes = [
        (&["-l", script.path().to_str().unwrap()][..], 255, "Errors parsing"),
        (&["no-such-file.php"], 1, "Could not open input file: no-such-file.php"),
        (&["--colour"], 1, "there is no option --colour"),
        (&["-r"], 1, "the option -r needs a value"),
    ];
    for (arguments, status, message) in mistakes {
        let output = run(arguments);
        assert!(
            output.status.code() == Some(status) && (text(&output.stdout) + &text(&output.stderr)).contains(message),
            "{output:?}"
        );
    }
}

#[test]
fn runaway_programs_end_in_an_error_that_names_the_limit() {
    let programs = [
        ("function f() { f(); } f();", "Allowed memory size of 16777216 bytes"),
        ("for ($a = []; ; ) $a[] = str_repeat('x', 1000);", "Allowed memory size of 16777216 bytes"),
        ("echo str_repeat('x', PHP_INT_MAX);", "Allowed memory size of 16777216 bytes"),
        ("ini_set('memory_limit', '-1'); function f() { array_map('f', [1]); } f();", "Maximum call stack size"),
        ("function f() { array_map('f', [1]); } (new Fiber('f'))->start();", "Maximum call stack size"),
        ("eval(str_repeat('(', 100000));", "Maximum nesting depth"),
    ];
    for (mode, (code, limit)) in MODES.into_iter().flat_map(|mode| programs.map(|program| (mode, program))) {
        let output = run(&["--gc", mode, "-d", "memory_limit=16M", "-r", code]);
        assert!(
            output.status.code() == Some(255) && text(&output.stdout).contains(limit),
            "{mode}: {code}: {output:?}"
        );
    }
    assert!(
        text(&run(&["-d", "max_execution_time=1", "-r", "for (;;);"]).stdout)
            .contains("Maximum execution time of 1 second exceeded")
    );
}
