//! Reads a Rust definition as the record or the variant that a script would declare.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Data, DeriveInput, Error, Fields, Ident, Member, Result, Type};

use crate::options::{Case, Options};

pub struct Model<'a> {
    pub name: String,
    pub doc: String,
    pub form: Form<'a>,
    /// Those that the script sees, which leaves out any that only a skipped field has.
    pub params: Vec<&'a Ident>,
}

pub enum Form<'a> {
    Record(Contents<'a>),
    /// And the paths of the constructors that are skipped.
    Variant(Vec<Constructor<'a>>, Vec<TokenStream>),
    /// A wrapper that the script does not see. It has one field.
    Transparent(Contents<'a>),
}

pub struct Constructor<'a> {
    pub name: String,
    pub doc: String,
    /// `Self` or `Self::Name`.
    pub path: TokenStream,
    pub contents: Contents<'a>,
}

#[derive(Default)]
pub struct Contents<'a> {
    pub fields: Vec<Field<'a>>,
    pub skipped: Vec<Field<'a>>,
}

pub struct Field<'a> {
    /// Empty for a field that is known by its position.
    pub name: String,
    pub doc: String,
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
        let (name, case) = (options.name(Some(&input.ident), None), options.rename_all);
        let form = match &input.data {
            Data::Struct(data) => match contents(&data.fields, case)? {
                contents if options.transparent && contents.fields.len() == 1 => {
                    Form::Transparent(contents)
                }
                contents if matches!(data.fields, Fields::Named(_)) => Form::Record(contents),
                contents => {
                    let (name, doc, path) = (name.clone(), String::new(), quote!(Self));
                    Form::Variant(vec![Constructor { name, doc, path, contents }], Vec::new())
                }
            },
            Data::Enum(data) => variant(data, case)?,
            Data::Union(_) => return refuse("a union has no twin in a script"),
        };
        if options.transparent && !matches!(form, Form::Transparent(_)) {
            return refuse("`transparent` needs a struct of one field");
        }
        if matches!(&form, Form::Variant(constructors, _) if constructors.is_empty()) {
            return refuse("a script's type has at least one constructor");
        }
        let mut params = Vec::from_iter(input.generics.type_params().map(|param| &param.ident));
        params
            .retain(|param| form.contents().flat_map(|it| &it.fields).any(|it| it.mentions(param)));
        Ok(Self { name, doc: options.doc, form, params })
    }
}

impl<'a> Form<'a> {
    pub fn contents(&self) -> impl Iterator<Item = &Contents<'a>> {
        let (own, constructors) = match self {
            Form::Record(contents) | Form::Transparent(contents) => (Some(contents), &[][..]),
            Form::Variant(constructors, _) => (None, &constructors[..]),
        };
        own.into_iter().chain(constructors.iter().map(|it| &it.contents))
    }
}

impl Field<'_> {
    pub fn mentions(&self, param: &Ident) -> bool {
        fn has(tokens: TokenStream, param: &Ident) -> bool {
            tokens.into_iter().any(|token| match token {
                TokenTree::Ident(ident) => ident == *param || ident == "Self",
                TokenTree::Group(group) => has(group.stream(), param),
                _ => false,
            })
        }
        has(self.ty.to_token_stream(), param)
    }
}

fn variant(data: &syn::DataEnum, case: Option<Case>) -> Result<Form<'_>> {
    let (mut constructors, mut skipped) = (Vec::new(), Vec::new());
    for syn::Variant { attrs, ident, fields, .. } in &data.variants {
        let (options, path) = (Options::of(attrs, false)?, quote!(Self::#ident));
        if options.skip {
            skipped.push(path);
        } else {
            let (name, contents) = (options.name(Some(ident), case), contents(fields, None)?);
            constructors.push(Constructor { name, doc: options.doc, path, contents });
        }
    }
    Ok(Form::Variant(constructors, skipped))
}

fn contents(fields: &Fields, case: Option<Case>) -> Result<Contents<'_>> {
    let mut contents = Contents::default();
    for (field, member) in fields.iter().zip(fields.members()) {
        let options = Options::of(&field.attrs, false)?;
        let name = options.name(field.ident.as_ref(), case);
        let list = if options.skip { &mut contents.skipped } else { &mut contents.fields };
        list.push(Field { name, doc: options.doc, member, ty: &field.ty });
    }
    Ok(contents)
}
