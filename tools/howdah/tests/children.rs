//! A Howdah that a script starts runs in the script's mode.

mod binary;
mod sandbox;

use sandbox::Sandbox;

const SHOW: &str =
    "<?php echo implode('/', array_map(fn($name) => ini_get(\"howdah.$name\"), ['gc', 'cow', 'relax', 'poison']));";

/// What `show.php` prints when a parent with these options starts it by this code, in which `$php` is the binary.
fn child_of(options: &str, code: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("show.php", SHOW);
    sandbox.write("rc.ini", "howdah.gc = rc");
    sandbox.write("parent.php", format!("<?php $php = PHP_BINARY; {code}"));
    let run = sandbox.howdah(&format!("-n {options} parent.php"));
    run.assert(0, &[]);
    run.text
}

#[test]
fn the_mode_reaches_a_child_however_it_is_started() {
    for code in [
        r#"passthru("$php -n show.php");"#,
        r#"echo `env -i $php -c rc.ini show.php`;"#,
        r#"proc_close(proc_open([$php, '-n', 'show.php'], [], $pipes, null, ['ONLY' => 'this']));"#,
        r#"proc_close(proc_open([$php, '-n', '-r', "passthru('$php -n show.php');"], [], $pipes));"#,
    ] {
        assert_eq!(child_of("--gc immix --cow blind --poison", code), "immix/blind//fill", "{code}");
    }
}

#[test]
fn a_childs_own_flag_wins() {
    for (parent, child, expected) in [
        ("--gc immix --cow blind", "--gc mark-region", "mark-region/blind//"),
        ("--gc immix --poison", "-d howdah.poison=0", "immix///0"),
        ("--relax object-id --cow counted", "", "rc/counted/object-id/"),
        ("--relax object-id --cow counted", "--gc no-refcount", "no-refcount///"),
        ("--gc no-refcount", "--cow counted", "rc/counted//"),
        ("--gc immix", "--relax object-id", "rc//object-id/"),
    ] {
        assert_eq!(child_of(parent, &format!(r#"passthru("$php -n {child} show.php");"#)), expected);
    }
}

#[test]
fn the_environment_shows_nothing_of_it() {
    let code = "echo implode(' ', array_keys(getenv())), ' ', `env | cut -d= -f1`;";
    assert_eq!(child_of("--gc immix", code), child_of("-q", code));
}

#[test]
fn a_child_reads_the_same_suppressions_from_any_folder_and_leaves_the_parents_files_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("known", "leak * *");
    sandbox.write("show.php", "<?php echo is_file(ini_get('howdah.suppressions')), ini_get('howdah.findings');");
    sandbox.write("parent.php", "<?php chdir('..'); passthru(PHP_BINARY . ' -n project/show.php');");
    assert_eq!(sandbox.howdah("-n --leaks --suppressions known --findings found.json parent.php").text, "1");
}

#[test]
fn a_tool_that_a_script_starts_keeps_rc_as_its_baseline() {
    let case = r"--TEST--\nrc\n--FILE--\n<?php echo ini_get('howdah.gc');\n--EXPECT--\nrc\n";
    let code =
        format!(r#"file_put_contents('a.phpt', "{case}"); exec("$php test -n a.phpt", $lines, $code); echo $code;"#);
    assert_eq!(child_of("--gc immix", &code), "0");
}
