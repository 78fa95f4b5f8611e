//! From an `impl` block to a `ClassSpec`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ImplItem, ImplItemConst, ImplItemFn, Item, Result};

use crate::function::{self, Declared, Written};
use crate::options::Options;
use crate::{enumeration, versions};

const OPTIONS: &[&str] = &[
    "name",
    "extends",
    "implements",
    "interface",
    "abstract",
    "final",
    "state",
    "clone",
    "property",
    "tentative",
    "not_serializable",
    "no_dynamic_properties",
    "dynamic_properties",
    "setup",
    "since",
    "until",
];
const CLASS_FLAGS: &[(&str, &str)] = &[
    ("interface", "INTERFACE"),
    ("abstract", "ABSTRACT"),
    ("final", "FINAL"),
    ("not_serializable", "NOT_SERIALIZABLE"),
    ("no_dynamic_properties", "NO_DYNAMIC_PROPERTIES"),
    ("dynamic_properties", "ALLOW_DYNAMIC_PROPERTIES"),
];

pub fn expand(options: TokenStream, item: TokenStream) -> Result<TokenStream> {
    let builtin = quote!(::howdah_runtime::builtin);
    let mut block = match syn::parse2(item)? {
        Item::Impl(block) => block,
        Item::Enum(item) => return enumeration::expand(options, item),
        item => return Err(syn::Error::new_spanned(item, "a class is declared by an `impl` block or an enum")),
    };
    let options = Options::parse(options, OPTIONS)?;
    let owner = (*block.self_ty).clone();
    let (mut methods, mut constants, mut kept) = (Vec::new(), Vec::new(), Vec::new());
    for mut item in std::mem::take(&mut block.items) {
        let has_body = match &mut item {
            ImplItem::Fn(method) => add_method(method, &owner, &options, &mut methods)?,
            ImplItem::Const(constant) => {
                constants.push(constant_spec(constant, &owner)?);
                true
            }
            _ => true,
        };
        kept.extend(has_body.then_some(item));
    }
    block.items = kept;

    let name = options.text("name").unwrap_or_else(|| owner.to_token_stream().to_string());
    let setup = options.values("setup").next().map_or(quote!(None), |setup| quote!(Some(#setup)));
    let state_type = options.values("state").next().map_or(owner.to_token_stream(), ToTokens::to_token_stream);
    let state = match (options.has("state"), options.has("clone")) {
        (false, _) => quote!(None),
        (true, false) => quote!(Some(#builtin::StateFactory::of::<#state_type>())),
        (true, true) => quote!(Some(#builtin::StateFactory::cloning::<#state_type>())),
    };
    // A class that is not its own state needs no type from its author.
    let documentation = block.attrs.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let marker = (!options.has("state") || options.values("state").next().is_some())
        .then(|| quote!(#(#documentation)* pub struct #owner;));
    let spec = versions::choose(options.changes(), |version| {
        if !options.exists_in(version) {
            return Ok(quote!(#builtin::ClassSpec::ABSENT));
        }
        let options = options.at(version);
        let (parent, interfaces) =
            (options.text("extends").unwrap_or_default(), options.text("implements").unwrap_or_default());
        let (flags, properties) = (options.flags("class_flags", CLASS_FLAGS), options.texts("property"));
        Ok(quote!(#builtin::ClassSpec {
            name: #name,
            parent: #parent,
            interfaces: #interfaces,
            flags: #flags,
            constants: &[#(#constants),*],
            cases: &[],
            properties: &[#(#properties),*],
            methods: &[#(#methods),*],
            state: #state,
            setup: #setup,
        }))
    })?;
    let class = implement(&owner.to_token_stream(), &name, &spec);
    Ok(quote! {
        #marker
        #[allow(non_snake_case, clippy::should_implement_trait)]
        #block
        #class
    })
}

/// The implementation of `BuiltinClass`.
pub fn implement(owner: &TokenStream, name: &str, spec: &TokenStream) -> TokenStream {
    let builtin = quote!(::howdah_runtime::builtin);
    quote! {
        impl #builtin::BuiltinClass for #owner {
            const NAME: &'static str = #name;
            const SPEC: &'static #builtin::ClassSpec = &#spec;

            #[inline]
            fn class() -> &'static ::howdah_runtime::Class {
                static CLASS: #builtin::ClassCache = #builtin::ClassCache::new();
                CLASS.get(#name)
            }
        }
    }
}

fn constant_spec(constant: &mut ImplItemConst, owner: &syn::Type) -> Result<TokenStream> {
    let builtin = quote!(::howdah_runtime::builtin);
    let options = Options::take_from(&mut constant.attrs, &["since", "until", "deprecated", "untyped"])?;
    let (ident, deprecated, is_typed) = (&constant.ident, options.deprecation_flag(), !options.has("untyped"));
    versions::choose(options.changes(), |version| {
        let name = if options.exists_in(version) { ident.to_string() } else { String::new() };
        Ok(quote!(#builtin::ClassConstantSpec {
            name: #name, value: || #builtin::constant_value(<#owner>::#ident), flags: #deprecated, is_typed: #is_typed,
        }))
    })
}

/// Adds the method's specs, and says whether the Rust function stays.
fn add_method(
    method: &mut ImplItemFn,
    owner: &syn::Type,
    class: &Options,
    specs: &mut Vec<TokenStream>,
) -> Result<bool> {
    let options = Options::take_from(&mut method.attrs, function::OPTIONS)?;
    if options.has("skip") {
        return Ok(true);
    }
    let written = Written::read(&mut method.sig, options)?;
    let ident = &method.sig.ident;
    specs.extend(written.specs(Some(owner), |declared, options| method_specs(ident, owner, class, declared, options))?);
    Ok(!class.has("interface") && !written.options.has("abstract"))
}

fn method_specs(
    ident: &syn::Ident,
    owner: &syn::Type,
    class: &Options,
    declared: &Declared,
    options: &Options,
) -> Vec<TokenStream> {
    let is_abstract = class.has("interface") || options.has("abstract");
    let is_static = options.has("static") || !(declared.uses_this || is_abstract || ident == "__construct");
    let is_tentative = options.has("tentative") || (class.has("tentative") && !options.has("firm"));
    let is_public = !options.has("private") && !options.has("protected");
    let written =
        options.flags("function_flags", &[("final", "FINAL"), ("private", "PRIVATE"), ("protected", "PROTECTED")]);
    let implied = [(is_public, quote!(PUBLIC)), (is_static, quote!(STATIC)), (is_abstract, quote!(ABSTRACT))];
    let implied = implied.into_iter().filter_map(|(applies, flag)| applies.then_some(flag));
    let tentative = is_tentative.then(|| quote!(| ::howdah_runtime::builtin::FunctionSpec::TENTATIVE));
    let flags = quote!(#written #(| ::howdah_runtime::zend::function_flags::#implied)* #tentative);
    let name = options.text("name").unwrap_or_else(|| camel_case(&function::bare_name(ident)));
    declared.specs(&name, options, (!is_abstract).then(|| quote!(<#owner>::#ident)), flags)
}

/// `get_message` is `getMessage`, and `__to_string` is `__toString`.
fn camel_case(name: &str) -> String {
    if name == "__set_state" {
        return name.to_owned();
    }
    let words = name.trim_start_matches('_');
    let capitalized = words.split('_').enumerate().map(|(index, word)| match word.split_at_checked(1) {
        Some((first, rest)) if index > 0 => first.to_uppercase() + rest,
        _ => word.to_owned(),
    });
    name[..name.len() - words.len()].to_owned() + &capitalized.collect::<String>()
}
