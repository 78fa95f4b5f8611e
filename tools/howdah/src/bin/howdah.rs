//! The engine for PHP 8.2.

use howdah_zend::version::{PHP, Php};

const _: () = assert!(
    matches!(PHP, Php::V8_2),
    "one build makes one engine: add --no-default-features to build another than howdah, or run tools/build for all"
);

fn main() -> std::process::ExitCode {
    howdah::main()
}
