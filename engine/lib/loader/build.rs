//! Writes a stub for each function that the system's libraries export. The linker drops those that nothing calls.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The name for pkg-config, the oldest version that will do, Debian's package, and the header that has the version.
const LIBRARIES: [(&str, &str, &str, Option<&str>); 3] = [
    ("libcrypto", "3.0", "libssl-dev", Some("openssl/opensslv.h")),
    ("libssl", "3.0", "libssl-dev", None),
    ("libsodium", "1.0.18", "libsodium-dev", Some("sodium/version.h")),
];

/// Each stub has sections of its own. Its data is `struct stub` of `src/resolve.c`.
const STUB: &str = r#"
.macro stub library, name
.section .rodata.stub.\name, "a"
.Lname_\name: .asciz "\name"
.section .data.stub.\name, "aw"
.balign 8
.Ldata_\name: .quad 0
    .long .Lfile_\library - ., .Lname_\name - .
.section .text.stub.\name, "ax"
.globl \name
.hidden \name
.type \name, @function
\name:
    lea .Ldata_\name(%rip), %r11
    cmpq $0, (%r11)
    je howdah_first_call
    jmp *(%r11)
.size \name, . - \name
.endm
.section .note.GNU-stack, "", @progbits
"#;

fn objdump(option: &str, file: &Path) -> String {
    let output = Command::new("objdump").env("LC_ALL", "C").arg(option).arg(file).output();
    let output = output.expect("objdump is missing; install binutils");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

fn write_stubs(library: &str, file: &Path, assembly: &mut String) -> std::fmt::Result {
    let headers = objdump("--private-headers", file);
    let soname = headers.lines().find_map(|line| line.trim().strip_prefix("SONAME")).expect("a library has a name");
    writeln!(assembly, ".section .rodata\n.Lfile_{library}: .asciz \"{}\"", soname.trim())?;
    // A version in parentheses marks an old form of a function.
    let is_function = |line: &&str| line.contains(" DF .text") && !line.contains('(');
    for name in objdump("--dynamic-syms", file).lines().filter(is_function).filter_map(|line| line.rsplit(' ').next()) {
        writeln!(assembly, "stub {library}, {name}")?;
    }
    Ok(())
}

/// Makes a header's definitions about versions known to `env!`.
fn pass_on_versions(mut candidates: impl Iterator<Item = PathBuf>) -> std::io::Result<()> {
    let header = std::fs::read_to_string(candidates.find(|path| path.exists()).expect("the package has its headers"))?;
    for definition in header.lines().filter_map(|line| line.strip_prefix('#')?.trim().strip_prefix("define ")) {
        if let Some((name, value)) = definition.split_once(' ').filter(|(name, _)| name.contains("_VERSION_")) {
            println!("cargo::rustc-env={name}={}", value.trim().trim_matches('"'));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut assembly = STUB.to_owned();
    for (library, oldest, package, header) in LIBRARIES {
        let found = pkg_config::Config::new().cargo_metadata(false).atleast_version(oldest).probe(library);
        let found = found.unwrap_or_else(|error| panic!("{library} {oldest} is needed; install {package}\n{error}"));
        let file = PathBuf::from(pkg_config::get_variable(library, "libdir")?).join(format!("{library}.so"));
        println!("cargo::rerun-if-changed={}", file.display());
        if let Some(header) = header {
            pass_on_versions(found.include_paths.iter().map(|folder| folder.join(header)))?;
        }
        write_stubs(library, &file, &mut assembly)?;
    }
    let stubs = PathBuf::from(std::env::var("OUT_DIR")?).join("stubs.s");
    std::fs::write(&stubs, assembly)?;
    println!("cargo::rerun-if-changed=src/resolve.c");
    cc::Build::new()
        .file("src/resolve.c")
        .file(stubs)
        .debug(false)
        .link_lib_modifier("+whole-archive")
        .compile("howdah_stubs");
    Ok(())
}
