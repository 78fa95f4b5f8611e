//! The `word` and `word = value` lists that the attributes take.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Expr, Ident, Lit, Result, Token, parenthesized, token};

use crate::versions::Version;

#[derive(Clone, Default)]
pub struct Options {
    words: Vec<(Ident, Option<Expr>)>,
    /// From `since = V8_3` and `until = V8_3`.
    limits: Vec<Limit>,
    /// From `since(V8_3, options)` and `until(V8_3, options)`.
    groups: Vec<(Limit, Self)>,
    /// From `deprecated = V8_4`.
    deprecated_in: Option<Version>,
}

#[derive(Clone, Copy)]
enum Limit {
    From(Version),
    Before(Version),
}

impl Limit {
    fn parse(word: &Ident, input: ParseStream<'_>) -> Result<Self> {
        let version = Version::parse(&input.parse()?)?;
        Ok(if word == "since" { Self::From(version) } else { Self::Before(version.next()) })
    }

    fn admits(self, version: Version) -> bool {
        match self {
            Self::From(first) => version >= first,
            Self::Before(end) => version < end,
        }
    }
}

impl Options {
    pub fn parse(tokens: TokenStream, known: &[&str]) -> Result<Self> {
        let all = |input: ParseStream<'_>| {
            let mut options = Self::default();
            options.read(input, known).map(|()| options)
        };
        all.parse2(tokens)
    }

    fn read(&mut self, input: ParseStream<'_>, known: &[&str]) -> Result<()> {
        while !input.is_empty() {
            let word = Ident::parse_any(input)?;
            if !known.iter().any(|known| word == known) {
                return Err(Error::new(
                    word.span(),
                    format!("unknown option; the options here are {}", known.join(", ")),
                ));
            }
            let is_limit = word == "since" || word == "until";
            if is_limit && input.peek(token::Paren) {
                let inner;
                parenthesized!(inner in input);
                let (limit, mut group) = (Limit::parse(&word, &inner)?, Self::default());
                inner.parse::<Token![,]>()?;
                group.read(&inner, known)?;
                self.groups.push((limit, group));
            } else if is_limit {
                input.parse::<Token![=]>()?;
                self.limits.push(Limit::parse(&word, input)?);
            } else if input.parse::<Option<Token![=]>>()?.is_none() {
                self.words.push((word, None));
            } else if word == "deprecated" {
                self.deprecated_in = Some(Version::parse(&input.parse()?)?);
            } else {
                self.words.push((word, Some(input.parse()?)));
            }
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(())
    }

    /// Reads the `#[php(...)]` attributes and removes them.
    pub fn take_from(attributes: &mut Vec<Attribute>, known: &[&str]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.extract_if(.., |attribute| attribute.path().is_ident("php")) {
            attribute.parse_args_with(|input: ParseStream<'_>| options.read(input, known))?;
        }
        Ok(options)
    }

    /// The versions in which the options change.
    pub fn changes(&self) -> impl Iterator<Item = Version> {
        let limits = self.limits.iter().chain(self.groups.iter().map(|(limit, _)| limit));
        limits.map(|&(Limit::From(version) | Limit::Before(version))| version)
    }

    pub fn exists_in(&self, version: Version) -> bool {
        self.limits.iter().all(|limit| limit.admits(version))
    }

    /// The options that hold in a version. Those of a group come last, and so prevail.
    pub fn at(&self, version: Version) -> Self {
        let mut options = self.clone();
        for (_, group) in self.groups.iter().filter(|(limit, _)| limit.admits(version)) {
            options.words.extend(group.words.iter().cloned());
        }
        options
    }

    /// The flag that marks a deprecated declaration, as a constant expression.
    pub fn deprecation_flag(&self) -> TokenStream {
        let flag = self.flags("function_flags", &[("deprecated", "DEPRECATED")]);
        self.deprecated_in.map(Version::is_reached).map_or(flag, |is_reached| {
            quote::quote!((if #is_reached { ::howdah_runtime::zend::function_flags::DEPRECATED } else { 0 }))
        })
    }

    /// An optional `Deprecation`, as a constant expression.
    pub fn deprecation(&self) -> TokenStream {
        if self.deprecated_in.is_none() && !self.has("deprecated") {
            return quote::quote!(None);
        }
        let since = self.deprecated_in.map(Version::text).unwrap_or_default();
        let message = self.text("message").unwrap_or_default();
        quote::quote!(Some(&::howdah_runtime::builtin::Deprecation { since: #since, message: #message }))
    }

    pub fn has(&self, word: &str) -> bool {
        self.words.iter().any(|(known, _)| known == word)
    }

    pub fn values<'a>(&'a self, word: &'a str) -> impl Iterator<Item = &'a Expr> {
        self.words.iter().filter(move |(known, _)| known == word).filter_map(|(_, value)| value.as_ref())
    }

    /// The contents of each string that the option is given.
    pub fn texts<'a>(&'a self, word: &'a str) -> impl Iterator<Item = String> {
        self.values(word).map(|value| string_literal(value).unwrap_or_else(|| value.to_token_stream().to_string()))
    }

    pub fn text(&self, word: &str) -> Option<String> {
        self.texts(word).last()
    }

    /// The option's value as PHP source, as Reflection prints it.
    pub fn source(&self, word: &str) -> Option<String> {
        self.values(word).last().map(|value| match string_literal(value) {
            Some(text) => format!("\"{}\"", text.chars().map(escape).collect::<String>()),
            None => value.to_token_stream().to_string().replace([' ', '\n'], "").replace('|', " | "),
        })
    }

    /// The path of each of the runtime's flags whose option is given.
    pub fn flags(&self, module: &str, words: &[(&str, &str)]) -> TokenStream {
        let module = Ident::new(module, Span::call_site());
        let flags =
            words.iter().filter(|(word, _)| self.has(word)).map(|(_, flag)| Ident::new(flag, Span::call_site()));
        quote::quote!(0 #(| ::howdah_runtime::zend::#module::#flags)*)
    }
}

fn string_literal(value: &Expr) -> Option<String> {
    match value {
        Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
        Expr::Group(group) => string_literal(&group.expr),
        _ => None,
    }
}

fn escape(character: char) -> String {
    match character {
        '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().to_string(),
        '\x0b' => "\\v".to_owned(),
        '\x0c' => "\\f".to_owned(),
        '\0'..' ' => format!("\\x{:02x}", character as u8),
        _ => character.to_string(),
    }
}
