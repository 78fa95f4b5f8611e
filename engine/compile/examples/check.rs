//! Compiles and verifies the files named on the command line, and prints their diagnostics as `php -l` would.
//! With `--list` first, it also prints their bytecode.

use howdah_bytecode::{Environment, Literal, Options, Severity};
use std::io::Write;

struct NoExtensions;

impl Environment for NoExtensions {
    fn is_builtin_function(&self, name: &[u8]) -> bool {
        matches!(name, b"strlen" | b"count")
    }

    fn builtin_constant(&self, _: &[u8]) -> Option<Literal> {
        None
    }
}

fn main() -> std::io::Result<()> {
    let mut paths = std::env::args().skip(1).peekable();
    let lists_code = paths.next_if_eq("--list").is_some();
    let mut out = std::io::BufWriter::new(std::io::stdout());
    for path in paths {
        let filename = path.as_bytes().into();
        let options = Options { filename, skip_shebang: true, short_open_tag: true, assertions: 1, eval: false };
        let compiled = howdah_compile::compile(&std::fs::read(&path)?, &options, &NoExtensions);
        for diagnostic in compiled.diagnostics {
            let label = match diagnostic.severity {
                Severity::Deprecated => "Deprecated",
                Severity::Warning | Severity::CompileWarning => "Warning",
                Severity::ParseError => "Parse error",
                Severity::CompileException | Severity::CompileError => "Fatal error",
            };
            writeln!(
                out,
                "{label}: {} in {path} on line {}",
                String::from_utf8_lossy(&diagnostic.message),
                diagnostic.line
            )?;
        }
        let Some(unit) = compiled.unit else { continue };
        if let Err(problem) = howdah_compile::verify(&unit) {
            writeln!(out, "Invalid bytecode: {problem} in {path} on line 0")?;
        }
        if lists_code {
            writeln!(out, "{}", howdah_compile::disassemble(&unit))?;
        }
    }
    out.flush()
}
