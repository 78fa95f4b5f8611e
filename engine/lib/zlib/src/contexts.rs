//! Compressing and decompressing a piece at a time: `deflate_*` and `inflate_*`.

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::object;
use howdah_runtime::prelude::*;
use libz_sys as z;

use crate::encoding;
use crate::native::{Codec, Tuning, describe};

pub const FUNCTIONS: Functions =
    functions![deflate_init, deflate_add, inflate_init, inflate_add, inflate_get_status, inflate_get_read_len];

#[derive(Default)]
pub struct DeflateContext(RefCell<Option<Codec>>);

#[derive(Default)]
pub struct InflateContext {
    codec: RefCell<Option<Codec>>,
    dictionary: Vec<u8>,
    status: Cell<i32>,
}

#[php_class(state, final, not_serializable, no_dynamic_properties)]
impl DeflateContext {}

#[php_class(state, final, not_serializable, no_dynamic_properties)]
impl InflateContext {}

impl NativeState for DeflateContext {
    fn check_construction(&self, _: &Object) -> PhpResult<()> {
        Err(throw!(Error, "Cannot directly construct DeflateContext, use deflate_init() instead"))
    }
}

impl NativeState for InflateContext {
    fn check_construction(&self, _: &Object) -> PhpResult<()> {
        Err(throw!(Error, "Cannot directly construct InflateContext, use inflate_init() instead"))
    }
}

fn bounded_option(options: &Array, name: &str, default: i64, range: RangeInclusive<i64>) -> PhpResult<i32> {
    let number = options.get(name).map_or(default, |value| value.to_int());
    if !range.contains(&number) {
        let (least, most) = range.into_inner();
        return Err(throw!(ValueError, "deflate_init(): \"{name}\" option must be between {least} and {most}"));
    }
    Ok(number as i32)
}

/// The `dictionary` option: a string, or words that each get a NUL after them.
fn dictionary(options: &Array) -> PhpResult<Vec<u8>> {
    let Some(option) = options.get("dictionary") else { return Ok(Vec::new()) };
    let words = match option.kind() {
        Kind::Str(text) => return Ok(text.to_vec()),
        Kind::Array(words) => words.clone(),
        _ => {
            let kind = option.type_name();
            return Err(argument_error!(TypeError, 2, "must be of type zero-terminated string or array, {kind} given"));
        }
    };
    let mut joined = Vec::new();
    for word in words.values().map(|word| word.to_str_lossy()) {
        howdah_runtime::exception::check()?;
        if word.is_empty() {
            return Err(argument_error!(ValueError, 2, "must not contain empty strings"));
        } else if word.contains(&0) {
            return Err(argument_error!(ValueError, 2, "must not contain strings with null bytes"));
        }
        joined.extend(word.iter().chain(&[0]));
    }
    Ok(joined)
}

/// An encoding's window bits, for a window of another size than the largest.
fn with_window(encoding: i32, window: i32) -> i32 {
    encoding - encoding.signum() * (15 - window)
}

fn checked_flush(mode: i64) -> PhpResult<i32> {
    if !(z::Z_NO_FLUSH.into()..=z::Z_BLOCK.into()).contains(&mode) {
        let modes = "ZLIB_NO_FLUSH, ZLIB_PARTIAL_FLUSH, ZLIB_SYNC_FLUSH, ZLIB_FULL_FLUSH, ZLIB_BLOCK, or ZLIB_FINISH";
        return Err(argument_error!(ValueError, 3, "must be one of {modes}"));
    }
    Ok(mode as i32)
}

fn or_warn(codec: Option<Codec>, kind: &str) -> Option<Codec> {
    if codec.is_none() {
        warning!("Failed allocating zlib.{kind} context");
    }
    codec
}

/// An array or, since 8.3, an object's properties.
struct Options(Array);

impl<'a> FromArg<'a> for Options {
    const TYPE: TypeSpec = TypeSpec::written(if PHP.is_at_least(Php::V8_3) { "object|array" } else { "array" });

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        match arg.value().as_object() {
            Some(object) if PHP >= Php::V8_3 => Ok(Self(object.properties())),
            _ => <&Array>::from_arg(arg).cloned().map(Self),
        }
    }
}

