//! Which PHP this is.

pub const MAJOR: i64 = 8;
pub const MINOR: i64 = 2;
pub const RELEASE: i64 = 37;
/// `PHP_VERSION_ID`.
pub const ID: i64 = MAJOR * 10_000 + MINOR * 100 + RELEASE;
/// `PHP_VERSION`.
pub const TEXT: &str = "8.2.37";

/// `ZEND_MODULE_API_NO`.
pub const API_NUMBER: u32 = 20220829;
/// `ZEND_MODULE_BUILD_ID`.
pub const BUILD_ID: &str = "API20220829,NTS";
/// Where Debian keeps the extensions of this API.
pub const EXTENSION_DIR: &str = "/usr/lib/php/20220829";
