//! Writes a Core program as text.
//!
//! Invariant: the text is linear in the program, because indentation stops growing at a fixed depth.

use std::fmt::{Display, Write};

use rustc_hash::FxHashMap;

use super::lex::absorbs_dot;
use super::names::{InstanceName, Name, Namer};
use super::print_names::{Names, slots_of};
use super::print_types::{TypePrinter, pay_for};
use crate::core::*;
use crate::meter::{self, BUILD};
use crate::stack::deeper;

const MAX_INDENT: usize = 24;
/// A line is broken at the first space after this many bytes.
const WIDTH: usize = 96;

pub fn print(program: &Program<'_>) -> String {
    printed(program, |printer| {
        printer.interface();
        printer.declarations();
        printer.definitions();
    })
}

/// One `def`, as `print` writes it.
#[cfg(feature = "cli")]
pub fn print_global(program: &Program<'_>, id: GlobalId) -> String {
    printed(program, |printer| printer.global(id))
}

fn printed(program: &Program<'_>, write: impl FnOnce(&mut Printer<'_>)) -> String {
    let super_slots: Vec<_> =
        program.traits.iter().map(|of| format!("super_{}", of.name)).collect();
    let names = Names::new(program, &super_slots);
    let mut is_used = vec![false; program.var_names.len()];
    program.for_each_expr(|expr| {
        if let ExprKind::Var(var) = expr.kind {
            is_used[var.index()] = true;
        }
    });
    let mut printer = Printer {
        program,
        names: &names,
        is_used,
        locals: Locals::default(),
        out: String::new(),
        line_start: 0,
        indent: 0,
    };
    write(&mut printer);
    printer.out
}

/// The names bound in the current item.
#[derive(Default)]
struct Locals<'p> {
    namer: Namer<'p>,
    vars: FxHashMap<Var, Name<'p>>,
    joins: FxHashMap<JoinId, usize>,
}

struct Printer<'p> {
    program: &'p Program<'p>,
    names: &'p Names<'p>,
    is_used: Vec<bool>,
    locals: Locals<'p>,
    out: String,
    line_start: usize,
    indent: usize,
}

/// Whether the expression is laid out over several lines.
fn is_block(expr: &Expr<'_>) -> bool {
    use ExprKind::{Case, If, Join, Let, LetRec, Switch};
    matches!(expr.kind, Let(..) | LetRec(..) | If(..) | Case(..) | Switch(..) | Join(..))
}

fn is_atom(expr: &Expr<'_>) -> bool {
    use ExprKind::*;
    let is_leaf =
        matches!(expr.kind, Construct(_, []) | Primitive(_, []) | Extern(_, []) | Dict(_, []));
    is_leaf || matches!(expr.kind, Var(_) | Global(_) | Literal(_) | List(_) | DictProj(..))
}

impl<'p> Printer<'p> {
    fn put(&mut self, text: impl Display) {
        let before = self.out.len();
        if meter::spend(BUILD) {
            _ = write!(self.out, "{text}");
            pay_for(&self.out[before..]);
        }
    }

