//! Loading extensions: Debian's own, the example, and files that must be refused.
//!
//! These need a C compiler and the packages `php-dev` and `php-common` of the version under test.

mod binary;
mod native;

use std::path::Path;
use std::process::Command;

use native::{EXT, build, howdah, output};
use tempfile::TempDir;

fn example() -> String {
    std::fs::read_to_string(format!("{EXT}/examples/keeper/keeper.c")).unwrap()
}

#[track_caller]
fn assert_refused(file: &Path, reason: &str) {
    let (text, code) = output(howdah().args(["-n", "--ext"]).arg(file).args(["-r", "echo 'went on';"]));
    assert!(
        text.contains("Unable to load dynamic library") && text.contains(reason) && text.ends_with("went on"),
        "{text}"
    );
    assert_eq!(code, Some(0));
}

#[test]
fn debians_extensions_run() {
    let script = "echo json_encode([ctype_digit('12'), CAL_JULIAN, gregoriantojd(1, 1, 2000)]);";
    let (text, _) = output(howdah().args(["-n", "--ext", "ctype", "-d", "extension=calendar.so", "-r", script]));
    assert_eq!(text, "[true,1,2451545]");
}

#[test]
fn dl_loads_during_a_request() {
    assert_eq!(
        output(howdah().args(["-n", "-r", "var_dump(dl('ctype'), ctype_alpha('a'));"])).0,
        "bool(true)\nbool(true)\n"
    );
}

#[test]
fn the_file_of_a_built_in_extension_is_not_needed() {
    let (text, _) = output(howdah().args(["-n", "--ext", "tokenizer.so", "-r", "echo token_name(T_ECHO);"]));
    assert_eq!(text, "T_ECHO");
}

#[test]
fn a_missing_file_is_refused() {
    assert_refused(Path::new("no-such-extension"), "no such file; tried");
}

#[test]
fn a_file_that_is_no_whole_library_is_refused() {
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &example());
    let bytes = std::fs::read(&library).unwrap();
    for contents in [&b"<?php"[..], &bytes[..bytes.len() / 3]] {
        std::fs::write(&library, contents).unwrap();
        assert_refused(&library, "not a whole shared library");
    }
}

#[test]
fn a_library_that_is_no_extension_is_refused() {
    assert_refused(
        &build(&TempDir::new().unwrap(), "int answer(void) { return 42; }"),
        "it has no get_module function",
    );
}

#[test]
fn an_extension_for_another_php_is_refused() {
    let other = "#include \"php.h\"\n#undef ZEND_MODULE_API_NO\n#define ZEND_MODULE_API_NO 20190902\n";
    assert_refused(
        &build(&TempDir::new().unwrap(), &(other.to_owned() + &example())),
        "built for another PHP (API20190902,NTS)",
    );
}

#[test]
fn missing_symbols_are_listed_and_no_code_runs() {
    let folder = TempDir::new().unwrap();
    let eager = "void zend_absent(void); __attribute__((constructor)) void early(void) { _exit(9); zend_absent(); }
        void *also = zend_absent;";
    let library = build(&folder, &(example() + eager));
    assert_refused(&library, "needs 1 symbol that Howdah lacks: zend_absent");
    let (text, code) = output(howdah().args(["ext", "inspect"]).arg(&library));
    assert!(
        text.contains(&format!("built for: {}", howdah_zend::version::BUILD_ID))
            && text.contains("loads: no")
            && code == Some(1),
        "{text}"
    );
}

/// The example, with a call of a function that does not exist in `keeper_first_byte`.
fn calling(function: &str) -> String {
    let call = format!("int {function}(int, double); RETURN_LONG({function}(40, 2.0));");
    example().replace("ZEND_PARSE_PARAMETERS_NONE();", &call)
}

/// As [`build`], with options for the compiler and the linker.
fn build_with(folder: &TempDir, name: &str, source: &str, options: &str) -> std::path::PathBuf {
    std::fs::write(folder.path().join("source.c"), source).unwrap();
    let script = format!(
        "cc -shared -fPIC -D_GNU_SOURCE -I'{EXT}/include' $(php-config --includes) {options} source.c -o {name}"
    );
    let (errors, code) = output(Command::new("sh").args(["-c", &script]).current_dir(folder));
    assert_eq!(code, Some(0), "{errors}");
    folder.path().join(name)
}

