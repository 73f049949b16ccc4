//! Writes the three implementations. They speak of fields and constructors by their index in Rust;
//! the VM's type check pairs those with the script's by name.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DeriveInput, parse_quote};

use crate::model::{Constructor, Field, Form, Model};

pub fn implementations(input: &DeriveInput, model: &Model<'_>) -> TokenStream {
    let script_type = header(input, quote!(::gneiss_vm::ScriptType));
    let to_script = header(input, quote!(::gneiss_vm::ToScript));
    let from_script = header(input, quote!(::gneiss_vm::FromScript));
    let (shape, write, read) = (shape(input, model), write(&model.form), read(&model.form));
    quote! {
        #script_type {
            fn shape() -> ::gneiss_vm::Shape {
                #shape
            }
        }

        #to_script {
            fn to_script<'h>(
                &self,
                writer: ::gneiss_vm::Writer<'_, 'h>,
            ) -> ::core::result::Result<::gneiss_vm::Written<'h>, ::gneiss_vm::Error> {
                #write
            }
        }

        #from_script {
            fn from_script(
                reader: ::gneiss_vm::Reader<'_, '_>,
            ) -> ::core::result::Result<Self, ::gneiss_vm::Error> {
                #read
            }
        }
    }
}

/// `impl<T: Trait + 'static> Trait for Name<T>`
fn header(input: &DeriveInput, implemented: TokenStream) -> TokenStream {
    let mut generics = input.generics.clone();
    for param in generics.type_params_mut() {
        param.bounds.push(parse_quote!(#implemented));
        param.bounds.push(parse_quote!('static));
    }
    let (name, (params, args, conditions)) = (&input.ident, generics.split_for_impl());
    quote!(#[automatically_derived] impl #params #implemented for #name #args #conditions)
}

fn shape_of(ty: impl quote::ToTokens) -> TokenStream {
    quote!(<#ty as ::gneiss_vm::ScriptType>::shape())
}

fn shape(input: &DeriveInput, model: &Model<'_>) -> TokenStream {
    let body = match &model.form {
        Form::Transparent(field) => return shape_of(field.ty),
        Form::Record(fields) => {
            let names = fields.iter().map(|field| &field.name);
            let shapes = fields.iter().map(|field| shape_of(field.ty));
            quote!(Record(::std::vec![#((#names, #shapes)),*]))
        }
        Form::Variant(constructors) => {
            let entries = constructors.iter().map(|Constructor { name, fields, .. }| {
                let shapes = fields.iter().map(|field| shape_of(field.ty));
                quote!((#name, ::std::vec![#(#shapes),*]))
            });
            quote!(Variant(::std::vec![#(#entries),*]))
        }
    };
    let name = &model.name;
    let args = input.generics.type_params().map(|param| shape_of(&param.ident));
    quote! {
        ::gneiss_vm::derive_support::shape::<Self>(#name, ::std::vec![#(#args),*], || ::gneiss_vm::derive_support::Body::#body)
    }
}

/// A pattern that binds each field, and the closure that writes them.
fn destructure(path: &TokenStream, fields: &[Field<'_>]) -> (TokenStream, TokenStream) {
    let members = fields.iter().map(|field| &field.member);
    let indices = 0..fields.len();
    let values: Vec<_> = indices.clone().map(|index| format_ident!("field_{index}")).collect();
    (
        quote!(#path { #(#members: #values),* }),
        quote!(|_parts| ::core::result::Result::Ok([#(::gneiss_vm::derive_support::write_part(_parts, #indices, #values)?),*])),
    )
}

fn write(form: &Form<'_>) -> TokenStream {
    match form {
        Form::Transparent(Field { member, .. }) => {
            quote!(::gneiss_vm::ToScript::to_script(&self.#member, writer))
        }
        Form::Record(fields) => {
            let (pattern, parts) = destructure(&quote!(Self), fields);
            quote!(let #pattern = self; ::gneiss_vm::derive_support::write_record(writer, #parts))
        }
        Form::Variant(constructors) => {
            let arms = constructors.iter().enumerate().map(|(index, constructor)| {
                let (pattern, parts) = destructure(&constructor.path, &constructor.fields);
                quote!(#pattern => ::gneiss_vm::derive_support::write_variant(writer, #index, #parts))
            });
            quote!(match self { #(#arms,)* })
        }
    }
}

/// Builds the value, calling `reader` on `_parts` for each field.
fn construct(path: &TokenStream, fields: &[Field<'_>], reader: TokenStream) -> TokenStream {
    let (members, indices) = (fields.iter().map(|field| &field.member), 0..fields.len());
    quote!(::core::result::Result::Ok(#path { #(#members: ::gneiss_vm::derive_support::#reader(&mut _parts, #indices)?),* }))
}

fn read(form: &Form<'_>) -> TokenStream {
    match form {
        Form::Transparent(Field { member, .. }) => quote! {
            ::core::result::Result::Ok(Self { #member: ::gneiss_vm::FromScript::from_script(reader)? })
        },
        Form::Record(fields) => {
            let value = construct(&quote!(Self), fields, quote!(read_field));
            quote!(let mut _parts = ::gneiss_vm::derive_support::read_record(reader)?; #value)
        }
        Form::Variant(constructors) => {
            let indices = 0..constructors.len();
            let values =
                constructors.iter().map(|it| construct(&it.path, &it.fields, quote!(read_item)));
            quote! {
                let (index, mut _parts) = ::gneiss_vm::derive_support::read_variant(reader)?;
                match index {
                    #(#indices => #values,)*
                    _ => ::core::result::Result::Err(::gneiss_vm::derive_support::unknown_constructor()),
                }
            }
        }
    }
}
