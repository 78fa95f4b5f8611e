//! `zend_multibyte_*`: the encodings that one extension provides, for the others and for the compiler.

use std::ffi::CString;
use std::ptr::null_mut;

use howdah_runtime::encodings::{self, Provider};

use crate::prelude::*;

/// A `zend_encoding`, which only its provider can read.
type Encoding = *const c_void;

howdah_zend::zend_multibyte_functions!();

/// What a conversion that fails gives for its length.
const NOT_CONVERTED: usize = usize::MAX;

impl Encodings {
    fn named(&self, name: &[u8]) -> Option<Encoding> {
        let name = CString::new(name).ok()?;
        Some((self.fetch)(name.as_ptr().cast())).filter(|encoding| !encoding.is_null())
    }

    fn name(&self, encoding: Encoding) -> Option<Str> {
        (!encoding.is_null()).then(|| Str::new((self.name_of)(encoding).bytes()))
    }
}

impl Provider for Encodings {
    fn canonical_name(&self, name: &[u8]) -> Option<Str> {
        self.name(self.named(name)?)
    }

    fn internal_encoding(&self) -> Option<Str> {
        self.name((self.internal_encoding)())
    }

    fn suits_the_lexer(&self, encoding: &[u8]) -> bool {
        self.named(encoding).is_some_and(|encoding| (self.suits_the_lexer)(encoding))
    }

    fn detect(&self, text: &[u8], candidates: &[u8]) -> Option<Str> {
        let names = candidates.split(|&byte| byte == b',');
        match names.filter_map(|name| self.named(name.trim_ascii())).collect::<Vec<_>>()[..] {
            [] => None,
            [only] => self.name(only),
            ref list => self.name((self.detect)(text.as_ptr(), text.len(), list.as_ptr(), list.len())),
        }
    }

    fn convert(&self, text: &[u8], from: &[u8], to: &[u8]) -> Option<Vec<u8>> {
        let (mut bytes, mut length) = (null_mut(), 0);
        let read =
            (self.convert)(&mut bytes, &mut length, text.as_ptr(), text.len(), self.named(to)?, self.named(from)?);
        (read != NOT_CONVERTED).then(|| {
            let converted = CBytes(bytes).take(length).to_vec();
            crate::memory::free(bytes, false);
            converted
        })
    }
}

static ENCODINGS: Global<Cell<Option<&Encodings>>> = Global::new(Cell::new(None));

/// Converts a text from whichever of some encodings it seems to be in.
pub(crate) fn to_internal(text: &[u8], candidates: *const Encoding, count: usize) -> Option<Vec<u8>> {
    let provider = ENCODINGS.get().filter(|_| count > 0)?;
    let found = provider.name((provider.detect)(text.as_ptr(), text.len(), candidates, count))?;
    Provider::convert(provider, text, &found, &Provider::internal_encoding(provider)?)
}

/// The encodings that the scanner knows by their marks. Until there is a provider, each is its own name.
macro_rules! known_encodings {
    ($($symbol:ident $name:literal,)*) => {$(
        #[unsafe(no_mangle)]
        static $symbol: Global<Cell<Encoding>> = Global::new(Cell::new($name.as_ptr().cast()));
    )*};
}

known_encodings! {
    zend_multibyte_encoding_utf32be c"UTF-32BE", zend_multibyte_encoding_utf32le c"UTF-32LE",
    zend_multibyte_encoding_utf16be c"UTF-16BE", zend_multibyte_encoding_utf16le c"UTF-16LE",
    zend_multibyte_encoding_utf8 c"UTF-8",
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_get_functions() -> Option<&'static Encodings> {
    ENCODINGS.get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_get_encoding_name(encoding: Encoding) -> *const u8 {
    ENCODINGS.get().map_or(encoding.cast(), |provider| (provider.name_of)(encoding).address())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_check_lexer_compatibility(encoding: Encoding) -> c_int {
    ENCODINGS.get().is_some_and(|provider| (provider.suits_the_lexer)(encoding)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_encoding_detector(
    text: *const u8,
    length: usize,
    list: *const Encoding,
    count: usize,
) -> Encoding {
    ENCODINGS.get().map_or(std::ptr::null(), |provider| (provider.detect)(text, length, list, count))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_get_internal_encoding() -> Encoding {
    ENCODINGS.get().map_or(std::ptr::null(), |provider| (provider.internal_encoding)())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_set_functions(provider: &'static Encodings) -> c_int {
    for (variable, name) in [
        (&zend_multibyte_encoding_utf32be, "UTF-32BE"),
        (&zend_multibyte_encoding_utf32le, "UTF-32LE"),
        (&zend_multibyte_encoding_utf16be, "UTF-16BE"),
        (&zend_multibyte_encoding_utf16le, "UTF-16LE"),
        (&zend_multibyte_encoding_utf8, "UTF-8"),
    ] {
        let Some(encoding) = provider.named(name.as_bytes()) else { return FAILURE };
        variable.set(encoding);
    }
    ENCODINGS.set(Some(provider));
    encodings::set_provider(Some(provider));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_restore_functions() {
    ENCODINGS.set(None);
    encodings::set_provider(None);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_set_internal_encoding(encoding: Encoding) -> c_int {
    ENCODINGS.get().map_or(FAILURE, |provider| (provider.set_internal_encoding)(encoding))
}

/// With no provider, a name stands for itself, and nothing can be converted.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_fetch_encoding(name: *const u8) -> Encoding {
    ENCODINGS.get().map_or(name.cast(), |provider| (provider.fetch)(name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_encoding_converter(
    converted: *mut *mut u8,
    converted_length: *mut usize,
    text: *const u8,
    length: usize,
    to: Encoding,
    from: Encoding,
) -> usize {
    ENCODINGS.get().map_or(NOT_CONVERTED, |it| (it.convert)(converted, converted_length, text, length, to, from))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_multibyte_parse_encoding_list(
    names: *const u8,
    length: usize,
    list: &mut *mut Encoding,
    count: &mut usize,
    is_persistent: bool,
) -> c_int {
    let Some(provider) = ENCODINGS.get() else {
        (*list, *count) = (crate::memory::allocate(0, is_persistent).cast(), 0);
        return SUCCESS;
    };
    (provider.parse_list)(names, length, list, count, is_persistent)
}
