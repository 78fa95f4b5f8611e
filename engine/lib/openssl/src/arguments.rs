//! The many forms in which a script may give a file, a certificate or a key.

use std::fmt::Display;

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::diagnostics::raise_in_function;
use howdah_streams::paths;
use openssl::x509::X509Req;

use crate::objects::OpenSSLCertificateSigningRequest;
use crate::prelude::*;

/// OpenSSL counts bytes in an `int`.
pub fn check_length(bytes: &[u8], number: usize, name: &str) -> Option<i32> {
    i32::try_from(bytes.len()).map_err(|_| argument_error!(ValueError, number, "{name} is too long")).ok()
}

/// Where a path has come from, for the message about a bad one.
#[derive(Clone, Copy, Default)]
pub struct Origin<'a> {
    /// Its index and its name.
    argument: Option<(usize, &'a Str)>,
    option: Option<&'static str>,
    is_item: bool,
}

impl<'a> Origin<'a> {
    fn of(arg: &Arg<'a>) -> Self {
        let name = arg.frame.function().parameters().get(arg.index).map(|parameter| &parameter.name);
        Self { argument: name.map(|name| (arg.index, name)), ..Self::default() }
    }

    pub fn option(name: &'static str) -> Self {
        Self { option: Some(name), ..Self::default() }
    }

    pub fn item(self) -> Self {
        Self { is_item: true, ..self }
    }

    fn complain(self, problem: &str, throws: bool) {
        let Some((index, name)) = self.argument else {
            let kind = if self.is_item { "array item" } else { "option" };
            return warning!("Path for {} {kind} {problem}", self.option.unwrap_or("unknown"));
        };
        let item = if self.is_item { "array item " } else { "" };
        if throws {
            argument_error!(ValueError, index + 1, "{item}{problem}");
        } else {
            raise_in_function(Level::WARNING, name, format_args!("{item}{problem}"));
        }
    }

    /// The absolute form of a path that the script may use.
    pub fn check(self, path: &[u8]) -> Option<Str> {
        if path.is_empty() {
            return Some(Str::empty());
        } else if path.contains(&0) {
            self.complain("must not contain any null bytes", true);
            return None;
        }
        let absolute = paths::expand(path).map(paths::to_str).filter(|path| path.len() < libc::PATH_MAX as usize - 1);
        if absolute.is_none() {
            self.complain("must be a valid file path", false);
        }
        absolute.filter(|path| paths::is_allowed(path))
    }
}

/// A parameter that names a file.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    name: &'a Str,
    origin: Origin<'a>,
}

impl<'a> FromArg<'a> for Path<'a> {
    const TYPE: TypeSpec = TypeSpec::written("string");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(Self { origin: Origin::of(&arg), name: PathArg::from_arg(arg)?.0 })
    }
}

impl Display for Path<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(formatter)
    }
}

impl Path<'_> {
    pub fn checked(self) -> Option<Str> {
        self.origin.check(self.name)
    }

    pub fn open(self) -> Option<Bio> {
        Bio::open(&self.checked()?)
    }

    pub fn create(self) -> Option<Bio> {
        Bio::create(&self.checked()?)
    }

    /// Opens the file, and says so if it cannot.
    pub fn create_or_warn(self) -> Option<Bio> {
        let path = self.checked()?;
        Bio::create(&path).or_warn(format_args!("Error opening file {path}"))
    }
}

/// A certificate, a request or a key: as an object, as PEM text, or as `file://` and a path.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub value: &'a Value,
    pub origin: Origin<'a>,
}

impl<'a> FromArg<'a> for Given<'a> {
    const TYPE: TypeSpec = TypeSpec::written("");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(Self { origin: Origin::of(&arg), value: FromArg::from_arg(arg)? })
    }
}

