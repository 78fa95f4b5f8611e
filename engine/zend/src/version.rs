//! Which PHP this is. The feature `php84` is read here and nowhere else.

/// The versions in which something that Howdah does has changed. An engine is built for some of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Php {
    V8_2,
    V8_3,
    V8_4,
}

impl Php {
    /// `self >= version`, for where a constant is needed.
    pub const fn is_at_least(self, version: Self) -> bool {
        self as u8 >= version as u8
    }
}

/// The version of this engine. A difference in behaviour is a test of it, so that both branches are always compiled.
pub const PHP: Php = if cfg!(feature = "php84") { Php::V8_4 } else { Php::V8_2 };

/// Expands a twin's macro with `@`, and then for 8.4 and each later engine whether this one is at least that.
#[cfg(not(feature = "php84"))]
#[macro_export]
macro_rules! with_column {
    ($twin:ident) => { $crate::$twin!(@ false); };
}

/// Expands a twin's macro with `@`, and then for 8.4 and each later engine whether this one is at least that.
#[cfg(feature = "php84")]
#[macro_export]
macro_rules! with_column {
    ($twin:ident) => { $crate::$twin!(@ true); };
}

/// The first expression if this engine has the version, and otherwise the second. This is for attributes.
#[cfg(not(feature = "php84"))]
#[macro_export]
macro_rules! if_at_least {
    (V8_3, $yes:expr, $no:expr) => {
        $no
    };
    (V8_4, $yes:expr, $no:expr) => {
        $no
    };
}

/// The first expression if this engine has the version, and otherwise the second. This is for attributes.
#[cfg(feature = "php84")]
#[macro_export]
macro_rules! if_at_least {
    (V8_3, $yes:expr, $no:expr) => {
        $yes
    };
    (V8_4, $yes:expr, $no:expr) => {
        $yes
    };
}

/// A version for which there is an engine.
pub struct Engine {
    pub php: Php,
    /// The name of the binary.
    pub binary: &'static str,
    /// The major and minor version, and the release whose behaviour is followed.
    pub numbers: [i64; 3],
    pub text: &'static str,
    pub api_number: u32,
    pub build_id: &'static str,
    pub extension_dir: &'static str,
}

impl Engine {
    /// The one that loads a file with this build ID, which for a `zend_extension` has a 4 before the number.
    pub fn for_build_id(build_id: &str) -> Option<&'static Self> {
        let plain = build_id.strip_prefix("API4").or(build_id.strip_prefix("API"))?;
        ENGINES.iter().find(|engine| engine.build_id.strip_prefix("API") == Some(plain))
    }

    /// The major and minor version, as in `8.2`.
    pub fn series(&self) -> &'static str {
        self.text.rsplit_once('.').map_or(self.text, |(series, _)| series)
    }
}

pub const ENGINES: &[Engine] = &[
    Engine {
        php: Php::V8_2,
        binary: "howdah",
        numbers: [8, 2, 37],
        text: "8.2.37",
        api_number: 20220829,
        build_id: "API20220829,NTS",
        extension_dir: "/usr/lib/php/20220829",
    },
    Engine {
        php: Php::V8_4,
        binary: "howdah84",
        numbers: [8, 4, 27],
        text: "8.4.27",
        api_number: 20240924,
        build_id: "API20240924,NTS",
        extension_dir: "/usr/lib/php/20240924",
    },
];

/// The engine that is being built.
pub const ENGINE: &Engine = {
    let mut index = 0;
    while ENGINES[index].php as u8 != PHP as u8 {
        index += 1;
    }
    &ENGINES[index]
};

pub const MAJOR: i64 = ENGINE.numbers[0];
pub const MINOR: i64 = ENGINE.numbers[1];
pub const RELEASE: i64 = ENGINE.numbers[2];
/// `PHP_VERSION_ID`.
pub const ID: i64 = MAJOR * 10_000 + MINOR * 100 + RELEASE;
/// `PHP_VERSION`.
pub const TEXT: &str = ENGINE.text;

/// `ZEND_MODULE_API_NO`.
pub const API_NUMBER: u32 = ENGINE.api_number;
/// `ZEND_MODULE_BUILD_ID`.
pub const BUILD_ID: &str = ENGINE.build_id;
/// Where Debian keeps the extensions of this API.
pub const EXTENSION_DIR: &str = ENGINE.extension_dir;
