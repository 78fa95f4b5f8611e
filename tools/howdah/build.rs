//! Makes the binary export the Zend C API, so that the dynamic linker can bind extensions to it.

fn main() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/exports.map");
    println!("cargo::rerun-if-changed={script}");
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic");
    println!("cargo::rustc-link-arg-bins=-Wl,--version-script={script}");
}
