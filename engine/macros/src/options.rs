//! The `word` and `word = value` lists that the attributes take.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Expr, Ident, Lit, Result, Token};

#[derive(Default)]
pub struct Options(Vec<(Ident, Option<Expr>)>);

impl Options {
    pub fn parse(tokens: TokenStream, known: &[&str]) -> Result<Self> {
        let one = |input: ParseStream<'_>| {
            let word = Ident::parse_any(input)?;
            if !known.iter().any(|known| word == known) {
                return Err(Error::new(
                    word.span(),
                    format!("unknown option; the options here are {}", known.join(", ")),
                ));
            }
            Ok((word, input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?))
        };
        let all = |input: ParseStream<'_>| {
            let mut options = Vec::new();
            while !input.is_empty() {
                options.push(one(input)?);
                input.parse::<Option<Token![,]>>()?;
            }
            Ok(Self(options))
        };
        all.parse2(tokens)
    }

    /// Reads the `#[php(...)]` attributes and removes them.
    pub fn take_from(attributes: &mut Vec<Attribute>, known: &[&str]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.extract_if(.., |attribute| attribute.path().is_ident("php")) {
            options.0.extend(Self::parse(attribute.meta.require_list()?.tokens.clone(), known)?.0);
        }
        Ok(options)
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.iter().any(|(known, _)| known == word)
    }

    pub fn values<'a>(&'a self, word: &'a str) -> impl Iterator<Item = &'a Expr> {
        self.0.iter().filter(move |(known, _)| known == word).filter_map(|(_, value)| value.as_ref())
    }

    /// The contents of each string that the option is given.
    pub fn texts<'a>(&'a self, word: &'a str) -> impl Iterator<Item = String> {
        self.values(word).map(|value| string_literal(value).unwrap_or_else(|| value.to_token_stream().to_string()))
    }

    pub fn text(&self, word: &str) -> Option<String> {
        self.texts(word).next()
    }

    /// The option's value as PHP source, as Reflection prints it.
    pub fn source(&self, word: &str) -> Option<String> {
        self.values(word).next().map(|value| match string_literal(value) {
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