#[php_function(returns = "DeflateContext|false")]
fn deflate_init(encoding: i64, #[php(default = [])] options: Options) -> PhpResult<OrFalse<Object>> {
    let options = &options.0;
    let level = bounded_option(options, "level", -1, -1..=9)?;
    let memory = bounded_option(options, "memory", 8, 1..=9)?;
    let window = bounded_option(options, "window", 15, 8..=15)?;
    let strategy = options.get("strategy").map_or(0, |value| value.to_int());
    if !(z::Z_DEFAULT_STRATEGY.into()..=z::Z_FIXED.into()).contains(&strategy) {
        let strategies = "ZLIB_FILTERED, ZLIB_HUFFMAN_ONLY, ZLIB_RLE, ZLIB_FIXED, or ZLIB_DEFAULT_STRATEGY";
        return Err(throw!(ValueError, "deflate_init(): \"strategy\" option must be one of {strategies}"));
    }
    let dictionary = dictionary(options)?;
    let window = with_window(crate::strings::checked_encoding(encoding, 1)?, window);
    let codec = Codec::compressor(Tuning { level, window, memory, strategy: strategy as i32 });
    let Some(mut codec) = or_warn(codec, "deflate") else { return Ok(OrFalse::FALSE) };
    if !dictionary.is_empty() {
        codec.set_dictionary(&dictionary);
    }
    Ok(Some(object::with_state(DeflateContext::class(), DeflateContext(Some(codec).into()))).into())
}

#[php_function]
fn deflate_add(
    context: Instance<'_, DeflateContext>,
    data: &[u8],
    #[php(default = ZLIB_SYNC_FLUSH)] flush_mode: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    let flush = checked_flush(flush_mode)?;
    if data.is_empty() && flush != z::Z_FINISH {
        return Ok(Some(StrBuf::default()).into());
    }
    let mut codec = context.state.0.borrow_mut();
    let Some(codec) = codec.as_mut() else { return Ok(OrFalse::FALSE) };
    let output = codec.compress(data, flush);
    if flush == z::Z_FINISH {
        codec.reset();
    }
    Ok(Some(output).into())
}

#[php_function(returns = "InflateContext|false")]
fn inflate_init(encoding: i64, #[php(default = [])] options: Options) -> PhpResult<OrFalse<Object>> {
    let options = &options.0;
    let window = options.get("window").map_or(15, |value| value.to_int());
    if !(8..=15).contains(&window) {
        return Err(throw!(ValueError, "zlib window size (logarithm) ({window}) must be within 8..15"));
    }
    let dictionary = dictionary(options)?;
    let encoding = encoding::known(encoding).ok_or_else(|| {
        throw!(ValueError, "Encoding mode must be ZLIB_ENCODING_RAW, ZLIB_ENCODING_GZIP or ZLIB_ENCODING_DEFLATE")
    })?;
    let codec = Codec::decompressor(with_window(encoding, window as i32));
    let Some(mut codec) = or_warn(codec, "inflate") else { return Ok(OrFalse::FALSE) };
    // Raw data has no header with which to ask for its dictionary.
    if encoding == encoding::RAW && !dictionary.is_empty() {
        codec.set_dictionary(&dictionary);
    }
    let context = InflateContext { codec: Some(codec).into(), dictionary, status: Cell::new(z::Z_OK) };
    Ok(Some(object::with_state(InflateContext::class(), context)).into())
}

impl InflateContext {
    /// The output, or what to warn of.
    fn add(&self, mut data: &[u8], flush: i32) -> Result<StrBuf, &'static str> {
        let (mut codec, mut output) = (self.codec.borrow_mut(), StrBuf::default());
        let codec = codec.as_mut().ok_or(describe(z::Z_STREAM_ERROR))?;
        if self.status.get() == z::Z_STREAM_END {
            self.status.set(z::Z_OK);
            codec.reset();
        }
        if data.is_empty() && flush != z::Z_FINISH {
            return Ok(output);
        }
        loop {
            self.status.set(codec.run(&mut data, flush, &mut output, usize::MAX));
            match self.status.get() {
                z::Z_OK | z::Z_STREAM_END | z::Z_BUF_ERROR => return Ok(output),
                z::Z_NEED_DICT if self.dictionary.is_empty() => {
                    return Err(
                        "Inflating this data requires a preset dictionary, please specify it in the options array of inflate_init()",
                    );
                }
                z::Z_NEED_DICT if codec.set_dictionary(&self.dictionary) => {}
                z::Z_NEED_DICT => return Err("Dictionary does not match expected dictionary (incorrect adler32 hash)"),
                status => return Err(describe(status)),
            }
        }
    }
}

#[php_function]
fn inflate_add(
    context: Instance<'_, InflateContext>,
    data: &[u8],
    #[php(default = ZLIB_SYNC_FLUSH)] flush_mode: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    Ok(context.add(data, checked_flush(flush_mode)?).inspect_err(|why| warning!("{why}")).ok().into())
}

#[php_function]
fn inflate_get_status(context: Instance<'_, InflateContext>) -> i64 {
    context.status.get().into()
}

#[php_function]
fn inflate_get_read_len(context: Instance<'_, InflateContext>) -> i64 {
    context.state.codec.borrow().as_ref().map_or(0, |codec| codec.total_read() as i64)
}
