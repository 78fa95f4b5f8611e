//! The engine for PHP 8.4.

use howdah_zend::version::{PHP, Php};

const _: () = assert!(matches!(PHP, Php::V8_4), "one build makes one engine: run tools/build for all");

fn main() -> std::process::ExitCode {
    howdah::main()
}
