//! `#[php_function]` and `#[php_class]`. docs/builtins.md is their manual.

mod class;
mod enumeration;
mod function;
mod options;
mod versions;

use proc_macro::TokenStream;

/// Declares a PHP function by its typed Rust signature.
#[proc_macro_attribute]
pub fn php_function(options: TokenStream, item: TokenStream) -> TokenStream {
    function::expand(options.into(), item.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Declares a PHP class or interface by an `impl` block, or an enum by an enum.
#[proc_macro_attribute]
pub fn php_class(options: TokenStream, item: TokenStream) -> TokenStream {
    class::expand(options.into(), item.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}
