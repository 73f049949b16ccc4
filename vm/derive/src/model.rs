//! Reads a Rust definition as the record or the variant that a script would declare.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Ident, LitStr, Member, Result, Type};

pub struct Model<'a> {
    pub name: String,
    pub form: Form<'a>,
}

pub enum Form<'a> {
    Record(Vec<Field<'a>>),
    Variant(Vec<Constructor<'a>>),
    /// A wrapper that the script does not see.
    Transparent(Field<'a>),
}

pub struct Constructor<'a> {
    pub name: String,
    /// `Self` or `Self::Name`.
    pub path: TokenStream,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    /// Empty for a field that is known by its position.
    pub name: String,
    pub member: Member,
    pub ty: &'a Type,
}

impl<'a> Model<'a> {
    pub fn of(input: &'a DeriveInput) -> Result<Self> {
        let refuse = |message| Err(Error::new_spanned(&input.ident, message));
        if input.generics.lifetimes().next().is_some() {
            return refuse("a type that is copied from a script cannot borrow: use owned fields");
        }
        let options = Options::of(&input.attrs, true)?;
        let name = options.name(Some(&input.ident));
        let form = match &input.data {
            Data::Struct(data) if options.transparent && data.fields.len() == 1 => {
                Form::Transparent(fields(&data.fields)?.remove(0))
            }
            _ if options.transparent => return refuse("`transparent` needs a struct of one field"),
            Data::Struct(data) if matches!(data.fields, Fields::Named(_)) => {
                Form::Record(fields(&data.fields)?)
            }
            Data::Struct(data) => {
                let (name, fields) = (name.clone(), fields(&data.fields)?);
                Form::Variant(vec![Constructor { name, path: quote!(Self), fields }])
            }
            Data::Enum(data) if data.variants.is_empty() => {
                return refuse("a script's type has at least one constructor");
            }
            Data::Enum(data) => {
                Form::Variant(data.variants.iter().map(constructor).collect::<Result<_>>()?)
            }
            Data::Union(_) => return refuse("a union has no twin in a script"),
        };
        Ok(Self { name, form })
    }
}

fn constructor(variant: &syn::Variant) -> Result<Constructor<'_>> {
    let ident = &variant.ident;
    let name = Options::of(&variant.attrs, false)?.name(Some(ident));
    Ok(Constructor { name, path: quote!(Self::#ident), fields: fields(&variant.fields)? })
}

fn fields(fields: &Fields) -> Result<Vec<Field<'_>>> {
    (fields.iter().zip(fields.members()))
        .map(|(field, member)| {
            let name = Options::of(&field.attrs, false)?.name(field.ident.as_ref());
            Ok(Field { name, member, ty: &field.ty })
        })
        .collect()
}

/// The contents of `#[gneiss(...)]`.
#[derive(Default)]
struct Options {
    rename: Option<String>,
    transparent: bool,
}

impl Options {
    fn of(attributes: &[Attribute], is_on_type: bool) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.iter().filter(|it| it.path().is_ident("gneiss")) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("rename") {
                    options.rename = Some(meta.value()?.parse::<LitStr>()?.value());
                } else if is_on_type && meta.path.is_ident("transparent") {
                    options.transparent = true;
                } else {
                    return Err(
                        meta.error("expected `rename = \"...\"`, or `transparent` on a struct")
                    );
                }
                Ok(())
            })?;
        }
        Ok(options)
    }

    fn name(&self, ident: Option<&Ident>) -> String {
        self.rename.clone().or_else(|| Some(ident?.unraw().to_string())).unwrap_or_default()
    }
}
