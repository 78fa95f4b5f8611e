//! Compiles PHP source to the register bytecode of `howdah-bytecode`.
//!
//! One pass over the tree resolves names, makes every check that needs no second class, and emits code. It visits
//! nodes in PHP's order, so the first error and the warnings before it are PHP's too.

#[macro_use]
mod compiler;

mod constants;
mod declarations;
mod disassemble;
mod emit;
mod expressions;
mod names;
mod statements;
mod temporaries;
mod verify;

pub use disassemble::disassemble;
pub use howdah_syntax::Transcoder;
pub use verify::verify;

use compiler::Compiler;
use howdah_bytecode::{Compiled, Diagnostic, Environment, Options, Severity};
use howdah_syntax::{ErrorKind, LexerOptions};

/// Compiles a file or an `eval` string. Any input gives a result, on however small a stack it is called.
pub fn compile(source: &[u8], options: &Options, environment: &dyn Environment) -> Compiled {
    compile_transcoded(source, options, environment, None)
}

/// As [`compile`], for a source that may have been converted from another encoding.
pub fn compile_transcoded(
    source: &[u8],
    options: &Options,
    environment: &dyn Environment,
    transcoder: Option<&dyn Transcoder>,
) -> Compiled {
    let lexer_options = LexerOptions {
        short_open_tag: options.short_open_tag,
        skip_shebang: options.skip_shebang,
        starts_in_code: options.eval,
    };
    howdah_syntax::with_tree(source, lexer_options, transcoder, |parsed, arena| {
        let mut compiler = Compiler::new(options, environment, arena);
        compiler.diagnostics.extend(parsed.warnings.into_iter().map(|warning| Diagnostic {
            severity: Severity::CompileWarning,
            message: warning.message,
            line: warning.line,
        }));
        let unit = match parsed.statements {
            Ok(statements) => compiler.file(statements, parsed.last_line).ok(),
            Err(error) => {
                let severity = match error.kind {
                    ErrorKind::Parse => Severity::ParseError,
                    ErrorKind::Compile => Severity::CompileException,
                };
                compiler.diagnostics.push(Diagnostic { severity, message: error.message, line: error.line });
                None
            }
        };
        Compiled { unit, diagnostics: compiler.diagnostics }
    })
}
