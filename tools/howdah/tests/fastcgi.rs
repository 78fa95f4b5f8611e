//! FastCGI: the protocol, the workers' lives, the cache of code, and nginx in front.

mod binary;
mod sandbox;
mod web;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;

use sandbox::{Run, Sandbox, wait_until};
use web::{MULTIPART, PAUSE, Server, body, form, read_all, request, signal, text};

fn record(kind: u8, content: &[u8]) -> Vec<u8> {
    [&[1, kind, 0, 1][..], &(content.len() as u16).to_be_bytes(), &[3, 0], content, b"pad"].concat()
}

fn begin(keeps_connection: bool) -> Vec<u8> {
    record(1, &[0, 1, keeps_connection.into(), 0, 0, 0, 0, 0])
}

/// The records of a request, but for the first.
fn parameters(sandbox: &Sandbox, script: &str, more: &[(&str, &str)]) -> Vec<u8> {
    let (root, path) = (sandbox.path(""), sandbox.path(script));
    let usual = [("REQUEST_METHOD", "GET"), ("REQUEST_URI", script), ("DOCUMENT_ROOT", root.to_str().unwrap())];
    let mut pairs = Vec::new();
    for (name, value) in usual.iter().chain(&[("SCRIPT_FILENAME", path.to_str().unwrap())]).chain(more) {
        let length = (value.len() as u32 | 1 << 31).to_be_bytes();
        pairs.extend([&[name.len() as u8][..], &length, name.as_bytes(), value.as_bytes()].concat());
    }
    [record(4, &pairs), record(4, b""), record(5, b"")].concat()
}

fn get(sandbox: &Sandbox, script: &str) -> Vec<u8> {
    [begin(false), parameters(sandbox, script, &[])].concat()
}

/// The output of one request, unless the connection ends before that does.
fn response(mut socket: &TcpStream) -> Option<String> {
    let (mut output, mut header) = (Vec::new(), [0; 8]);
    while header[1] != 3 {
        socket.read_exact(&mut header).ok()?;
        let mut content = vec![0; u16::from_be_bytes([header[4], header[5]]).into()];
        socket.read_exact(&mut content).ok()?;
        output.extend(content.into_iter().filter(|_| header[1] == 6));
    }
    Some(text(&output))
}

fn page(server: &Server, request: &[u8]) -> String {
    body(&response(&server.send(request)).unwrap()).into()
}

fn start(sandbox: &Sandbox, options: &str) -> Server {
    sandbox.write("id.php", "<?php echo getmypid();");
    sandbox.write("slow.php", format!("<?php file_put_contents('id', getmypid()); {PAUSE} echo 'slow';"));
    Server::howdah(sandbox, &format!("-n --fastcgi=0 {options}"))
}

#[test]
fn only_php_files_below_the_root_run() {
    let sandbox = Sandbox::new();
    for name in ["a.php", "picture.png", "../outside.php"] {
        sandbox.write(name, "<?php echo 'ran';");
    }
    let server = start(&sandbox, "-t .");
    assert!(server.log().contains("(127.0.0.1:"));
    std::os::unix::fs::symlink("../outside.php", sandbox.path("link.php")).unwrap();
    for (script, answer) in [
        ("a.php/more", "ran"),
        ("picture.png", "Access denied.\n"),
        ("picture.png/a.php", "Access denied.\n"),
        ("link.php", "Access denied.\n"),
        ("../outside.php", "File not found.\n"),
        ("missing.php", "File not found.\n"),
    ] {
        assert_eq!(page(&server, &get(&sandbox, script)), answer, "{script}");
    }
}

#[test]
fn settings_come_from_folders_and_from_the_web_server_for_one_request() {
    let sandbox = Sandbox::new();
    let script = "<?php ini_set('user_agent', 'own');
        echo implode(' ', array_map('ini_get', ['precision', 'post_max_size', 'allow_url_fopen', 'user_agent']));";
    sandbox.write("a.php", script);
    sandbox.write("inner/a.php", script);
    sandbox.write("inner/.user.ini", "precision = 5\nallow_url_fopen = 0\nuser_agent = folder");
    sandbox.write(".user.ini", "precision = 4\npost_max_size = 1M");
    let server = start(&sandbox, "--workers 1");
    let locked = [begin(false), parameters(&sandbox, "inner/a.php", &[("PHP_ADMIN_VALUE", "user_agent=locked")])];
    assert_eq!(page(&server, &locked.concat()), "5 1M 1 locked");
    let guarded = [begin(false), parameters(&sandbox, "a.php", &[("PHP_ADMIN_VALUE", "disable_functions=exec")])];
    assert_eq!(page(&server, &guarded.concat()), "The server's settings cannot be applied.\n");
    assert_eq!(page(&server, &get(&sandbox, "a.php")), "4 1M 1 own");
}

