//! Writes the three implementations. They speak of fields and constructors by their index in Rust;
//! the VM's type check pairs those with the script's by name.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{DeriveInput, parse_quote};

use crate::model::{Constructor, Contents, Field, Form, Model};

pub fn implementations(input: &DeriveInput, model: &Model<'_>) -> TokenStream {
    let script_type = header(input, model, quote!(::gneiss_vm::ScriptType), false);
    let to_script = header(input, model, quote!(::gneiss_vm::ToScript), false);
    let from_script = header(input, model, quote!(::gneiss_vm::FromScript), true);
    let (shape, write, read) = (shape(model), write(&model.form), read(&model.form));
    quote! {
        #script_type {
            fn shape() -> ::gneiss_vm::Shape {
                #shape
            }
        }

        #to_script {
            #[inline]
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
fn header(
    input: &DeriveInput,
    model: &Model<'_>,
    implemented: TokenStream,
    fills_skipped: bool,
) -> TokenStream {
    let mut generics = input.generics.clone();
    for param in generics.type_params_mut() {
        if model.params.contains(&&param.ident) {
            param.bounds.push(parse_quote!(#implemented));
        }
        param.bounds.push(parse_quote!('static));
    }
    for Field { ty, .. } in
        model.form.contents().flat_map(|it| &it.skipped).filter(|_| fills_skipped)
    {
        generics.make_where_clause().predicates.push(parse_quote!(#ty: ::core::default::Default));
    }
    let (name, (params, args, conditions)) = (&input.ident, generics.split_for_impl());
    quote!(#[automatically_derived] impl #params #implemented for #name #args #conditions)
}

fn shape_of(ty: impl quote::ToTokens) -> TokenStream {
    quote!(<#ty as ::gneiss_vm::ScriptType>::shape())
}

fn shape(model: &Model<'_>) -> TokenStream {
    let (body, member_docs): (_, Vec<_>) = match &model.form {
        Form::Transparent(contents) => return shape_of(contents.fields[0].ty),
        Form::Record(Contents { fields, .. }) => {
            let names = fields.iter().map(|field| &field.name);
            let shapes = fields.iter().map(|field| shape_of(field.ty));
            let docs = fields.iter().map(|field| &field.doc);
            (quote!(Record(::std::vec![#((#names, #shapes)),*])), docs.collect())
        }
        Form::Variant(constructors, _) => {
            let entries = constructors.iter().map(|Constructor { name, contents, .. }| {
                let shapes = contents.fields.iter().map(|field| shape_of(field.ty));
                quote!((#name, ::std::vec![#(#shapes),*]))
            });
            let docs = constructors.iter().map(|constructor| &constructor.doc);
            (quote!(Variant(::std::vec![#(#entries),*])), docs.collect())
        }
    };
    let Model { name, doc, form, params } = model;
    let args = params.iter().map(shape_of);
    let field_params = form.contents().flat_map(|it| &it.fields).map(|field| {
        let indices = (0..params.len()).filter(|&index| field.mentions(params[index]));
        quote!(&[#(#indices),*])
    });
    quote! {
        ::gneiss_vm::derive_support::shape::<Self>(
            #name,
            ::std::vec![#(#args),*],
            || ::gneiss_vm::derive_support::Body::#body,
            &::gneiss_vm::derive_support::Notes {
                doc: #doc,
                member_docs: &[#(#member_docs),*],
                field_params: &[#(#field_params),*],
            },
        )
    }
}

/// A pattern that binds each field, and the closure that writes them.
fn destructure(path: &TokenStream, fields: &[Field<'_>]) -> (TokenStream, TokenStream) {
    let members = fields.iter().map(|field| &field.member);
    let indices = 0..fields.len();
    let values: Vec<_> = indices.clone().map(|index| format_ident!("field_{index}")).collect();
    (
        quote!(#path { #(#members: #values,)* .. }),
        quote!(|_parts| ::core::result::Result::Ok([#(::gneiss_vm::derive_support::write_part(_parts, #indices, #values)?),*])),
    )
}

fn write(form: &Form<'_>) -> TokenStream {
    match form {
        Form::Transparent(contents) => {
            let member = &contents.fields[0].member;
            quote!(::gneiss_vm::ToScript::to_script(&self.#member, writer))
        }
        Form::Record(contents) => {
            let (pattern, parts) = destructure(&quote!(Self), &contents.fields);
            quote!(let #pattern = self; ::gneiss_vm::derive_support::write_record(writer, #parts))
        }
        Form::Variant(constructors, skipped) => {
            let arms = constructors.iter().enumerate().map(|(index, constructor)| {
                let (pattern, parts) = destructure(&constructor.path, &constructor.contents.fields);
                quote!(#pattern => ::gneiss_vm::derive_support::write_variant(writer, #index, #parts))
            });
            let names = skipped.iter().filter_map(|path| path.clone().into_iter().last());
            let names = names.map(|name| name.to_string());
            quote!(match self {
                #(#arms,)*
                #(#skipped { .. } => ::core::result::Result::Err(::gneiss_vm::derive_support::skipped_constructor(#names)),)*
            })
        }
    }
}

/// Builds the value, with what `read` gives for the index of each field that is not skipped.
fn construct(
    path: &TokenStream,
    contents: &Contents<'_>,
    read: impl Fn(usize) -> TokenStream,
) -> TokenStream {
    let members = contents.fields.iter().map(|field| &field.member);
    let (values, skipped) = ((0..).map(read), contents.skipped.iter().map(|field| &field.member));
    quote!(::core::result::Result::Ok(#path { #(#members: #values?,)* #(#skipped: ::core::default::Default::default(),)* }))
}

fn read(form: &Form<'_>) -> TokenStream {
    match form {
        Form::Transparent(contents) => construct(&quote!(Self), contents, |_| {
            quote!(::gneiss_vm::FromScript::from_script(reader))
        }),
        Form::Record(contents) => {
            let field =
                |index| quote!(::gneiss_vm::derive_support::read_field(&mut _parts, #index));
            let value = construct(&quote!(Self), contents, field);
            quote!(let mut _parts = ::gneiss_vm::derive_support::read_record(reader)?; #value)
        }
        Form::Variant(constructors, _) => {
            let item = |index| quote!(::gneiss_vm::derive_support::read_item(&mut _parts, #index));
            let indices = 0..constructors.len();
            let values = constructors.iter().map(|it| construct(&it.path, &it.contents, item));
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
