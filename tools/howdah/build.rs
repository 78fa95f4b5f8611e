//! Makes the binary export the Zend C API, so that the dynamic linker can bind extensions to it, and lays its code out.

fn main() {
    println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic");
    for (option, file) in [("--version-script", "exports.map"), ("--script", "text.ld")] {
        let path = format!("{}/{file}", env!("CARGO_MANIFEST_DIR"));
        println!("cargo::rerun-if-changed={path}");
        println!("cargo::rustc-link-arg-bins=-Wl,{option}={path}");
    }
}
