//! From a Rust enum to a PHP one, with the conversions between their cases.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ItemEnum, Result};

use crate::options::Options;
use crate::{class, versions};

pub fn expand(options: TokenStream, mut item: ItemEnum) -> Result<TokenStream> {
    let (runtime, builtin) = (quote!(::howdah_runtime), quote!(::howdah_runtime::builtin));
    let options = Options::parse(options, &["name", "since", "until"])?;
    let owner = item.ident.clone();
    let name = options.text("name").unwrap_or_else(|| owner.to_string());
    let (mut variants, mut names, mut cases) = (Vec::new(), Vec::new(), Vec::new());
    for variant in &mut item.variants {
        let value = Options::take_from(&mut variant.attrs, &["value"])?.text("value");
        let (name, value) = (variant.ident.to_string(), value.map_or(quote!(None), |value| quote!(Some(#value))));
        cases.push(quote!((#name, #value)));
        variants.push(variant.ident.clone());
        names.push(name);
    }
    let spec = versions::choose(options.changes(), |version| {
        Ok(match options.exists_in(version) {
            true => quote!(#builtin::ClassSpec { name: #name, cases: &[#(#cases),*], ..#builtin::ClassSpec::ABSENT }),
            false => quote!(#builtin::ClassSpec::ABSENT),
        })
    })?;
    let class = class::implement(&quote!(#owner), &name, &spec);
    Ok(quote! {
        #item
        #class
        impl #owner {
            /// The variant that a value stands for, if it is a case of this enum.
            pub fn of(value: &#runtime::Value) -> Option<Self> {
                let name = #builtin::case_name_in::<Self>(value)?;
                [#((#names, Self::#variants)),*].into_iter().find(|(known, _)| name == **known).map(|(_, case)| case)
            }
        }
        impl<'a> #builtin::FromArg<'a> for #owner {
            const TYPE: #builtin::TypeSpec = #builtin::TypeSpec::written(#name);

            fn from_arg(arg: #builtin::Arg<'a>) -> #runtime::exception::PhpResult<Self> {
                Self::of(arg.checked()?.value()).ok_or_else(|| arg.wrong_type(#name.as_bytes()))
            }
        }
        impl #builtin::IntoReturn for #owner {
            const TYPE: #builtin::TypeSpec = #builtin::TypeSpec::written(#name);

            fn into_return(self) -> #runtime::exception::PhpResult {
                #builtin::case_named::<Self>(match self { #(Self::#variants => #names),* })
            }
        }
    })
}
