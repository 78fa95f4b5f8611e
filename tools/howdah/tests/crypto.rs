//! OpenSSL, libsodium and the network: what a single case under one memory manager cannot show.

mod binary;
mod engine;
mod sandbox;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use engine::{field, project, results};
use sandbox::{Run, Sandbox};

fn run(script: &str, options: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", script);
    Run::of(&mut sandbox.shell(&format!("'{}' -n {options} a.php", binary::path().display())))
}

#[test]
fn the_cases_pass_on_php_and_under_a_tracing_collector() {
    for engine in [["--php", "php"], ["--gc", "immix"]] {
        let results =
            results(&project(), &["test", "-n", engine[0], engine[1], "phpt/cases/crypto", "phpt/cases/remote"]);
        let failed: Vec<_> = results.iter().filter(|result| field(result, "status") != "pass").collect();
        assert!(results.len() >= 9 && failed.is_empty(), "{engine:?}: {failed:#?}");
    }
}

#[test]
fn a_library_is_loaded_only_when_a_script_calls_it() {
    let script = r#"<?php
        function loaded() {
            preg_match_all('/lib(ssl|crypto|sodium)\.so/', file_get_contents('/proc/self/maps'), $found);
            $names = array_unique($found[1]);
            sort($names);
            echo json_encode($names);
        }
        [OPENSSL_VERSION_TEXT, SODIUM_LIBRARY_VERSION, stream_socket_server('tcp://127.0.0.1:0')];
        loaded();
        sodium_crypto_secretbox_keygen();
        loaded();
        openssl_digest('', 'sha256');
        loaded();"#;
    assert_eq!(run(script, "").text, r#"[]["sodium"]["crypto","sodium","ssl"]"#);
}

#[test]
fn a_persistent_socket_serves_later_requests_with_what_it_had_read_ahead() {
    for mode in ["rc", "immix"] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let script = format!(
            "<?php $peer = pfsockopen('{}'); fwrite($peer, \"ask\\n\"); echo fgets($peer);",
            listener.local_addr().unwrap()
        );
        let server = std::thread::spawn(move || {
            let (mut only, _) = listener.accept().unwrap();
            drop(listener);
            only.write_all(b"one\ntwo\nthree\n").unwrap();
            BufReader::new(only).lines().map_while(Result::ok).count()
        });
        assert_eq!(run(&script, &format!("--gc {mode} --repeat 3")).text, "one\ntwo\nthree\n");
        assert_eq!(server.join().unwrap(), 3);
    }
}
