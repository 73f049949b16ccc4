//! The derive macro of `gneiss-vm`, which re-exports and documents it.

#![forbid(unsafe_code)]

mod expand;
mod model;
mod options;

use proc_macro::TokenStream;

/// Implements `ScriptType`, `ToScript` and `FromScript` for a struct or an enum.
#[proc_macro_derive(ScriptType, attributes(gneiss))]
pub fn derive_script_type(input: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(input as syn::DeriveInput);
    match model::Model::of(&input) {
        Ok(model) => expand::implementations(&input, &model).into(),
        Err(error) => error.into_compile_error().into(),
    }
}
