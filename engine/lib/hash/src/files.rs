//! Digests of files and streams.

use howdah_runtime::prelude::*;
use howdah_streams::context::ContextArg;
use howdah_streams::{Stream, wrapper};

use crate::algorithm::Hasher;
use crate::context::HashContext;
use crate::hmac::Hmac;
use crate::{any_algorithm, cryptographic_algorithm, digests, present};

pub const FUNCTIONS: Functions = functions![hash_file, hash_hmac_file, hash_update_stream, hash_update_file];
pub const STANDARD_FUNCTIONS: Functions = functions![md5_file, sha1_file];

/// Passes a file's contents to `sink`, for as long as it wants them.
fn read_file(path: &[u8], context: Option<&Resource>, sink: impl FnMut(&[u8]) -> bool) -> Option<usize> {
    wrapper::open(path, b"rb", false, context)?.drain(None, sink)
}

fn digest_file(mut hasher: Box<dyn Hasher>, path: &[u8], binary: bool) -> OrFalse<Str> {
    let size = read_file(path, Some(&howdah_streams::context::default()), |chunk| {
        hasher.update(chunk);
        true
    });
    size.map(|_| present(&hasher.finish(), binary)).into()
}

#[php_function]
fn hash_file(
    algo: &[u8],
    filename: PathArg<'_>,
    #[php(default = false)] binary: bool,
    #[php(default = [])] options: &Array,
) -> PhpResult<OrFalse<Str>> {
    Ok(digest_file(digests::start(any_algorithm(algo)?, options)?, &filename, binary))
}

#[php_function]
fn hash_hmac_file(
    algo: &[u8],
    filename: PathArg<'_>,
    #[php(sensitive)] key: &[u8],
    #[php(default = false)] binary: bool,
) -> PhpResult<OrFalse<Str>> {
    Ok(digest_file(Box::new(Hmac::new(cryptographic_algorithm(algo)?, key)), &filename, binary))
}

#[php_function]
fn md5_file(filename: PathArg<'_>, #[php(default = false)] binary: bool) -> PhpResult<OrFalse<Str>> {
    hash_file(b"md5", filename, binary, &Array::new())
}

#[php_function]
fn sha1_file(filename: PathArg<'_>, #[php(default = false)] binary: bool) -> PhpResult<OrFalse<Str>> {
    hash_file(b"sha1", filename, binary, &Array::new())
}

#[php_function]
fn hash_update_stream(
    context: Instance<'_, HashContext>,
    stream: &Stream,
    #[php(default = -1)] length: i64,
) -> PhpResult<usize> {
    context.update(b"")?;
    Ok(stream.drain(length.try_into().ok(), |chunk| context.update(chunk).is_ok()).unwrap_or(0))
}

#[php_function]
fn hash_update_file(
    context: Instance<'_, HashContext>,
    filename: PathArg<'_>,
    #[php(default = null)] stream_context: ContextArg<'_>,
) -> PhpResult<bool> {
    context.update(b"")?;
    Ok(read_file(&filename, Some(&stream_context.or_default()), |chunk| context.update(chunk).is_ok()).is_some())
}
