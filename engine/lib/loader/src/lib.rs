//! Loads OpenSSL and libsodium when one of their functions is first called.
//!
//! Linking them in the usual way doubles the time that the engine takes to start. So the build script makes a *stub* for
//! every function of those libraries, and the linker binds the `-sys` crates to the stubs that they use. A stub jumps
//! through a pointer, which `src/resolve.c` fills on the first call. Stubs are hidden, so extensions bind to the real
//! functions.

// What the headers said when the engine was built. These are known without loading anything.
pub const OPENSSL_VERSION_TEXT: &str = env!("OPENSSL_VERSION_TEXT");
pub const OPENSSL_VERSION: [&str; 3] =
    [env!("OPENSSL_VERSION_MAJOR"), env!("OPENSSL_VERSION_MINOR"), env!("OPENSSL_VERSION_PATCH")];
pub const SODIUM_VERSION: &str = env!("SODIUM_VERSION_STRING");
pub const SODIUM_INTERFACE_VERSION: [&str; 2] =
    [env!("SODIUM_LIBRARY_VERSION_MAJOR"), env!("SODIUM_LIBRARY_VERSION_MINOR")];
