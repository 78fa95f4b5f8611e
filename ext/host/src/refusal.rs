//! Why an extension cannot be used.

use std::fmt;
use std::path::PathBuf;

use howdah_runtime::version::{BUILD_ID, ENGINE, Engine};

#[derive(Debug)]
pub enum Refusal {
    NotFound {
        tried: Vec<PathBuf>,
    },
    Unreadable(std::io::Error),
    NotALibrary,
    NotAnExtension,
    /// It is a `zend_extension`, and was named as an ordinary one.
    EngineExtension,
    /// The reverse.
    OrdinaryExtension,
    /// It reads or rewrites opcodes, as opcache and debuggers do.
    Opcodes {
        is_engine_extension: bool,
        evidence: String,
    },
    OtherPhp {
        build_id: String,
    },
    MissingSymbols(Vec<String>),
    /// It lacks symbols, but is not needed: the engine has a library of its name.
    BuiltIn,
    /// The dynamic linker's own message.
    Linker(String),
    Needs {
        module: String,
        why: Box<Refusal>,
    },
    ConflictsWith(String),
    DuplicateFunction(String),
    FailedToStart,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound { tried } => {
                let tried: Vec<_> = tried.iter().map(|path| path.display().to_string()).collect();
                write!(f, "no such file; tried {}", tried.join(" and "))
            }
            Self::Unreadable(error) => write!(f, "the file cannot be read: {error}"),
            Self::NotALibrary => write!(f, "it is not a whole shared library for x86-64 Linux"),
            Self::NotAnExtension => write!(f, "it is not a PHP extension: it has no get_module function"),
            Self::EngineExtension => write!(f, "it is a zend_extension; load it with zend_extension= or -z"),
            Self::OrdinaryExtension => write!(f, "it is an ordinary extension; load it with extension= or --ext"),
            Self::Opcodes { is_engine_extension, evidence } => {
                let subject = if *is_engine_extension { "it is a zend_extension, which" } else { "it" };
                write!(f, "{subject} reads or rewrites Zend's opcodes, and Howdah runs none: it {evidence}")
            }
            Self::OtherPhp { build_id } => {
                write!(f, "it is built for another PHP ({build_id}); ")?;
                if let Some(other) = Engine::for_build_id(build_id) {
                    write!(f, "load it with {}, the engine for PHP {}, or ", other.binary, other.series())?;
                }
                write!(f, "rebuild it for PHP {} ({BUILD_ID})", ENGINE.series())
            }
            Self::MissingSymbols(names) => {
                let plural = if names.len() == 1 { "" } else { "s" };
                write!(f, "it needs {} symbol{plural} that Howdah lacks: {}", names.len(), names.join(", "))
            }
            Self::BuiltIn => write!(f, "it is built in"),
            Self::Linker(message) => f.write_str(message),
            Self::Needs { module, why } => write!(f, "it needs the extension {module}: {why}"),
            Self::ConflictsWith(module) => write!(f, "it conflicts with the extension {module}, which is loaded"),
            Self::DuplicateFunction(name) => write!(f, "it declares {name}(), which exists already"),
            Self::FailedToStart => write!(f, "its start-up function failed"),
        }
    }
}

impl std::error::Error for Refusal {}
