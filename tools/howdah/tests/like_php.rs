//! Command lines on which Howdah and `php` must agree. This needs the package `php8.2-cli`.

mod binary;
mod sandbox;

use sandbox::{Run, Sandbox};

fn run(sandbox: &Sandbox, binary: &str, arguments: &str) -> Run {
    Run::of(&mut sandbox.shell(&format!("printf 'a\\r\\nb\\nc' | '{binary}' {arguments}")))
}

#[track_caller]
fn assert_alike(sandbox: &Sandbox, arguments: &str) {
    let [ours, theirs] = [binary::name(), "php"].map(|binary| run(sandbox, binary, arguments));
    assert_eq!((ours.text, ours.code), (theirs.text, theirs.code), "{arguments}");
}

#[test]
fn what_php_ini_says_for_a_web_server_is_overridden() {
    let sandbox = Sandbox::new();
    let forced = "max_execution_time max_input_time output_buffering implicit_flush html_errors register_argc_argv";
    let lines: String = forced.split(' ').map(|name| format!("{name} = 7\n")).collect();
    sandbox.write("php.ini", lines + "display_errors = 0\n[PATH=/var/www]\nprecision = 3\n");
    let names = format!("explode(' ', '{forced} display_errors precision')");
    sandbox.write("a.php", format!("<?php foreach ({names} as $it) var_dump(ini_get($it), get_cfg_var($it));"));
    assert_alike(&sandbox, "-n -c php.ini a.php");
    assert_alike(&sandbox, "-n -c php.ini -d output_buffering=9 -d max_execution_time=8 a.php");
    assert_alike(&sandbox, "-n a.php");
    assert_alike(&sandbox, r#"-n -d register_argc_argv=0 -r 'var_dump(isset($argv), isset($_SERVER["argc"]));'"#);
}

#[test]
fn options_do_what_phps_do() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo $argi ?? '', $argn ?? '', '|'; // comment");
    for arguments in [
        r#"-B 'echo $argv[1];' -R 'echo "$argi:$argn|";' -E 'echo $argi, __FILE__;' x"#,
        "-F a.php",
        "-F absent.php",
        "-R 'echo fgets(STDIN);'",
        "-R 'throw new Error;' -E 'echo 1;'",
        "-R 'echo $argi; exit(3);' -E 'echo 2;'",
        "-R 1 -F a.php",
        "-B 1 -B 1",
        "-E 1 -E 1",
        "-r 1 -r 1",
        "-r 1 -f a.php",
        "-r 1 -s",
        "-r 1 -w",
        "-r 'echo 1;' -l",
        "-l -r 1",
        "-f a.php -f a.php",
        "-w -l a.php",
        "-w",
        "-s",
        "-a",
        "-s absent.php",
        "-w absent.php",
        "-d disable_functions=php_strip_whitespace -w a.php",
        "--rf strlen",
        "--rf ArrayObject::count",
        "--rf absent",
        "--rc Stringable",
        "--rc absent",
        "--re absent",
        "--rz absent",
        "--ri absent",
        "--ri JSON",
        "--ri filter",
        "--ri reflection",
        "-d extension=ctype --ri ctype",
        "-d extension=exif --ri exif",
    ] {
        assert_alike(&sandbox, &format!("-n {arguments}"));
    }
}

#[test]
fn settings_are_shown_as_php_shows_them() {
    let sandbox = Sandbox::new();
    for extension in ["core", "main", "standard", "session", "pcre", "zlib"] {
        let [ours, theirs] = [binary::name(), "php"]
            .map(|binary| run(&sandbox, binary, &format!("-n -d session.save_path=x --ri {extension}")).text);
        let mut compared = 0;
        for line in ours.lines().filter(|line| line.matches(" => ").count() == 2) {
            let name = line.split(' ').next();
            if let Some(expected) = theirs.lines().find(|line| line.split(' ').next() == name) {
                assert_eq!(line, expected);
                compared += 1;
            }
        }
        assert!(compared > 2, "{ours}");
    }
}

#[test]
fn what_howdah_lacks_is_refused_by_name() {
    let sandbox = Sandbox::new();
    for (arguments, code, phrase) in [
        ("-d zend_extension=opcache", 0, "Failed loading Zend extension 'opcache' (it is a zend_extension, which"),
        ("-d zend_extension=ctype", 0, "'ctype' (it is an ordinary extension"),
        ("-z absent", 0, "Failed loading Zend extension 'absent' (no such file"),
        ("--server localhost:0", 1, "do not go with -S"),
    ] {
        run(&sandbox, binary::name(), &format!("-n {arguments} -r ';'")).assert(code, &[phrase]);
    }
}

#[test]
fn arguments_can_be_hidden_from_other_processes() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.php", "<?php echo $argv[1], (int) str_contains(file_get_contents('/proc/self/cmdline'), $argv[1]);");
    assert_eq!(run(&sandbox, binary::name(), "-n a.php secret").text, "secret1");
    assert_eq!(run(&sandbox, binary::name(), "-n -H a.php secret").text, "secret0");
}
