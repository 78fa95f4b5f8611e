//! `crypt`, and the schemes of `password_hash` as tables of functions.

use howdah_runtime::builtin;

use crate::dumps::copy_of;
use crate::prelude::*;
use crate::standard::builtin;

howdah_zend::php_password_algo!();

#[unsafe(no_mangle)]
extern "C-unwind" fn php_crypt(password: CText, _length: c_int, salt: CText) -> Option<Str> {
    builtin("crypt", &[password.bytes().into(), salt.bytes().into()]).filter(|hash| !hash.starts_with(b"*"))
}

/// What stands between the first two `$` of each scheme's hashes.
const MARKS: [&str; 3] = ["2y", "argon2i", "argon2id"];

fn call_for<const SCHEME: usize>(function: &'static str, text: &Str, options: Option<&HashTable>) -> PhpResult {
    builtin::call(function, &[text.into(), MARKS[SCHEME].into(), options.map(copy_of).unwrap_or_default().into()])
}

extern "C-unwind" fn hash<const SCHEME: usize>(password: Lent<'_, Str>, options: Option<&HashTable>) -> Option<Str> {
    call_for::<SCHEME>("password_hash", &password, options).ok()?.as_str().map(owned)
}

extern "C-unwind" fn needs_rehash<const SCHEME: usize>(hash: Lent<'_, Str>, options: Option<&HashTable>) -> bool {
    call_for::<SCHEME>("password_needs_rehash", &hash, options).is_ok_and(|answer| answer.to_bool())
}

extern "C-unwind" fn verify(password: Lent<'_, Str>, hash: Lent<'_, Str>) -> bool {
    builtin::call("password_verify", &[(&*password).into(), (&*hash).into()]).is_ok_and(|answer| answer.to_bool())
}

fn options_of(hash: &Str) -> Option<Array> {
    let facts = builtin::call("password_get_info", &[hash.into()]).ok()?.into_array().ok()?;
    facts.get("options")?.as_array().filter(|options| !options.is_empty()).cloned()
}

extern "C-unwind" fn describe(result: &Slot, hash: Lent<'_, Str>) -> c_int {
    let Some(options) = options_of(&hash) else { return FAILURE };
    result.with_array(|array| options.iter().for_each(|(name, value)| array.set(name, value)));
    SUCCESS
}

extern "C-unwind" fn is_bcrypt(hash: Lent<'_, Str>) -> bool {
    hash.len() == 60 && hash.starts_with(b"$2y")
}

const fn scheme<const SCHEME: usize>(name: &'static std::ffi::CStr) -> PasswordScheme {
    let (name, is_valid) = (CText::constant(name), if SCHEME == 0 { Some(is_bcrypt as _) } else { None });
    PasswordScheme { name, hash: hash::<SCHEME>, verify, needs_rehash: needs_rehash::<SCHEME>, describe, is_valid }
}

static SCHEMES: Global<[PasswordScheme; 3]> =
    Global::new([scheme::<0>(c"bcrypt"), scheme::<1>(c"argon2i"), scheme::<2>(c"argon2id")]);

#[unsafe(no_mangle)]
extern "C-unwind" fn php_password_algo_default() -> &'static PasswordScheme {
    &SCHEMES[0]
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_password_algo_find(mark: Option<Lent<'_, Str>>) -> Option<&'static PasswordScheme> {
    let mark = mark?;
    SCHEMES.get(MARKS.iter().position(|known| *mark == **known)?)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_password_algo_extract_ident(hash: Option<Lent<'_, Str>>) -> Option<Str> {
    let hash = hash.filter(|hash| hash.len() >= 3)?;
    Some(owned(&hash[1..][..memchr::memchr(b'$', &hash[1..])?]))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_password_algo_identify_ex(
    hash: Lent<'_, Str>,
    otherwise: Option<&'static PasswordScheme>,
) -> Option<&'static PasswordScheme> {
    let mark = php_password_algo_extract_ident(Some(hash.lend()));
    let scheme = php_password_algo_find(mark.as_ref().map(Str::lend));
    scheme.filter(|scheme| scheme.is_valid.is_none_or(|is_valid| is_valid(hash.lend()))).or(otherwise)
}
