//! Makes a module of an expression and the host's variables.
//!
//! The module's first line is written here: imports, and a function of the variables. The user's text
//! follows it, is lexed and parsed apart, and becomes that function's body as a tree. So no text can add
//! to the first line or close it, and with that line hidden, every place is the user's own.

use gneiss_vm::Shape;

use crate::diagnostics::Report;
use crate::source::{Sources, Span};
use crate::syntax::KEYWORDS;

/// The modules whose aliases name the types that were given in Rust, and those that were given as text.
pub const SHAPED: &str = "Expression/Shaped";
pub const WRITTEN: &str = "Expression/Written";

#[derive(Clone, Debug)]
pub enum VariableType {
    Shaped(Shape),
    Written(String),
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub name: String,
    pub text: String,
    /// `None` if it is to be inferred.
    pub result: Option<Shape>,
}

/// What has to be declared for an expression, in the order of the aliases.
#[derive(Default)]
pub struct Scope<'a> {
    pub shapes: Vec<Shape>,
    written: Vec<&'a str>,
    /// The parameters of the function, and its result.
    signature: String,
}

impl<'a> Scope<'a> {
    pub fn of(
        variables: &'a [(String, VariableType)],
        result: Option<&Shape>,
    ) -> Result<Self, Report> {
        let mut scope = Scope::default();
        for (index, (name, ty)) in variables.iter().enumerate() {
            let is_repeated = variables[..index].iter().any(|earlier| earlier.0 == *name);
            let alias = match ty {
                _ if !is_variable(name) => {
                    return Err(refusal(name, "no script could write that name"));
                }
                _ if is_repeated => return Err(refusal(name, "it is given twice")),
                VariableType::Shaped(shape) => scope.alias(shape),
                VariableType::Written(ty) if is_one_type(ty) => {
                    scope.written.push(ty);
                    format!("Written.Written{}", scope.written.len() - 1)
                }
                VariableType::Written(ty) => {
                    return Err(refusal(name, &format!("`{ty}` is not a type")));
                }
            };
            scope.signature += &format!("({name} : {alias}) ");
        }
        if variables.is_empty() {
            scope.signature += "() ";
        }
        if let Some(shape) = result {
            let alias = scope.alias(shape);
            scope.signature += &format!(": {alias} ");
        }
        Ok(scope)
    }

    fn alias(&mut self, shape: &Shape) -> String {
        self.shapes.push(shape.clone());
        format!("Shaped.Shaped{}", self.shapes.len() - 1)
    }

    /// The source of `WRITTEN`, and the first line of the expression's own module.
    pub fn sources(&self, host_modules: &[String]) -> (String, String) {
        let imports =
            String::from_iter(host_modules.iter().map(|name| format!("import {name} ;; ")));
        let aliases =
            self.written.iter().zip(0..).map(|(ty, at)| format!("\ntype Written{at} = ({ty})"));
        let header = format!("{imports}import {WRITTEN} ;; let it {}= ()\n", self.signature);
        (imports + &String::from_iter(aliases), header)
    }
}

fn refusal(name: &str, why: &str) -> Report {
    Report::error("E0007", format!("the variable `{name}` cannot be declared: {why}"))
}

fn is_variable(name: &str) -> bool {
    name.starts_with(|c: char| unicode_ident::is_xid_start(c) && !c.is_uppercase() || c == '_')
        && name.chars().all(unicode_ident::is_xid_continue)
        && !KEYWORDS.contains(&name)
}

/// Whether it stays inside parentheses that are put around it. The checker sees to the rest.
fn is_one_type(text: &str) -> bool {
    let depth = text.replace("->", " ").chars().try_fold(0_u32, |depth, c| match c {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        _ => (c.is_alphanumeric() || "_.,[] ".contains(c)).then_some(depth),
    });
    depth == Some(0) && !text.trim().is_empty()
}

/// Leaves out what points into a hidden line, or if an error is about that, points it at the whole text.
pub fn hide_first_lines(reports: &mut Vec<Report>, sources: &Sources) {
    let is_hidden = |span: Span| span.start < sources.file(span.file).start;
    reports.retain_mut(|report| {
        let subject =
            report.labels.first_mut().map(|label| &mut label.span).filter(|it| is_hidden(**it));
        let is_about_it = subject.is_some();
        if let Some(span) = subject {
            let file = sources.file(span.file);
            (span.start, span.end) = (file.start, file.text.len() as u32);
        }
        report.labels.retain(|label| !is_hidden(label.span));
        report.is_error() || !is_about_it
    });
}
