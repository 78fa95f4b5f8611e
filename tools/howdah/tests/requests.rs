//! Several requests in one process: what they share, and what must end with each.

mod binary;
mod sandbox;

use sandbox::{Run, Sandbox};

fn repeat(sandbox: &Sandbox, options: &str) -> String {
    let run = Run::of(&mut sandbox.shell(&format!("'{}' -n {options}", binary::path().display())));
    assert_eq!(run.code, 0, "{}", run.text);
    run.text
}

#[test]
fn a_file_is_compiled_once_unless_it_changes() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "main.php",
        "<?php echo require 'same.php', require 'changing.php';
        file_put_contents('changing.php', '<?php return 2;');",
    );
    sandbox.write("same.php", "<?php return 'same';");
    for (requests, printed, compilations) in [(1, "same1", 3), (2, "same1same2", 1), (3, "same1same2same2", 0)] {
        sandbox.write("changing.php", "<?php return 1;");
        assert_eq!(repeat(&sandbox, &format!("--repeat {requests} --gc-stats=last.json main.php")), printed);
        let last: serde_json::Value = serde_json::from_str(&sandbox.read("last.json")).unwrap();
        assert_eq!(last["compilations"], compilations);
    }
}

#[test]
fn a_script_on_standard_input_runs_each_time() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo 'run ';");
    assert_eq!(repeat(&sandbox, "--repeat 2 < a.php"), "run run ");
}

#[test]
fn no_function_takes_the_place_of_a_disabled_one() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php for ($i = 0; $i < 9000; $i++) eval(\"function f$i() {}\"); echo 'run ';");
    assert_eq!(repeat(&sandbox, "-d disable_functions=exec,system --repeat 2 a.php"), "run run ");
}

#[test]
fn the_next_request_starts_as_the_first_did() {
    let endings = [
        "",
        "@(function () { exit; })();",
        "new class { function __destruct() { exit; } };",
        "(new Fiber(function () { ini_set('display_errors', 0); trigger_error('fatal', E_USER_ERROR); }))->start();",
    ];
    for (ending, mode) in endings.into_iter().flat_map(|ending| ["rc", "immix"].map(|mode| (ending, mode))) {
        let sandbox = Sandbox::new();
        let script = r#"<?php
            class Counter { static $count = 0; }
            function calls() { static $calls = 0; return ++$calls; }
            (new Fiber(fn() => Fiber::suspend()))->start();
            echo json_encode([setlocale(LC_ALL, 0), getcwd(), umask(), error_reporting(), ++Counter::$count, calls(),
                getenv('SET_BY_SCRIPT'), ini_get('precision'), spl_object_id(new stdClass), gc_enabled(),
                date_default_timezone_get(), spl_autoload_functions(), stream_get_wrappers(), ob_get_level()]), "\n";
            setlocale(LC_ALL, 'C.UTF-8'); chdir('/'); umask(0); putenv('SET_BY_SCRIPT=1'); ini_set('precision', 3);
            gc_disable(); date_default_timezone_set('Asia/Tokyo'); spl_autoload_register(fn() => 1);
            stream_wrapper_register('own', 'stdClass'); ob_start();"#;
        sandbox.write("a.php", format!("{script}{ending}"));
        let command = format!("'{}' -n --gc {mode} --repeat 2 a.php", binary::path().display());
        let printed = Run::of(&mut sandbox.shell(&command)).text;
        let lines: Vec<_> = printed.lines().collect();
        assert!(lines.len() == 2 && lines[0] == lines[1], "{mode}, {ending}: {printed}");
    }
}

#[test]
fn memory_is_flat_however_many_names_the_requests_make() {
    let sandbox = Sandbox::new();
    let script = r#"<?php
        $name = 'n' . bin2hex(random_bytes(200));
        eval("class $name { const $name = '$name'; public \$$name; function __call(\$name, \$arguments) {} }
            function $name() {}");
        (new $name)->{$name}(); $$name = 1; define($name, $name); class_alias($name, "a$name");
        ini_set('user_agent', $name); preg_match("/$name/", ''); stream_wrapper_register($name, $name);
        stream_filter_register($name, $name); openlog($name, 0, LOG_USER); new ReflectionClass($name);
        preg_match('/RssAnon:\s*(\d+)/', file_get_contents('/proc/self/status'), $found);
        echo $found[1], "\n";"#;
    sandbox.write("a.php", script);
    for mode in ["rc", "immix"] {
        let printed = repeat(&sandbox, &format!("--gc {mode} --repeat 3000 a.php"));
        let kilobytes: Vec<u64> = printed.lines().map(|line| line.parse().expect(line)).collect();
        assert!(kilobytes[2999] <= kilobytes[99] + 200, "{mode}: from {} to {} kB", kilobytes[99], kilobytes[2999]);
    }
}
