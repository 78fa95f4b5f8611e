//! `-S`, beside php's own, and with clients that misbehave.

mod binary;
mod sandbox;
mod web;

use sandbox::{Sandbox, wait_until};
use web::{MULTIPART, PAUSE, Server, body, form, get, read_all, request, text};

const SHOW: &str = r#"<?php
    array_walk_recursive($_FILES, function (&$value) { if (is_uploaded_file($value)) $value = md5_file($value); });
    $varying = ['REMOTE_PORT', 'SERVER_PORT', 'SERVER_SOFTWARE', 'REQUEST_TIME', 'REQUEST_TIME_FLOAT'];
    var_dump(array_diff_key($_SERVER, array_flip($varying)), $_GET, $_POST, $_COOKIE, $_FILES, $_REQUEST, getallheaders());
    var_dump(md5(file_get_contents('php://input')), filter_input(INPUT_GET, 'a', FILTER_VALIDATE_INT), getcwd());"#;

const SCRIPTS: [&str; 14] = [
    "header('Location: /there');",
    "header('HTTP/1.1 404 Gone Fishing'); header('A: 1'); header('a: 2', false); header('Content-Type: text/plain');",
    "http_response_code(304);",
    "header(\"A: 1\\r\\nB: 2\"); setcookie('a', 'b', ['samesite' => \"x\\r\\nB: 2\"]);",
    "setcookie('a', 'b c', ['path' => '/', 'httponly' => true]); setcookie('a');",
    "echo 'early'; header('A: b');",
    "flush(); var_dump(headers_sent());",
    "throw new Exception('<b>');",
    "ini_set('display_errors', 0); missing();",
    "ini_set('display_errors', 0); ini_set('memory_limit', '8M'); ob_start(); echo 'lost'; str_repeat('x', 1 << 24);",
    "header_register_callback(fn() => header_remove('Content-type'));",
    "session_id('abc'); session_start(['save_path' => '..', 'cookie_samesite' => 'Lax']);",
    "session_id('abc'); session_start(['save_path' => '..', 'use_trans_sid' => 1, 'use_only_cookies' => 0]); \
     echo $_SERVER['HTTP_HOST'], SID, '<a href=\"x?y#z\"><a href=\"//other/\"><form></form>';",
    "var_dump(PHP_SAPI, defined('STDIN'), isset($argv), ini_get('max_execution_time'));",
];