#[test]
fn bad_and_stalled_connections_occupy_no_worker() {
    let sandbox = Sandbox::new();
    let server = start(&sandbox, "--workers 1 -d howdah.client_timeout=600 -d howdah.max_request_body=1000");
    let whole = get(&sandbox, "id.php");
    let stalled = [0, 3, 20, whole.len() - 1].map(|length| (server.send(&whole[..length]), length));
    let worker = page(&server, &whole);
    for (bytes, answer) in [
        (b"GET / HTTP/1.1\r\n\r\n".to_vec(), None),
        (record(5, b"no request has begun"), None),
        ([begin(false), record(4, b"\xff\xff\xff\xff\x01a"), record(4, b"")].concat(), None),
        ([begin(false), record(4, &[0; 60_000]).repeat(4), record(4, &[0; 60_000])[..8].into()].concat(), Some(431)),
        ([begin(false), record(4, b""), record(5, &[0; 1001])].concat(), Some(413)),
    ] {
        let status = response(&server.send(bytes)).map(|text| text["Status: ".len()..][..3].parse().unwrap());
        assert_eq!(status, answer);
        assert_eq!(page(&server, &whole), worker);
    }
    for (mut socket, length) in stalled {
        socket.write_all(&whole[length..]).unwrap();
        assert_eq!(body(&response(&socket).unwrap()), worker);
    }
    let impatient = start(&sandbox, "-d howdah.client_timeout=1");
    assert!(response(&impatient.send(&whole[..30])).unwrap().starts_with("Status: 408 "));
}

#[test]
fn a_kept_connection_is_free_once_a_script_has_finished_its_request() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.php", format!("<?php echo 'early'; fastcgi_finish_request(); echo 'late'; {PAUSE} touch('done');"));
    let server = start(&sandbox, "--workers 2");
    let kept = |script| [begin(true), parameters(&sandbox, script, &[])].concat();
    let socket = server.send([kept("a.php"), kept("id.php"), kept("id.php")].concat());
    assert_eq!(body(&response(&socket).unwrap()), "early");
    for _ in 0..2 {
        body(&response(&socket).unwrap()).parse::<u32>().unwrap();
    }
    sandbox.write("go", "");
    wait_until(|| sandbox.path("done").exists());
}

#[test]
fn a_worker_is_replaced_and_costs_only_its_own_request() {
    let sandbox = Sandbox::new();
    let server = start(&sandbox, "--workers 1 --max-requests 3");
    let doomed = server.send(get(&sandbox, "slow.php"));
    wait_until(|| sandbox.path("paused").exists());
    let waiting: Vec<_> = (0..7).map(|_| server.send(get(&sandbox, "id.php"))).collect();
    signal("KILL", &sandbox.read("id"));
    assert_eq!(response(&doomed), None);
    let mut workers: Vec<_> = waiting.iter().map(|socket| response(socket).unwrap()).collect();
    workers.dedup();
    assert_eq!(workers.len(), 3);
    server.wait_for("was killed by signal 9 while serving GET slow.php");

    let strict = start(&sandbox, "--workers 1 --request-timeout 1");
    assert_eq!(response(&strict.send(get(&sandbox, "slow.php"))), None);
    strict.wait_for("ran out of time while serving GET slow.php");
}

