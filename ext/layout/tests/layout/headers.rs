//! Asking the installed headers, through bindgen, for the values of C expressions.

use howdah_zend::version::{API_NUMBER, ENGINE};

const HEADERS: &[&str] = &[
    "php.h",
    "zend_extensions.h",
    "zend_fibers.h",
    "zend_attributes.h",
    "SAPI.h",
    "zend_interfaces.h",
    "zend_smart_str.h",
    "zend_smart_string.h",
    "zend_multibyte.h",
    "ext/standard/basic_functions.h",
    "ext/standard/file.h",
    "ext/standard/url.h",
    "ext/date/php_date.h",
    "ext/json/php_json.h",
    "ext/random/php_random.h",
    "ext/spl/spl_directory.h",
    "ext/standard/php_password.h",
    "ext/hash/php_hash.h",
    "ext/hash/php_hash_sha.h",
    "zend_ptr_stack.h",
    "ext/session/php_session.h",
    "ext/libxml/php_libxml.h",
];

/// Debian's headers for this version, under the folder that `PHP_ROOT` names if they belong to another system.
fn include_options() -> [String; 5] {
    let folder = format!("{}/usr/include/php/{API_NUMBER}", std::env::var("PHP_ROOT").unwrap_or_default());
    let package = format!("php{}-dev", ENGINE.series());
    assert!(std::fs::exists(format!("{folder}/main/php.h")).unwrap(), "{folder} lacks the headers of {package}");
    ["", "main", "Zend", "TSRM", "ext/date/lib"].map(|part| format!("-I{folder}/{part}"))
}

/// C expressions, each with the value that Howdah takes it to have.
#[derive(Default)]
pub struct Claims(Vec<(String, i64)>);

impl Claims {
    pub fn add(&mut self, expression: impl Into<String>, ours: i64) {
        self.0.push((expression.into(), ours));
    }

    /// For a structure that later releases of a version have lengthened. Ours must have room for the longest.
    pub fn add_room(&mut self, structure: &str, ours: usize) {
        self.add(format!("sizeof({structure}) <= {ours}"), 1);
    }

    /// Fails with a list of every claim that the headers contradict.
    pub fn check(self) {
        let includes = include_options();
        let mut source: String = HEADERS.iter().map(|header| format!("#include \"{header}\"\n")).collect();
        for (index, (expression, _)) in self.0.iter().enumerate() {
            source += &format!("static const long long claim_{index}_ = {expression};\n");
        }
        let bindings = bindgen::builder()
            .header_contents("claims.h", &source)
            .clang_args(includes)
            .clang_args(["-D_GNU_SOURCE", "-I/usr/include/libxml2"])
            .allowlist_var("claim_.*")
            .formatter(bindgen::Formatter::None)
            .generate()
            .expect("libclang is installed and accepts the headers")
            .to_string();
        let theirs = |index: usize| {
            let (_, rest) = bindings.split_once(&format!("claim_{index}_ "))?;
            rest.split(['=', ';']).nth(1)?.replace(' ', "").parse::<i64>().ok()
        };
        let wrong = self.0.iter().enumerate().filter(|(index, (_, ours))| theirs(*index) != Some(*ours));
        let wrong: Vec<String> = wrong
            .map(|(index, (expression, ours))| format!("{expression}: {:?} in C, {ours} here", theirs(index)))
            .collect();
        assert!(!self.0.is_empty() && wrong.is_empty(), "{}", wrong.join("\n"));
    }
}

/// Claims the offset of each field (`ours: theirs`, or one name for both), and the size if it is marked `whole`.
macro_rules! structures {
    ($claims:ident; $($($whole:ident)? ($rust:ty, $c:literal) { $($field:ident $(: $name:literal)?),* $(,)? })*) => {$(
        $(
            let $whole = size_of::<$rust>();
            $claims.add(concat!("sizeof(", $c, ")"), $whole as i64);
        )?
        $(
            let name = [$($name,)? stringify!($field)][0];
            $claims.add(format!("offsetof({}, {name})", $c), std::mem::offset_of!($rust, $field) as i64);
        )*
    )*};
}

macro_rules! constants {
    ($claims:ident; $($c:literal = $ours:expr),* $(,)?) => {
        $($claims.add($c, $ours as i64);)*
    };
}

pub(crate) use {constants, structures};
