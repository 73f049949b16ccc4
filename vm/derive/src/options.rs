//! The contents of `#[gneiss(...)]`, and of doc comments.

use heck::{ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use syn::ext::IdentExt;
use syn::{Attribute, Error, Expr, ExprLit, Ident, Lit, LitStr, Result};

pub type Case = fn(&str) -> String;

const CASES: [(&str, Case); 6] = [
    ("snake_case", str::to_snake_case),
    ("camelCase", str::to_lower_camel_case),
    ("lowercase", str::to_lowercase),
    ("PascalCase", str::to_upper_camel_case),
    ("SCREAMING_SNAKE_CASE", str::to_shouty_snake_case),
    ("UPPERCASE", str::to_uppercase),
];

#[derive(Default)]
pub struct Options {
    rename: Option<String>,
    pub rename_all: Option<Case>,
    pub transparent: bool,
    pub skip: bool,
    pub doc: String,
}

impl Options {
    pub fn of(attributes: &[Attribute], is_on_type: bool) -> Result<Self> {
        let mut options = Self { doc: documentation(attributes), ..Self::default() };
        for attribute in attributes.iter().filter(|it| it.path().is_ident("gneiss")) {
            attribute.parse_nested_meta(|meta| {
                if meta.path.is_ident("rename") {
                    options.rename = Some(meta.value()?.parse::<LitStr>()?.value());
                } else if is_on_type && meta.path.is_ident("rename_all") {
                    options.rename_all = Some(case(&meta.value()?.parse()?)?);
                } else if is_on_type && meta.path.is_ident("transparent") {
                    options.transparent = true;
                } else if !is_on_type && meta.path.is_ident("skip") {
                    options.skip = true;
                } else if is_on_type {
                    return Err(meta.error("expected `rename`, `rename_all` or `transparent`"));
                } else {
                    return Err(meta.error("expected `rename` or `skip`"));
                }
                Ok(())
            })?;
        }
        Ok(options)
    }

    pub fn name(&self, ident: Option<&Ident>, case: Option<Case>) -> String {
        let own = ident.map(|ident| case.unwrap_or(str::to_owned)(&ident.unraw().to_string()));
        self.rename.clone().or(own).unwrap_or_default()
    }
}

fn case(name: &LitStr) -> Result<Case> {
    let found = CASES.iter().find(|case| case.0 == name.value()).map(|case| case.1);
    let names = CASES.map(|case| format!("{:?}", case.0)).join(", ");
    found.ok_or_else(|| Error::new_spanned(name, format!("expected one of {names}")))
}

fn documentation(attributes: &[Attribute]) -> String {
    let lines = attributes.iter().filter(|it| it.path().is_ident("doc")).filter_map(|attribute| {
        let Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) =
            &attribute.meta.require_name_value().ok()?.value
        else {
            return None;
        };
        let line = line.value();
        Some(line.strip_prefix(' ').unwrap_or(&line).to_owned())
    });
    Vec::from_iter(lines).join("\n")
}