#[test]
fn a_missing_function_is_an_error_only_when_it_is_called() {
    for options in ["-Wl,-z,lazy", "-Wl,-z,now", "-fno-plt"] {
        let folder = TempDir::new().unwrap();
        let library = build_with(&folder, "mine.so", &calling("zend_absent"), options);
        let run = |flags: &[&str]| {
            output(
                howdah()
                    .arg("-n")
                    .args(flags)
                    .arg("--ext")
                    .arg(&library)
                    .args(["-r", "echo 'ran'; keeper_first_byte();"]),
            )
        };
        let (text, code) = run(&[]);
        assert!(text.starts_with("ran\nFatal error: The extension mine has called zend_absent()"), "{text}");
        assert!(text.matches("howdah: warning").count() == 1 && text.ends_with(": zend_absent\n"), "{text}");
        assert_eq!(code, Some(255));
        assert!(!run(&["-d", "howdah.ext_missing=ignore"]).0.contains("howdah: warning"));
        assert!(run(&["--strict-ext"]).0.contains("needs 1 symbol that Howdah lacks: zend_absent"));
        let (text, code) = output(howdah().args(["ext", "inspect"]).arg(&library));
        assert!(text.contains("missing (1):\n  zend_absent\nloads: yes, but") && code == Some(1), "{text}");
    }
}

#[test]
fn a_later_extension_may_define_a_missing_function() {
    let folder = TempDir::new().unwrap();
    let first = build_with(&folder, "first.so", &calling("added_later"), "-Wl,-z,now");
    let source = "#include \"case.h\"\nint added_later(int a, double b) { return a + b; }\nCASE_MODULE()";
    let second = build_with(&folder, "second.so", source, &format!("-I'{EXT}/cases'"));
    let mut engine = howdah();
    engine.args(["-n", "--ext"]).arg(first).arg("--ext").arg(second).args(["-r", "var_dump(keeper_first_byte());"]);
    assert!(output(&mut engine).0.starts_with("int(42)"));
}

#[test]
fn an_extension_that_uses_opcodes_is_refused() {
    let source = example() + "void hook(void) { zend_set_user_opcode_handler(0, NULL); }";
    assert_refused(&build(&TempDir::new().unwrap(), &source), "reads or rewrites Zend's opcodes");
}

#[test]
fn a_zend_extension_loads_unless_it_handles_op_arrays() {
    let source = |fields: &str| {
        let entry = format!(
            "#include \"zend_extensions.h\"
            static int start(zend_extension *self) {{ return zend_startup_module(get_module()); }}
            ZEND_EXTENSION();
            zend_extension zend_extension_entry = {{.name = \"Both\", .version = \"1\", .author = \"A\", .copyright = \"C\",
                .startup = start, {fields}}};"
        );
        format!("#define ZEND_EXT_API\n{}\n{entry}", example())
    };
    let run = |mut engine: Command, fields| {
        let folder = TempDir::new().unwrap();
        let setting = format!("zend_extension={}", build(&folder, &source(fields)).display());
        let script = "echo json_encode([get_loaded_extensions(true), extension_loaded('keeper')]);";
        output(engine.args(["-n", "-d", &setting, "-r", script])).0
    };
    assert_eq!(run(howdah(), ""), run(Command::new("php"), ""));
    let text = run(howdah(), ".op_array_handler = (void *) start");
    assert!(text.contains("has a handler of op arrays") && text.ends_with("[[],false]"), "{text}");
}

#[test]
fn a_module_that_fails_to_start_ends_the_process() {
    let folder = TempDir::new().unwrap();
    let source = std::fs::read_to_string(format!("{EXT}/cases/minit-failure.c")).unwrap();
    let library = build_with(&folder, "mine.so", &source, &format!("-I'{EXT}/cases'"));
    let setting = format!("extension={}", library.display());
    let run = |mut engine: Command| output(engine.args(["-n", "-d", &setting, "-r", "echo 'ran';"]));
    assert_eq!(run(howdah()), run(Command::new("php")));
}

#[test]
fn a_fatal_error_passes_code_without_unwind_tables_in_a_fiber() {
    let folder = TempDir::new().unwrap();
    let source = example().replace("ZEND_PARSE_PARAMETERS_NONE();", "zend_error(E_ERROR, \"stop\");");
    let library = build_with(&folder, "mine.so", &source, "-fno-asynchronous-unwind-tables -fno-unwind-tables");
    let script = "$kept = 'end'; register_shutdown_function(fn() => print $GLOBALS['kept']);
        (new Fiber(fn() => array_map(fn() => keeper_first_byte(), [1])))->start();";
    let setting = format!("extension={}", library.display());
    let run = |mut engine: Command| output(engine.args(["-n", "-d", &setting, "-r", script]));
    assert_eq!(run(howdah()), run(Command::new("php")));
}

