//! Builds the C shim. Nothing in the program refers to its exports, so it is linked whole.

fn main() {
    println!("cargo::rerun-if-changed=src/shim.c");
    println!("cargo::rerun-if-changed=src/bailout.c");
    cc::Build::new()
        .file("src/shim.c")
        .file("src/bailout.c")
        .flag("-fexceptions")
        .link_lib_modifier("+whole-archive")
        .compile("howdah_shim");
}
