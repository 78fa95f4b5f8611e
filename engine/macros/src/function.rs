//! From a Rust signature to a `FunctionSpec` and the handler that reads its arguments.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Error, FnArg, Ident, ItemFn, Pat, Result, ReturnType, Signature};

use crate::options::Options;
use crate::versions::{self, Version};

pub const OPTIONS: &[&str] = &[
    "name",
    "alias",
    "returns",
    "before",
    "deprecated",
    "message",
    "since",
    "until",
    "returns_reference",
    "tentative",
    "firm",
    "abstract",
    "final",
    "static",
    "private",
    "protected",
    "skip",
];
const PARAMETER_OPTIONS: &[&str] =
    &["name", "type", "default", "default_source", "unchecked", "prefer_reference", "sensitive", "since", "until"];

pub fn expand(options: TokenStream, item: TokenStream) -> Result<TokenStream> {
    let options = Options::parse(options, OPTIONS)?;
    let mut function: ItemFn = syn::parse2(item)?;
    let (ident, visibility) = (function.sig.ident.clone(), function.vis.clone());
    let written = Written::read(&mut function.sig, options)?;
    let specs = written.specs(None, |declared, options| {
        let name = options.text("name").unwrap_or_else(|| bare_name(&ident));
        declared.specs(&name, options, Some(quote!(#ident)), quote!(0))
    })?;
    // A type of the same name carries the specs, so that `functions![name]` can find them.
    Ok(quote! {
        #function
        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        #visibility struct #ident {}
        impl #ident {
            #visibility const SPECS: &'static [::howdah_runtime::builtin::FunctionSpec] = &[#(#specs),*];
        }
    })
}

/// The name without `r#`, and without the underscore that makes a keyword usable or marks it unused.
pub fn bare_name(ident: &Ident) -> String {
    let name = ident.unraw().to_string();
    if name.starts_with("__") { name } else { name.trim_matches('_').to_owned() }
}

/// A signature with its options, for all versions.
pub struct Written {
    signature: Signature,
    pub options: Options,
    /// Those of each of the Rust function's parameters.
    parameters: Vec<Options>,
}

impl Written {
    /// Removes our attributes from the signature.
    pub fn read(signature: &mut Signature, options: Options) -> Result<Self> {
        let parameters = signature.inputs.iter_mut().map(|input| match input {
            FnArg::Typed(parameter) => Options::take_from(&mut parameter.attrs, PARAMETER_OPTIONS),
            FnArg::Receiver(_) => Ok(Options::default()),
        });
        Ok(Self { parameters: parameters.collect::<Result<_>>()?, signature: signature.clone(), options })
    }

    /// The specs in the engine's version. `specs` gives those of one version, and any that it lacks are `ABSENT`.
    pub fn specs(
        &self,
        owner: Option<&syn::Type>,
        specs: impl Fn(&Declared, &Options) -> Vec<TokenStream>,
    ) -> Result<Vec<TokenStream>> {
        let changes: Vec<Version> = self.parameters.iter().chain([&self.options]).flat_map(Options::changes).collect();
        let most_aliases = changes.iter().map(|&version| self.options.at(version).texts("alias").count()).max();
        let spec_in = |index: usize, version| {
            let options = self.options.at(version);
            let specs = specs(&Declared::read(self, &options, version, owner)?, &options);
            let spec = specs.into_iter().nth(index).filter(|_| options.exists_in(version));
            Ok(spec.unwrap_or_else(|| quote!(::howdah_runtime::builtin::FunctionSpec::ABSENT)))
        };
        (0..=most_aliases.unwrap_or(0).max(self.options.at(Version::BEFORE_ALL).texts("alias").count()))
            .map(|index| versions::choose(changes.iter().copied(), |version| spec_in(index, version)))
            .collect()
    }
}

/// What a signature says in one version.
pub struct Declared {
    parameters: Vec<TokenStream>,
    /// An expression for each argument of the Rust function.
    arguments: Vec<TokenStream>,

    returns: TokenStream,
    pub uses_this: bool,
}

impl Declared {
    fn read(written: &Written, options: &Options, version: Version, owner: Option<&syn::Type>) -> Result<Self> {
        let (builtin, signature) = (quote!(::howdah_runtime::builtin), &written.signature);
        let returns = match (options.text("returns"), &signature.output) {
            (Some(text), _) => quote!(#builtin::TypeSpec::written(#text)),
            _ if signature.ident == "__construct" || signature.ident == "__destruct" => {
                quote!(#builtin::TypeSpec::written(""))
            }
            (None, ReturnType::Default) => quote!(<() as #builtin::IntoReturn>::TYPE),
            (None, ReturnType::Type(_, returned)) => quote!(<#returned as #builtin::IntoReturn>::TYPE),
        };
        let mut declared = Self { parameters: Vec::new(), arguments: Vec::new(), returns, uses_this: false };
        for (input, options) in signature.inputs.iter().zip(&written.parameters) {
            let FnArg::Typed(parameter) = input else {
                declared.uses_this = true;
                declared.arguments.push(quote!(#builtin::state_of_this::<#owner>(frame)?));
                continue;
            };
            let Pat::Ident(pattern) = &*parameter.pat else {
                return Err(Error::new_spanned(&parameter.pat, "a parameter needs a plain name"));
            };
            let argument = match (bare_name(&pattern.ident).as_str(), owner) {
                _ if !options.exists_in(version) => quote!(::std::default::Default::default()),
                ("this", Some(_)) => {
                    declared.uses_this = true;
                    quote!(#builtin::FromThis::from_this(frame)?)
                }
                ("called_class", Some(_)) => quote!(#builtin::called_class(frame)?),
                ("frame", _) => quote!(frame),
                (name, _) => declared.add_parameter(name, &parameter.ty, &options.at(version)),
            };
            declared.arguments.push(argument);
        }
        Ok(declared)
    }

    fn add_parameter(&mut self, name: &str, rust_type: &syn::Type, options: &Options) -> TokenStream {
        let builtin = quote!(::howdah_runtime::builtin);
        let index = self.parameters.len();
        let name = options.text("name").unwrap_or_else(|| name.to_owned());
        let from_arg = quote!(<#rust_type as #builtin::FromArg>);
        let php_type =
            options.text("type").map_or(quote!(#from_arg::TYPE), |text| quote!(#builtin::TypeSpec::written(#text)));
        let default = options.text("default_source").or_else(|| options.source("default"));
        let default_spec = default.as_ref().map_or(quote!(None), |source| quote!(Some(#source)));
        let modes =
            options.flags("type_flags", &[("prefer_reference", "PREFER_REFERENCE"), ("sensitive", "SENSITIVE")]);
        self.parameters.push(quote! {
            #builtin::ParameterSpec { name: #name, declared_type: #php_type, default: #default_spec, mode: #from_arg::MODE | #modes }
        });

        // The default of an `Omissible` is for Reflection and named arguments only. It may be a case, which no static may keep.
        let is_omissible = matches!(rust_type, syn::Type::Path(path) if path.path.segments[0].ident == "Omissible");
        let argument = match default.filter(|_| !is_omissible) {
            None => quote!(#builtin::Arg::passed(frame, #index)),
            Some(_) => quote!({
                static DEFAULT: #builtin::DefaultCache = #builtin::DefaultCache::new();
                #builtin::Arg::or_default(frame, #index, &DEFAULT)?
            }),
        };
        let is_checked = options.text("type").is_some_and(|text| !text.is_empty()) && !options.has("unchecked");
        let check = is_checked.then(|| quote!(.checked()?));
        quote!(#from_arg::from_arg(#argument #check)?)
    }

    /// A spec for the function and one for each alias. Without a `callee` they are abstract.
    pub fn specs(
        &self,
        name: &str,
        options: &Options,
        callee: Option<TokenStream>,
        flags: TokenStream,
    ) -> Vec<TokenStream> {
        let builtin = quote!(::howdah_runtime::builtin);
        let Self { parameters, arguments, returns, .. } = self;
        let locals: Vec<Ident> = (0..arguments.len()).map(|index| format_ident!("argument{index}")).collect();
        let own_flags = options.flags("function_flags", &[("returns_reference", "RETURNS_REFERENCE")]);
        let (deprecated, deprecation) = (options.deprecation_flag(), options.deprecation());
        let before = options.text("before").map(|name| format_ident!("{name}")).map(|check| {
            quote!(if #check(frame).is_err() {
                return;
            })
        });
        let handler = callee.map_or(quote!(None), |callee| {
            quote!(Some({
                extern "C-unwind" fn handler(frame: &::howdah_runtime::zend::Frame, result: &::howdah_runtime::Slot) {
                    #before
                    #builtin::run(frame, result, || {
                        #(let #locals = #arguments;)*
                        #builtin::IntoReturn::into_return(#callee(#(#locals),*))
                    });
                }
                handler
            }))
        });
        let spec = quote!(#builtin::FunctionSpec {
            name: #name, handler: #handler, parameters: &[#(#parameters),*], returns: #returns,
            flags: #flags | #own_flags | #deprecated, deprecation: #deprecation,
        });
        let aliases = options.texts("alias").map(|alias| quote!(#builtin::FunctionSpec { name: #alias, ..#spec }));
        std::iter::once(spec.clone()).chain(aliases).collect()
    }
}