#[test]
fn reloading_and_stopping_let_requests_finish() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo ini_get('precision'), ini_get('howdah.gc');");
    sandbox.write("php.ini", "precision = 5\nhowdah.gc = rc");
    let mut server = start(&sandbox, "--workers 1 -c php.ini");
    let whole = get(&sandbox, "a.php");
    let mut stalled = server.send(&whole[..20]);
    assert_eq!(page(&server, &whole), "5rc");

    sandbox.write("php.ini", "howdah.gc = absent");
    server.signal("HUP");
    server.wait_for("cannot reload");
    sandbox.write("php.ini", "broken = \"(\nprecision = 7");
    server.signal("HUP");
    server.wait_for("syntax error");
    sandbox.write("php.ini", "display_startup_errors = 0\nerror_log = /dev/null\nextension = absent");
    server.signal("HUP");
    wait_until(|| server.log().matches("cannot reload").count() == 3);
    assert_eq!(page(&server, &whole), "5rc");
    let slow = server.send(get(&sandbox, "slow.php"));
    wait_until(|| sandbox.path("paused").exists());
    sandbox.write("php.ini", "precision = 6\nhowdah.gc = immix");
    server.signal("USR2");
    assert_eq!(page(&server, &whole), "6immix");
    stalled.write_all(&whole[20..]).unwrap();
    assert_eq!(body(&response(&stalled).unwrap()), "6immix");

    server.signal("TERM");
    server.wait_for("stopping");
    sandbox.write("go", "");
    assert_eq!(body(&response(&slow).unwrap()), "slow");
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn the_cache_notices_a_change_as_its_settings_say() {
    for (settings, after_change) in [
        ("-d opcache.file_update_protection=0 -d opcache.revalidate_freq=0", "new"),
        ("-d opcache.file_update_protection=0 -d opcache.revalidate_freq=600", "old"),
        ("-d opcache.file_update_protection=0 -d opcache.validate_timestamps=0", "old"),
        ("-d opcache.file_update_protection=0 -d opcache.validate_timestamps=0 -d opcache.enable=0", "new"),
        ("-d opcache.file_update_protection=600 -d opcache.validate_timestamps=0", "new"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.php", "<?php echo require 'part.php';");
        sandbox.write("reset.php", "<?php opcache_invalidate('part.php');");
        sandbox.write("part.php", "<?php return 'old';");
        let server = start(&sandbox, &format!("--workers 1 {settings}"));
        assert_eq!(page(&server, &get(&sandbox, "a.php")), "old");
        sandbox.write("part.php", "<?php return 'new'; ");
        assert_eq!(page(&server, &get(&sandbox, "a.php")), after_change, "{settings}");
        page(&server, &get(&sandbox, "reset.php"));
        assert_eq!(page(&server, &get(&sandbox, "a.php")), "new", "{settings}");
    }
}

#[test]
fn memory_is_flat_however_many_names_the_requests_make() {
    let sandbox = Sandbox::new();
    let script = r#"<?php
        $name = 'n' . bin2hex(random_bytes(4000));
        define($name, 1); preg_match("/$name/", ''); header("Content-Type: text/$name");
        preg_match('/RssAnon:\s*(\d+)/', file_get_contents('/proc/self/status'), $found);
        echo $found[1];"#;
    sandbox.write("a.php", script);
    let server = start(&sandbox, "--workers 1 --ext ctype");
    let kilobytes: Vec<u64> = (0..1500).map(|_| page(&server, &get(&sandbox, "a.php")).parse().unwrap()).collect();
    let [early, late] = [&kilobytes[..500], &kilobytes[1000..]].map(|part| *part.iter().max().unwrap());
    assert!(late <= early + 500, "from {early} to {late} kB");
}

#[test]
fn a_session_and_an_upload_go_through_nginx() {
    let sandbox = Sandbox::new();
    let script = "<?php session_start();
        if ($_FILES) {
            move_uploaded_file($_FILES['f']['tmp_name'], 'stored');
            $_SESSION['note'] = $_POST['note'];
            header('Location: /index.php/done');
        }
        echo $_SESSION['note'], $_SERVER['SCRIPT_NAME'], ' ', PHP_SAPI;";
    sandbox.write("index.php", script);
    let folder = sandbox.path("").display().to_string();
    let temporary = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"].map(|it| format!("{it}_temp_path buffers;"));
    let configuration = format!(
        "daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; {} server {{
            listen unix:{folder}/nginx.socket; root {folder};
            location / {{
                include /etc/nginx/snippets/fastcgi-php.conf; fastcgi_pass unix:{folder}/howdah.socket;
            }}
        }} }}",
        temporary.join(" ")
    );
    sandbox.write("nginx.conf", configuration);
    std::os::unix::fs::symlink("/etc/nginx/fastcgi.conf", sandbox.path("fastcgi.conf")).unwrap();
    let _howdah = Server::howdah(&sandbox, "-n --fastcgi=howdah.socket");
    let _nginx = Server::spawn(&sandbox, "/usr/sbin/nginx -e stderr -p \"$PWD\" -c nginx.conf");
    let connect = || UnixStream::connect(sandbox.path("nginx.socket"));
    wait_until(|| connect().is_ok());
    let ask = |request: String| {
        let mut socket = connect().unwrap();
        socket.write_all(request.as_bytes()).unwrap();
        text(&read_all(socket))
    };
    let content = "0123456789".repeat(70_000);
    let first =
        ask(request("POST /index.php", MULTIPART, &form(&[("name=note", "kept "), ("name=f; filename=a", &content)])));
    assert!(first.starts_with("HTTP/1.1 302 ") && first.contains("Location: /index.php/done\r\n"), "{first}");
    assert!(sandbox.read("stored") == content);
    let cookie = first.split("Set-Cookie: ").nth(1).unwrap().split(';').next().unwrap();
    let second = ask(request("GET /index.php/done", &format!("Cookie: {cookie}\r\n"), ""));
    assert_eq!(body(&second), "kept /index.php fpm-fcgi");
}

#[test]
fn a_query_sets_no_option_of_cgi() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo ini_get('precision');");
    std::os::unix::fs::symlink(binary::path().canonicalize().unwrap(), sandbox.path("php-cgi")).unwrap();
    let run = |variables: &str| {
        let line = format!("{variables} REQUEST_METHOD=GET SCRIPT_FILENAME=a.php ./php-cgi -d precision=3");
        Run::of(&mut sandbox.shell(&line)).text
    };
    assert_eq!(body(&run("REDIRECT_STATUS=1 QUERY_STRING=a=b")), "3");
    assert_eq!(body(&run("REDIRECT_STATUS=1 QUERY_STRING=+%2dd+precision%3d3")), "14");
    assert!(run("").contains("Security Alert"));
}
