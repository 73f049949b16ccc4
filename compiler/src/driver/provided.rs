//! What a host provides to the sources, and what it keeps from them.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

use gneiss_vm::tooling::Declarations;

use super::expression::{self, Expression, Scope, VariableType};
use super::files::{Author, Files};
use crate::diagnostics::{Report, Topic};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Ast, ItemKind};

/// The host's modules, and an expression with its variables. They are declared together, since a
/// variable's type may be one that a module mentions.
#[derive(Clone, Debug, Default)]
pub struct Provided {
    pub in_rust: Vec<Declarations>,
    /// Each module's name and source.
    pub in_gneiss: Vec<(String, String)>,
    pub variables: Vec<(String, VariableType)>,
    pub expression: Option<Expression>,
}

impl Provided {
    pub fn add_to(&self, files: &mut Files) -> Result<(), Report> {
        let scope =
            self.expression.as_ref().map(|it| Scope::of(&self.variables, it.result.as_ref()));
        let scope = scope.transpose()?;
        let aliases = scope.as_ref().map(|scope| (expression::SHAPED, &scope.shapes[..]));
        let generated = Declarations::sources(&self.in_rust, aliases)
            .map_err(|error| Report::error("E0007", error.message()))?;
        let mut names = Vec::new();
        for (modules, author) in [(&generated, Author::Generator), (&self.in_gneiss, Author::Host)]
        {
            for (name, text) in modules {
                if !is_module_name(name) {
                    let why = "its name must be like `Physics` or `Ui/Menu`";
                    return Err(Report::error(
                        "E0007",
                        format!("the host's module `{name}` cannot be declared: {why}"),
                    ));
                }
                files.insert_host_module(name, text, author);
                names.push(name.clone());
            }
        }
        if let Some((scope, Expression { name, text, .. })) = scope.zip(self.expression.as_ref()) {
            let (written, header) = scope.sources(&names);
            files.insert_host_module(expression::WRITTEN, &written, Author::Host);
            files.insert_expression(name, header + text.strip_prefix('\u{feff}').unwrap_or(text));
        }
        Ok(())
    }
}

fn is_module_name(name: &str) -> bool {
    let is_part = |part: &str| {
        part.starts_with(char::is_uppercase) && part.chars().all(unicode_ident::is_xid_continue)
    };
    name.split('/').all(is_part)
}

type Resolve = dyn Fn(&str) -> io::Result<Option<String>> + Send + Sync;

/// A panic in it leaves nothing of the compiler's half done.
#[derive(Clone)]
pub struct Resolver(pub Arc<AssertUnwindSafe<Box<Resolve>>>);

impl fmt::Debug for Resolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Resolver")
    }
}

/// These hold for every file that the host has not written itself.
#[derive(Clone, Debug, Default)]
pub struct Restrictions {
    /// `None` allows all.
    pub standard_modules: Option<Vec<String>>,
    pub forbids_extern: bool,
}

impl Restrictions {
    pub fn are_any(&self) -> bool {
        self.standard_modules.is_some() || self.forbids_extern
    }

    /// Whether it is a standard module that may not be used.
    pub fn hides(&self, module: &str) -> bool {
        let is_listed = |allowed: &Vec<String>| allowed.iter().any(|it| it == module);
        gneiss_stdlib::module(module).is_some()
            && !self.standard_modules.as_ref().is_none_or(is_listed)
    }

    pub fn hidden(&self, module: &str, span: Span) -> Report {
        let allowed = self.standard_modules.iter().flatten().map(|name| format!("`{name}`"));
        let help = match Vec::from_iter(allowed).join(", ") {
            none if none.is_empty() => "it allows only the prelude".to_owned(),
            all => format!("it allows the prelude, and {all}"),
        };
        Report::error("E0008", format!("the host does not allow the standard module `{module}`"))
            .label(span, "not available here")
            .help(help)
    }

    /// A hidden module is never loaded, so the checker takes a use of it for an unknown name.
    pub fn explain(&self, report: &mut Report, sources: &Sources) {
        let is_unknown = report.topic == Topic::UnknownName || report.code == "E0202";
        let Some(span) = report.labels.first().map(|label| label.span).filter(|_| is_unknown)
        else {
            return;
        };
        let name = sources.file(span.file).text.get(span.start as usize..span.end as usize);
        if let Some(module) = name.filter(|name| self.hides(name)) {
            *report = self.hidden(module, span);
        }
    }

    pub fn forbidden_externs(&self, ast: &Ast) -> impl Iterator<Item = Report> {
        let items = if self.forbids_extern { &ast.items[..] } else { &[] };
        let externs = items
            .iter()
            .filter(|it| matches!(it.kind, ItemKind::ExternVal(_) | ItemKind::ExternType(_)));
        externs.map(|item| {
            Report::error("E0008", "the host does not allow `extern`")
                .label(item.span, "not available here")
                .help("import one of the host's modules instead")
        })
    }
}
