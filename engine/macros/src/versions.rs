//! The options that tie a declaration, or a part of one, to versions of PHP.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Ident, Result};

/// A version, written as its variant of `Php`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    major: u8,
    minor: u8,
}

impl Version {
    pub const BEFORE_ALL: Self = Self { major: 0, minor: 0 };

    pub fn parse(name: &Ident) -> Result<Self> {
        let text = name.to_string();
        let numbers = text.strip_prefix('V').and_then(|numbers| numbers.split_once('_'));
        numbers
            .and_then(|(major, minor)| Some(Self { major: major.parse().ok()?, minor: minor.parse().ok()? }))
            .ok_or_else(|| Error::new(name.span(), "a version is written like V8_3"))
    }

    /// The first version after this one.
    pub fn next(self) -> Self {
        Self { minor: self.minor + 1, ..self }
    }

    /// A constant expression that says whether the engine is of this version or a later one.
    pub fn is_reached(self) -> TokenStream {
        let id = i64::from(self.major) * 10_000 + i64::from(self.minor) * 100;
        quote!(::howdah_runtime::version::ID >= #id)
    }

    pub fn text(self) -> String {
        format!("{}.{}", self.major, self.minor)
    }
}

/// A constant expression that picks the form for the engine's version. `changes` are the versions where the form changes.
pub fn choose(
    changes: impl IntoIterator<Item = Version>,
    mut form: impl FnMut(Version) -> Result<TokenStream>,
) -> Result<TokenStream> {
    let mut chosen = form(Version::BEFORE_ALL)?;
    for version in changes.into_iter().collect::<std::collections::BTreeSet<_>>() {
        let (is_reached, newer) = (version.is_reached(), form(version)?);
        chosen = quote!(if #is_reached { #newer } else { #chosen });
    }
    Ok(chosen)
}