impl<'a> Given<'a> {
    fn state<T: NativeState>(self) -> Option<&'a T> {
        Some(Instance::of(self.value.plain().as_object()?)?.state)
    }

    /// Reads each element of an array, or else the value itself. One failure fails all.
    pub fn each<T>(self, mut read: impl FnMut(Given<'_>) -> Option<T>) -> Option<Vec<T>> {
        let Some(items) = self.value.plain().as_array().cloned() else { return read(self).map(|only| vec![only]) };
        items.values().map(|value| read(Given { value, origin: self.origin.item() })).collect()
    }

    fn source(self) -> Option<Source> {
        let text = self.value.to_str().ok()?;
        match text.strip_prefix(b"file://").filter(|path| !path.is_empty()) {
            Some(path) => self.origin.check(path).map(Source::File),
            None => Some(Source::Text(text)),
        }
    }

    pub fn certificate(self) -> Option<X509> {
        self.state::<OpenSSLCertificate>().map_or_else(|| self.source()?.certificate(), |held| held.0.clone())
    }

    pub fn required_certificate(self) -> Option<X509> {
        self.certificate().or_warn("X.509 Certificate cannot be retrieved")
    }

    pub fn request(self) -> Option<X509Req> {
        match self.state::<OpenSSLCertificateSigningRequest>() {
            Some(held) => c::X509_REQ_dup(held.0.as_ref()?).take(),
            None => c::PEM_read_bio_X509_REQ(&*self.source()?.open()?, NULL, NULL, NULL).take(),
        }
    }

    /// Reads a key that may also come in an array with its passphrase.
    fn key(self, passphrase: &[u8], read: impl FnOnce(Given<'_>, &[u8]) -> Option<AnyKey>) -> Option<AnyKey> {
        let Some(pair) = self.value.plain().as_array().cloned() else { return read(self, passphrase) };
        let element = |index: i64| {
            let malformed = || throw!(ValueError, "Key array must be of the form array(0 => key, 1 => phrase)");
            pair.get(index).map(|element| element.plain().clone()).ok_or_else(malformed).ok()
        };
        let passphrase = element(1)?.to_str().ok()?;
        read(Given { value: &element(0)?, ..self }, &passphrase)
    }

    fn key_source(self) -> Option<Source> {
        matches!(self.value.kind(), Kind::Str(_) | Kind::Object(_)).then(|| self.source())?
    }

    pub fn private_key(self) -> Option<AnyKey> {
        self.unlocked_key(b"")
    }

    pub fn unlocked_key(self, passphrase: &[u8]) -> Option<AnyKey> {
        self.key(passphrase, |given, passphrase| match given.state::<OpenSSLAsymmetricKey>() {
            Some(held) => held.key.clone().filter(|_| held.is_private).or_warn("Supplied key param is a public key"),
            None if given.state::<OpenSSLCertificate>().is_some() => None,
            None => native::read_private_key(&*given.key_source()?.open()?, passphrase),
        })
    }

    pub fn public_key(self) -> Option<AnyKey> {
        self.key(b"", |given, _| {
            if let Some(held) = given.state::<OpenSSLAsymmetricKey>() {
                let key = held.key.clone().filter(|_| !held.is_private);
                return key.or_warn("Don't know how to get public key from this private key");
            } else if let Some(held) = given.state::<OpenSSLCertificate>() {
                return c::X509_get_pubkey(held.0.as_ref()?).take();
            }
            let source = given.key_source()?;
            let quietly = || c::PEM_read_bio_X509(&*source.open()?, NULL, NULL, NULL).take_quietly();
            let certificate = if PHP >= Php::V8_3 { quietly() } else { source.certificate() };
            match certificate {
                Some(certificate) => c::X509_get_pubkey(&certificate).take(),
                None => native::read_public_key(&*source.open()?),
            }
        })
    }
}

enum Source {
    File(Str),
    Text(Str),
}

impl Source {
    fn open(&self) -> Option<Bio> {
        match self {
            Self::File(path) => Bio::open(path),
            Self::Text(text) => Bio::reading(text),
        }
    }

    fn certificate(&self) -> Option<X509> {
        c::PEM_read_bio_X509(&*self.open()?, NULL, NULL, NULL).take()
    }
}
