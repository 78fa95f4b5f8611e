//! `phpcredits`. It has PHP's sections, and says where the names are: those lists are PHP's own to keep.

use howdah_runtime::output;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![phpcredits];

const GROUP: i64 = 1;
const GENERAL: i64 = 2;
const SAPI: i64 = 4;
const MODULES: i64 = 8;
const DOCS: i64 = 16;
const QA: i64 = 64;
/// PHP has no constant for this one.
const WEB: i64 = 128;
pub const ALL: i64 = 0xffff_ffff;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("CREDITS_GROUP", Constant::Int(GROUP)),
    ("CREDITS_GENERAL", Constant::Int(GENERAL)),
    ("CREDITS_SAPI", Constant::Int(SAPI)),
    ("CREDITS_MODULES", Constant::Int(MODULES)),
    ("CREDITS_DOCS", Constant::Int(DOCS)),
    ("CREDITS_FULLPAGE", Constant::Int(32)),
    ("CREDITS_QA", Constant::Int(QA)),
    ("CREDITS_ALL", Constant::Int(ALL)),
];

const SECTIONS: [(i64, &str, &str); 8] = [
    (GROUP, "PHP Group", "Those who look after PHP"),
    (GENERAL, "Language Design & Concept", "The designers of the language that Howdah runs"),
    (GENERAL, "PHP Authors", "The authors of the engine whose behaviour Howdah follows"),
    (SAPI, "SAPI Modules", "The authors of PHP's server interfaces"),
    (MODULES, "Module Authors", "The authors of the extensions that Howdah loads or has its own version of"),
    (DOCS, "PHP Documentation", "The writers of PHP's manual"),
    (QA, "PHP Quality Assurance Team", "The keepers of the tests by which Howdah is measured"),
    (WEB, "Websites and Infrastructure team", "Those who run php.net"),
];

#[php_function]
pub fn phpcredits(#[php(default = CREDITS_ALL)] flags: i64) -> True {
    let mut page = StrBuf::from(&b"PHP Credits\n"[..]);
    for (_, title, people) in SECTIONS.into_iter().filter(|(flag, ..)| flags & flag != 0) {
        writeln!(page, "\n{title}\n{people} are named at https://www.php.net/credits.php");
    }
    howdah_web::report::print("PHP Credits", || output::write(&page));
    True
}