    fn newline(&mut self) {
        if !meter::make(2 * self.indent.min(MAX_INDENT)) {
            return;
        }
        self.out.push('\n');
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n("  ", self.indent.min(MAX_INDENT)));
    }

    fn space(&mut self) {
        if self.out.len() - self.line_start > WIDTH {
            self.indented(Self::newline);
        } else {
            self.out.push(' ');
        }
    }

    fn word(&mut self, text: impl Display) {
        self.space();
        self.put(text);
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.indent += 1;
        write(self);
        self.indent -= 1;
    }

    fn item(&mut self, write: impl FnOnce(&mut Self)) {
        self.locals = Locals::default();
        write(self);
        self.newline();
    }

    fn paragraph(&mut self) {
        if !self.out.is_empty() && !self.out.ends_with("\n\n") {
            self.newline();
        }
    }

    fn interface(&mut self) {
        let types = TypePrinter::new(&self.program.types);
        self.put(types.declarations());
        for (function, name) in self.program.externs.iter().zip(&self.names.externs) {
            self.put(format_args!("extern {name} : {}\n", types.show(function.ty)));
        }
        for Export { name, scheme, needs, global } in &self.program.exports {
            let (name, global) = (Name::new(name), self.names.globals[global.index()]);
            self.put(format_args!("export {name} : {}", types.show(scheme.ty)));
            if !scheme.context.is_empty() {
                self.put(format_args!(" where {}", Literal::String(&scheme.context)));
            }
            for &(of, ty) in needs {
                self.put(format_args!(" ({} : {})", types.show(ty), self.names.traits[of.index()]));
            }
            if global != name {
                self.put(format_args!(" = {global}"));
            }
            self.newline();
        }
        for &(id, ty) in &self.program.offers {
            let name = self.names.instances[id.index()];
            self.put(format_args!("export <{name}> : {}", types.show(ty)));
            self.newline();
        }
        for state in &self.program.state {
            let (name, global) = (Name::new(state.name), self.names.globals[state.global.index()]);
            self.put(format_args!("export state {name} : {}", types.show(state.ty)));
            if global != name {
                self.put(format_args!(" = {global}"));
            }
            self.newline();
        }
    }

    fn declarations(&mut self) {
        let (program, names) = (self.program, self.names);
        self.paragraph();
        // The list type is built in.
        for data in &program.data[1..] {
            self.put(format_args!("data {}", Name::new(data.name)));
            for (position, ctor) in data.ctors.iter().enumerate() {
                self.word(if position == 0 { "= " } else { "| " });
                self.put(names.ctors[ctor.index()]);
                let ctor = program.ctors[ctor.index()];
                (0..ctor.arity)
                    .for_each(|it| self.word(if ctor.is_var(it) { "(var _)" } else { "_" }));
            }
            self.newline();
        }
        self.paragraph();
        for (id, of) in program.traits.iter().enumerate() {
            self.put(format_args!("trait {} = {{", names.traits[id]));
            for (position, slot) in slots_of(of).enumerate() {
                self.put(if position == 0 { "" } else { "," });
                self.word(names.slots[&(TraitId::new(id), slot)]);
                if let Some(parent) = of.supers.get(position) {
                    self.put(format_args!(" : {}", names.traits[parent.index()]));
                }
            }
            self.put(" }");
            self.newline();
        }
    }

    fn definitions(&mut self) {
        let (program, names) = (self.program, self.names);
        for (instance, name) in program.instances.iter().zip(&names.instances) {
            self.paragraph();
            self.item(|printer| printer.instance(instance, name));
        }
        names.order.iter().for_each(|&id| self.global(id));
        if let Some(main) = program.main {
            self.paragraph();
            self.put("entry");
            self.item(|printer| printer.body(main));
        }
    }

    fn global(&mut self, id: GlobalId) {
        self.paragraph();
        self.put(format_args!("def {} =", self.names.globals[id.index()]));
        self.item(|printer| printer.body(printer.program.globals[id.index()].body));
    }

    fn instance(&mut self, instance: &DictRec<'p>, name: &InstanceName<'p>) {
        self.put("instance ");
        if !instance.params.is_empty() {
            self.dict_params(instance.params);
            self.put(' ');
        }
        self.put(format_args!("<{name}:"));
        let methods = instance.methods.iter().map(Option::as_ref);
        let values = instance.supers.iter().map(Some).chain(methods);
        let slots = slots_of(&self.program.traits[instance.of.index()]);
        self.indented(|printer| {
            for (slot, value) in slots.zip(values) {
                printer.newline();
                printer.put(format_args!("{} =", printer.names.slots[&(instance.of, slot)]));
                match value {
                    Some(value) => printer.body(value),
                    None => printer.put(" _"),
                }
                printer.put(',');
            }
        });
        self.newline();
        self.put('>');
    }

    fn var(&mut self, var: Var) -> Name<'p> {
        let Locals { namer, vars, .. } = &mut self.locals;
        let text = self.program.var_names[var.index()];
        let text = if matches!(text, "" | "_") { "value" } else { text };
        meter::spend(BUILD + text.len() / 4);
        *vars.entry(var).or_insert_with(|| namer.fresh_beside(&self.names.values, text))
    }

    fn binder(&mut self, var: Option<Var>) {
        match var.filter(|var| self.is_used[var.index()]).map(|var| self.var(var)) {
            Some(name) => self.put(name),
            None => self.put('_'),
        }
    }

    fn binders(&mut self, vars: impl IntoIterator<Item = Option<Var>>) {
        for var in vars {
            self.space();
            self.binder(var);
        }
    }

    fn join_name(&mut self, id: JoinId) -> String {
        let next = self.locals.joins.len() + 1;
        format!("k{}", self.locals.joins.entry(id).or_insert(next))
    }

    fn dict_params(&mut self, params: &[DictParam]) {
        self.put('\\');
        for param in params {
            self.put('(');
            self.binder(Some(param.var));
            match param.of {
                Some(of) => self.put(format_args!(" : {})", self.names.traits[of.index()])),
                None => self.put(" : _)"),
            }
            self.space();
        }
        self.put("->");
    }

    /// Writes what follows `=` or `->`: on the same line, or indented on the next.
    fn body(&mut self, expr: &Expr<'p>) {
        if is_block(expr) {
            return self.indented(|printer| {
                printer.newline();
                printer.expr(expr);
            });
        }
        self.space();
        self.expr(expr);
    }

    /// Writes an expression and the keyword that ends it.
    fn body_until(&mut self, expr: &Expr<'p>, keyword: &str) {
        let line = self.line_start;
        self.body(expr);
        if self.line_start == line {
            self.put(' ')
        } else {
            self.newline()
        }
        self.put(keyword);
    }

    fn atom(&mut self, expr: &Expr<'p>) {
        if is_atom(expr) { self.expr(expr) } else { self.bracketed(expr) }
    }

    fn bracketed(&mut self, expr: &Expr<'p>) {
        self.put('(');
        if is_block(expr) {
            self.body(expr)
        } else {
            self.expr(expr)
        }
        self.put(')');
    }

    fn call(&mut self, head: impl Display, marker: &str, arguments: &[Expr<'p>]) {
        self.put(head);
        for argument in arguments {
            self.word(marker);
            self.atom(argument);
        }
    }

    /// Writes what is applied, so that it cannot be read as taking the arguments for its own.
    fn function(&mut self, function: &Expr<'p>) {
        match function.kind {
            ExprKind::Var(_) | ExprKind::Global(_) | ExprKind::DictProj(..) => self.expr(function),
            _ => self.bracketed(function),
        }
    }

    fn expr(&mut self, expr: &Expr<'p>) {
        if meter::spend(BUILD) {
            deeper(|| if is_block(expr) { self.block(expr) } else { self.inline(expr) });
        }
    }

    fn inline(&mut self, expr: &Expr<'p>) {
        let names = self.names;
        match expr.kind {
            ExprKind::Var(var) => self.binder(Some(var)),
            ExprKind::Global(id) => self.put(names.globals[id.index()]),
            ExprKind::Literal(literal) => self.put(literal),
            ExprKind::Lambda(params, body) => {
                self.put('\\');
                self.binder(params.first().copied());
                self.binders(params.iter().skip(1).copied().map(Some));
                self.put(" ->");
                self.body(body);
            }
            ExprKind::DictAbs(params, body) => {
                self.dict_params(params);
                self.body(body);
            }
            ExprKind::App(function, arguments) => {
                let is_curried = matches!(function.kind, ExprKind::DictApp(..));
                if is_curried {
                    self.expr(function)
                } else {
                    self.function(function)
                }
                self.call("", "", arguments);
            }
            ExprKind::DictApp(function, dictionaries) => {
                self.function(function);
                self.call("", "@", dictionaries);
            }
            ExprKind::List(items) => self.list(items),
            ExprKind::Construct(ctor, fields) => self.call(names.ctors[ctor.index()], "", fields),
            ExprKind::Field(value, ctor, index) => {
                self.call(
                    format_args!("field {} {index}", names.ctors[ctor.index()]),
                    "",
                    &[*value],
                );
            }
            ExprKind::SetField([record, value], ctor, index) => {
                self.expr(&Expr { kind: ExprKind::Field(record, ctor, index), ..*record });
                self.put(" <- ");
                self.atom(value);
            }
            ExprKind::Jump(id, arguments) => {
                let name = self.join_name(id);
                self.call(format_args!("jump {name}"), "", arguments);
            }
            ExprKind::Op(op, arguments) => self.call(format_args!("%{}", op.name()), "", arguments),
            ExprKind::Primitive(name, arguments) => {
                self.call(format_args!("%{name}"), "", arguments)
            }
            ExprKind::Extern(id, arguments) => self.call(names.externs[id.index()], "", arguments),
            ExprKind::Dict(id, context) => {
                self.call(format_args!("<{}>", names.instances[id.index()]), "@", context);
            }
            ExprKind::DictProj(dictionary, of, slot) => {
                self.atom(dictionary);
                self.put(if absorbs_dot(&self.out) { " ." } else { "." });
                self.put(names.slots[&(of, slot)]);
            }
            _ => self.block(expr),
        }
    }

    fn list(&mut self, items: &[Expr<'p>]) {
        self.put('[');
        for (position, item) in items.iter().enumerate() {
            if position > 0 {
                self.put(',');
                self.space();
            }
            self.expr(item);
        }
        self.put(']');
    }

    fn block(&mut self, expr: &Expr<'p>) {
        let rest = match expr.kind {
            ExprKind::Let(var, value, rest) => {
                self.put("let ");
                self.binder(Some(var));
                self.put(" =");
                self.body_until(value, "in");
                rest
            }
            ExprKind::LetRec(bindings, rest) => {
                // Named in order, so that the text does not depend on which is used first.
                let names: Vec<_> = bindings.iter().map(|binding| self.var(binding.0)).collect();
                self.put(if bindings.is_empty() { "" } else { "let rec" });
                for (position, (name, (_, value))) in names.iter().zip(bindings).enumerate() {
                    self.put(format_args!(" {name} ="));
                    self.body_until(value, if position + 1 == names.len() { "in" } else { "and" });
                }
                rest
            }
            ExprKind::Join(join, rest) => {
                let name = self.join_name(join.id);
                self.put(format_args!("join {name}"));
                self.binders(join.params.iter().copied().map(Some));
                self.put(" =");
                self.body_until(&join.body, "in");
                rest
            }
            ExprKind::If(test, then, otherwise) => return self.conditional(test, then, otherwise),
            ExprKind::Case(subject, arms, default) => {
                return self.case(subject, arms, default, |printer, arm| {
                    printer.put(printer.names.ctors[arm.ctor.index()]);
                    printer.binders(arm.fields.iter().copied());
                    arm.body
                });
            }
            ExprKind::Switch(subject, arms, default) => {
                return self.case(subject, arms, Some(default), |printer, &(literal, body)| {
                    printer.put(literal);
                    body
                });
            }
            _ => return self.inline(expr),
        };
        self.newline();
        self.expr(rest);
    }

    fn conditional(&mut self, test: &Expr<'p>, then: &Expr<'p>, otherwise: &Expr<'p>) {
        self.put("if");
        self.body_until(test, "then");
        self.body(then);
        self.newline();
        self.put("else");
        if let ExprKind::If(..) = otherwise.kind {
            self.put(' ');
            return self.expr(otherwise);
        }
        self.body(otherwise);
    }

    /// `pattern` writes what an arm matches, and returns its body.
    fn case<A>(
        &mut self,
        subject: &Expr<'p>,
        arms: &[A],
        default: Option<&Expr<'p>>,
        pattern: impl Fn(&mut Self, &A) -> Expr<'p>,
    ) {
        self.put("case");
        self.body_until(subject, "of");
        for arm in arms {
            self.newline();
            self.put("| ");
            let body = pattern(self, arm);
            self.put(" ->");
            self.body(&body);
        }
        if let Some(default) = default {
            self.newline();
            self.put("| _ ->");
            self.body(default);
        }
        self.newline();
        self.put("end");
    }
}