#[test]
fn a_missing_dependency_is_named() {
    let header = "static const zend_module_dep needs[] = { ZEND_MOD_REQUIRED(\"absent\") ZEND_MOD_END };\nzend_module_entry keeper";
    let source = example()
        .replace("zend_module_entry keeper", header)
        .replace("STANDARD_MODULE_HEADER", "STANDARD_MODULE_HEADER_EX, NULL, needs");
    assert_refused(&build(&TempDir::new().unwrap(), &source), "it needs the extension absent: no such file");
}

#[test]
fn a_fatal_error_in_a_callback_reaches_zend_catch() {
    let call = "zval name, result; ZVAL_STRING(&name, \"fail\");
        zend_try { call_user_function(NULL, NULL, &name, &result, 0, NULL); }
        zend_catch { php_printf(\"[caught %d %s]\", 1, \"here\"); } zend_end_try();
        zend_bailout();";
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &example().replace("ZEND_PARSE_PARAMETERS_NONE();", call));
    let script = "function fail() { trigger_error('stop', E_USER_ERROR); }
        register_shutdown_function(fn() => print 'end'); keeper_first_byte(); echo 'not reached';";
    let (text, code) = output(howdah().args(["-n", "--ext"]).arg(library).args(["-r", script]));
    assert!(text.ends_with("[caught 1 here]end") && code == Some(255), "{text}");
}

#[test]
fn exports_do_what_phps_do() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/probe");
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &std::fs::read_to_string(fixtures.join("probe.c")).unwrap());
    let run = |mut engine: Command| {
        let scratch = TempDir::new().unwrap();
        engine.args(["-n", "-d", &format!("extension={}", library.display())]).current_dir(&scratch);
        output(engine.arg(fixtures.join("probe.php")))
    };
    let expected = run(Command::new("php"));
    assert!(expected.0.ends_with("END\n"), "{}", expected.0);
    for options in [&["--leaks"][..], &["--gc", "immix", "--stress", "4096", "--poison"]] {
        let mut engine = howdah();
        engine.args(options);
        assert_eq!(run(engine), expected, "with {options:?}");
    }
}

#[test]
fn inspect_lists_what_an_extension_offers() {
    let (text, code) = output(howdah().args(["ext", "inspect", "ctype"]));
    assert!(text.contains("functions (11):") && text.ends_with("loads: yes\n") && code == Some(0), "{text}");
}

#[test]
fn a_pin_keeps_what_malloc_memory_holds() {
    let folder = TempDir::new().unwrap();
    let (library, script) = (build(&folder, &example()), format!("{EXT}/examples/keeper/survive.php"));
    for (mode, pin, expected) in
        [("rc", "no", "6b\n"), ("immix", "pin", "6b\n"), ("mark-region", "pin", "6b\n"), ("immix", "no", "db\n")]
    {
        let (text, _) =
            output(howdah().args(["-n", "--gc", mode, "--poison", "--ext"]).arg(&library).args([&script, pin]));
        assert!(text.starts_with(expected), "{mode} {pin}: {text}");
    }
}

#[test]
fn inspect_finds_libraries_where_the_extension_says_they_are() {
    let folder = TempDir::new().unwrap();
    let compile = |script: &str| {
        let (errors, code) = output(Command::new("sh").args(["-c", script]).current_dir(&folder));
        assert_eq!(code, Some(0), "{errors}");
    };
    compile("mkdir lib && echo 'int helper(void) { return 1; }' | cc -shared -fPIC -xc - -o lib/libhelper.so");
    for (tags, extra, verdict) in [
        ("enable", "", "loads: yes"),
        ("disable", "", "loads: yes"),
        ("enable", "void zend_absent(void); void *also = zend_absent;", "1 symbol that Howdah lacks: zend_absent"),
    ] {
        let source = format!("{}int helper(void); void *used = helper; {extra}", example());
        std::fs::write(folder.path().join("source.c"), source).unwrap();
        compile(&format!(
            "cc -shared -fPIC -D_GNU_SOURCE -I'{EXT}/include' $(php-config --includes) source.c -o 'a \"b.so' \
             -Llib -lhelper -Wl,--{tags}-new-dtags,-rpath,'$ORIGIN/lib'"
        ));
        let (text, _) = output(howdah().args(["ext", "inspect"]).arg(folder.path().join("a \"b.so")));
        assert!(text.contains(verdict), "{text}");
    }
}

#[test]
fn a_table_of_no_extension_is_an_error() {
    let (text, code) = output(howdah().args(["ext", "inspect", "--all"]).arg(TempDir::new().unwrap().path()));
    assert!(text.contains("has no .so files") && code == Some(2), "{text}");
}