fn requests() -> Vec<String> {
    let paths = "/ /index.php/a%20b?a=1&b[]=2&c.d=3 /folder /folder/more /folder/more.txt /a.txt /a.txt/more /style.css \
                 /missing<.png /../../secret.txt /%2e%2e/secret.txt /folder/..%2f..%2fsecret.txt /a.txt%00";
    let mut all: Vec<_> = paths.split_whitespace().map(get).collect();
    all.extend(["HEAD /", "HEAD /a.txt", "DELETE /a.txt", "BREW /a.txt"].map(|line| request(line, "", "")));
    let typed = "Content-Type: application/x-www-form-urlencoded\r\n";
    let (long, many) = ("x".repeat(300_000), "a[]=1&".repeat(12));
    let upload = |parts: &[(&str, &str)]| request("POST /", MULTIPART, &form(parts));
    all.extend([
        request(
            "GET /?a=1",
            "Cookie: a=2; a=3; b[c]=%20+; ..Host-d=4\r\nAuthorization: Basic YTpi\r\nProxy: p\r\n",
            "",
        ),
        request("POST /?a[x]=1", typed, "a[y]=2&b=%ff+"),
        request("POST /", typed, &many),
        request("POST /", typed, &format!("a[b][c][d][e]=1&f={long}")),
        request("POST /", typed, &long.repeat(2)),
        request("PUT /", typed, &long.repeat(2)),
        get(&format!("/?{many}")),
        "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1;x\r\nc\r\n0\r\n\r\n".into(),
        upload(&[("name=a", "1\r\n2"), (r#"name="f[]"; filename="C:\a\b.txt""#, &long[..90_000])]),
        upload(&[("name=f; filename=big", &long), ("name=g; filename=\"\"", "")]),
        upload(&[("name=MAX_FILE_SIZE", "1"), ("name=f; filename=a", "12")]),
        upload(&[("name=f; filename=a", "1"), ("name=g; filename=a", "1"), ("name=h; filename=a", "1")]),
        request("POST /", MULTIPART, "--X\r\nContent-Disposition: form-data; name=f; filename=a\r\n\r\ncut short"),
    ]);
    all.extend((0..SCRIPTS.len()).map(|number| get(&format!("/{number}.php"))));
    all
}

#[test]
fn it_answers_as_php_does() {
    let sandbox = Sandbox::new();
    for (name, content) in [("index.php", SHOW), ("folder/index.html", "page"), ("a.txt", "a"), ("style.css", "")] {
        sandbox.write(&format!("site/{name}"), content);
    }
    for (number, script) in SCRIPTS.iter().enumerate() {
        sandbox.write(&format!("site/{number}.php"), format!("<?php {script}"));
    }
    sandbox.write("secret.txt", "secret");
    sandbox.write(
        "router.php",
        "<?php if (!str_contains($_SERVER['REQUEST_URI'], 'more')) return false; echo $_SERVER['PHP_SELF'];",
    );
    let limits = "-d post_max_size=500K -d upload_max_filesize=100K -d max_file_uploads=2 -d max_input_vars=10 \
                  -d max_input_nesting_level=3";
    for (router, mode) in [("", "rc"), ("router.php", "immix")] {
        let options = format!("-n {limits} -S 127.0.0.1:0 -t site {router}");
        let servers = [
            Server::start(&sandbox, &format!("php {options}")),
            Server::howdah(&sandbox, &format!("--gc {mode} {options}")),
        ];
        for request in requests() {
            let [theirs, ours] = servers.each_ref().map(|server| {
                let is_kept = |line: &&str| !line.starts_with("Date: ") && !line.starts_with("X-Powered-By: ");
                server.ask(&request).split_inclusive('\n').filter(is_kept).collect::<String>()
            });
            assert_eq!(ours, theirs, "{}", &request[..request.len().min(300)]);
        }
        assert!(servers[1].log().contains("[404]: GET /missing<.png - No such file or directory"));
    }
    assert_eq!(sandbox.path("../tmp").read_dir().unwrap().count(), 0, "an upload has been left behind");
}

#[test]
fn bad_clients_are_refused_while_others_are_served() {
    let sandbox = Sandbox::new();
    sandbox.write("index.php", "<?php echo 'served';");
    sandbox.write("large.bin", vec![0; 30 << 20]);
    let server = Server::howdah(&sandbox, "-n -d howdah.client_timeout=600 -S 127.0.0.1:0");
    let _waiting = ["", "GET / HT", "POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\nab", &get("/large.bin")]
        .map(|it| server.send(it));
    for (request, status) in [
        ("nonsense\r\n\r\n".to_owned(), 400),
        (format!("GET / HTTP/1.1\r\nA: {}", "a".repeat(100_000)), 431),
        ("POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n".into(), 400),
        ("POST / HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n".into(), 400),
        ("POST / HTTP/1.1\r\nContent-Length: 99999999999999999999999\r\n\r\n".into(), 413),
        ("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\nffffffffffff\r\n".into(), 413),
    ] {
        assert!(server.ask(&request).starts_with(&format!("HTTP/1.1 {status} ")), "{status}");
        assert_eq!(body(&server.ask(get("/"))), "served");
    }
    let impatient = Server::howdah(&sandbox, "-n -d howdah.client_timeout=1 -S 127.0.0.1:0");
    assert!(impatient.ask("GET / HT").starts_with("HTTP/1.1 408 "));
}

#[test]
fn a_request_leaves_nothing_to_the_next() {
    let sandbox = Sandbox::new();
    let script = r#"<?php
        class Counter { static $count = 0; }
        echo json_encode([++Counter::$count, $_COOKIE, $_POST, $_FILES, session_status(), session_id(), defined('SID'),
            ini_get('precision'), getenv('SET'), ob_get_level(), error_get_last(), connection_status(), error_reporting()]);"#;
    sandbox.write("index.php", script);
    let changes =
        "<?php class Counter { static $count = 5; } session_start(); ini_set('precision', 3); putenv('SET=1');
        header('A: b', true, 418); chdir('/'); output_add_rewrite_var('a', 'b'); ob_start(); eval($_POST['end']);";
    sandbox.write("change.php", changes);
    for mode in ["rc", "mark-region --stress 50000", "immix", "gen-immix --stress 50000", "rc --leaks --ext mbstring"] {
        let mut server = Server::howdah(&sandbox, &format!("-n --gc {mode} -S 127.0.0.1:0"));
        let ask = || server.ask(get("/")).lines().filter(|line| !line.starts_with("Date: ")).collect::<String>();
        let first = ask();
        let timeout = (mode == "rc").then_some("set_time_limit(1); while (true);");
        for end in ["exit;", "missing();", "@str_repeat('x', 1 << 30);", "str_repeat('x', 1 << 30);"]
            .into_iter()
            .chain(timeout)
        {
            let headers = format!("{MULTIPART}Cookie: a=b\r\n");
            server.ask(request("POST /change.php", &headers, &form(&[("name=end", end), ("name=f; filename=a", "1")])));
            assert_eq!(ask(), first, "{mode}, after {end}");
        }
        server.signal("INT");
        assert_eq!(server.process.wait().unwrap().code(), Some(0), "{}", server.log());
    }
}

#[test]
fn a_script_learns_that_its_client_has_gone() {
    let sandbox = Sandbox::new();
    let script =
        "<?php register_shutdown_function(fn() => file_put_contents(__DIR__ . '/status', connection_status()));
        while (true) { echo str_repeat('x', 1000); flush(); }";
    sandbox.write("index.php", script);
    let server = Server::howdah(&sandbox, "-n -S 127.0.0.1:0");
    drop(server.send(get("/")));
    server.wait_for("Closing");
    assert_eq!(sandbox.read("status"), "1");
}

#[test]
fn workers_serve_side_by_side_and_end_with_their_master() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.php", format!("<?php {PAUSE} echo 'slow';"));
    sandbox.write("index.php", "<?php touch('go'); echo getmypid();");
    let server =
        Server::start(&sandbox, &format!("env PHP_CLI_SERVER_WORKERS=2 '{}' -n -S 127.0.0.1:0", binary::name()));
    let slow = server.send(get("/slow.php"));
    wait_until(|| sandbox.path("paused").exists());
    let worker = body(&server.ask(get("/"))).to_owned();
    assert_eq!(body(&text(&read_all(slow))), "slow");
    server.signal("KILL");
    wait_until(|| std::fs::read(format!("/proc/{worker}/cmdline")).unwrap_or_default().is_empty());
}
