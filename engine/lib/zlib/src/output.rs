//! Compressing a script's output for a client that accepts that: `ob_gzhandler` and `zlib.output_compression`.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_output::named;
use howdah_output::stack::{self, Handler, ability, phase};
use howdah_runtime::builtin;
use howdah_runtime::ini::{self, Stage};
use howdah_runtime::prelude::*;
use howdah_runtime::{output, variables};
use libz_sys as z;

use crate::encoding;
use crate::native::{Codec, Tuning};

pub const FUNCTIONS: Functions = functions![ob_gzhandler, zlib_get_coding_type];

pub const SETTINGS: &[Setting] = &[
    Setting::new("zlib.output_compression", "0").on_change(set_compression),
    howdah_runtime::quantity_setting!("zlib.output_compression_level", "-1"),
    Setting::new("zlib.output_handler", "").on_change(|_, stage| may_change("zlib.output_handler", stage)),
];

const AUTOMATIC: &str = "zlib output compression";
const DEFAULT_CHUNK: usize = 0x4000;

/// The coding that has been agreed on, by its name in HTTP and its encoding.
static CODING: RequestLocal<std::cell::Cell<Option<(&str, i32)>>> = RequestLocal::new();
static CODEC: RequestLocal<RefCell<Option<Codec>>> = RequestLocal::new();

/// A script may turn `zlib.output_compression` off until the first output, which stops `ob_gzhandler` too.
static IS_TURNED_OFF: RequestLocal<std::cell::Cell<bool>> = RequestLocal::new();

fn new_handler() -> Handler {
    IS_TURNED_OFF.set(false);
    let is_unwanted = |why: i64| why & phase::START != 0 && IS_TURNED_OFF.get();
    Handler::Native(Box::new(move |data, why| if is_unwanted(why) { None } else { handle(data, why) }))
}

pub fn register() {
    named::register(b"ob_gzhandler", Rc::new(|_, _, _| Some(new_handler())));
    named::register_check(b"ob_gzhandler", Rc::new(|name| may_start(name)));
}

fn may_start(name: &[u8]) -> bool {
    let rivals = [AUTOMATIC, "ob_gzhandler", "mb_output_handler", "URL-Rewriter"];
    !rivals.iter().any(|rival| named::conflicts(name, rival.as_bytes()))
}

fn negotiate() -> Option<(&'static str, i32)> {
    if CODING.get().is_none() {
        variables::reveal_superglobal(&s!("_SERVER"));
        let server = variables::find(variables::globals(), &s!("_SERVER"))?.get();
        let Kind::Array(server) = server.kind() else { return None };
        let accepted = server.get("HTTP_ACCEPT_ENCODING")?.to_str_lossy();
        let codings = [("gzip", encoding::GZIP), ("deflate", encoding::DEFLATE)];
        CODING.set(codings.into_iter().find(|(name, _)| String::from_utf8_lossy(&accepted).contains(name)));
    }
    CODING.get()
}

fn handle(data: &[u8], why: i64) -> Option<Str> {
    let vary = || builtin::call("header", &[s!("Vary: Accept-Encoding").into(), false.into()]).ok();
    let Some((name, encoding)) = negotiate() else {
        // Another client would have had another response, which caches need to know.
        if why & phase::START != 0 && why != phase::START | phase::CLEAN | phase::FINAL && !output::headers_are_sent() {
            vary();
        }
        return None;
    };
    if why & phase::START != 0 && why & phase::CLEAN == 0 {
        if output::headers_are_sent() {
            return None;
        }
        builtin::call("header", &[text!("Content-Encoding: {name}").into()]).ok()?;
        vary()?;
    }
    let codec = CODEC.take().filter(|_| why & phase::START == 0);
    if why & phase::CLEAN != 0 {
        return Some(Str::empty());
    }
    let level = ini::int("zlib.output_compression_level") as i32;
    let mut codec = codec.or_else(|| Codec::compressor(Tuning::new(level, encoding)))?;
    if why & phase::FINAL != 0 {
        return Some(codec.compress(data, z::Z_FINISH).finish());
    }
    let compressed = codec.compress(data, if why & phase::FLUSH != 0 { z::Z_FULL_FLUSH } else { z::Z_SYNC_FLUSH });
    CODEC.replace(Some(codec));
    Some(compressed.finish())
}

fn may_change(setting: &str, stage: Stage) -> bool {
    let is_late = stage == Stage::Runtime && output::headers_are_sent();
    if is_late {
        warning!("Cannot change {setting} - headers already sent");
    }
    !is_late
}

fn set_compression(value: Option<&Str>, stage: Stage) -> bool {
    let is_allowed = may_change("zlib.output_compression", stage);
    if let Some(value) = value.filter(|_| is_allowed && stage == Stage::Runtime) {
        IS_TURNED_OFF.set(!is_on(value));
        start(value);
    }
    is_allowed
}

fn is_on(setting: &[u8]) -> bool {
    ini::read_quantity(setting).0 != 0 || ini::parse_flag(setting)
}

/// Starts compressing if the setting, which is a flag or the size of a chunk, asks for it.
fn start(setting: &[u8]) {
    let size = ini::read_quantity(setting).0;
    let has_started = || stack::buffers().iter().any(|buffer| *buffer.name == *AUTOMATIC.as_bytes());
    if !is_on(setting) || has_started() || negotiate().is_none() || !may_start(AUTOMATIC.as_bytes()) {
        return;
    }
    let chunk_size = if size > 1 { size as usize } else { DEFAULT_CHUNK };
    stack::start(Str::new(AUTOMATIC), new_handler(), chunk_size, ability::ALL);
    let inner = ini::text("zlib.output_handler");
    if !inner.is_empty() {
        _ = builtin::call("ob_start", &[inner.into(), (chunk_size as i64).into()]);
    }
}

pub fn start_if_configured() {
    start(&ini::text("zlib.output_compression"));
}

#[php_function]
fn ob_gzhandler(data: &[u8], flags: i64) -> OrFalse<Str> {
    negotiate().and_then(|_| handle(data, flags)).into()
}

#[php_function]
fn zlib_get_coding_type() -> OrFalse<Str> {
    CODING.get().map(|(name, _)| Str::new(name)).into()
}
