//! Checks that a Core program keeps the promises of `ir`, which is all that the back end relies on.
//!
//! Core has no types, so a program that passes can still add a string to a list; the VM answers that
//! with an error or a wrong number. Dictionaries are checked wherever their trait can be seen.

use std::mem::discriminant;

use foldhash::HashSet;
use gneiss_bytecode::primitive_info;

use super::*;
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::source::Span;
use crate::stack::deeper;

/// Every fault in the program; none if it is well formed.
pub fn check(program: &Program<'_>) -> Vec<Report> {
    let mut validator = Validator {
        program,
        vars: vec![Scoping::Unbound; program.var_names.len()],
        joins: vec![Scoping::Unbound; program.join_count as usize],
        depth: 0,
        reports: Vec::new(),
    };
    program.instances.iter().metered().for_each(|instance| validator.instance(instance));
    for body in program.globals.iter().map(|global| global.body).chain(program.main) {
        validator.operand(body);
    }
    validator.initialisation();
    validator.reports
}

/// What an expression can be seen to give.
#[derive(Clone, Copy)]
enum Sort<'a> {
    Unknown,
    /// Neither a dictionary nor a function.
    Data,
    Function,
    Dict(TraitId),
    TakesDicts(&'a [DictParam]),
}

#[derive(Clone, Copy)]
enum Scoping<T> {
    Unbound,
    InScope(T),
    OutOfScope,
}

#[derive(Clone, Copy)]
struct JoinPoint {
    arity: usize,
    depth: u32,
}

struct Validator<'p, 'a> {
    program: &'p Program<'a>,
    vars: Vec<Scoping<Sort<'a>>>,
    joins: Vec<Scoping<JoinPoint>>,
    /// How many functions enclose the expression at hand.
    depth: u32,
    reports: Vec<Report>,
}

fn sort_of_function<'a>(value: &Expr<'a>) -> Sort<'a> {
    match value.kind {
        ExprKind::Lambda(..) => Sort::Function,
        ExprKind::DictAbs(params, _) => Sort::TakesDicts(params),
        _ => Sort::Unknown,
    }
}

fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "dictionary") => format!("{count} dictionaries"),
        _ => format!("{count} {noun}s"),
    }
}

impl<'a> Validator<'_, 'a> {
    fn fault(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.reports.push(Report::error(code, message).label(span, "here"));
    }

    fn arity(&mut self, span: Span, name: &str, noun: &str, wanted: usize, given: usize) {
        if wanted != given {
            let message = format!("`{name}` takes {}, but has {given} here", counted(wanted, noun));
            self.fault("E0610", span, message);
        }
    }

    fn trait_name(&self, id: TraitId) -> &'a str {
        self.program.traits[id.index()].name
    }

    fn initialisation(&mut self) {
        let mut times = vec![0; self.program.globals.len()];
        self.program.init.iter().for_each(|global| times[global.index()] += 1);
        for (global, times) in self.program.globals.iter().zip(times) {
            if times != usize::from(!global.is_function()) {
                let message =
                    format!("`{}` is initialised {}", global.name, counted(times, "time"));
                self.fault("E0616", global.body.span, message);
            }
        }
    }

    fn instance(&mut self, instance: &DictRec<'a>) {
        let (of, span) = (&self.program.traits[instance.of.index()], instance.span);
        self.arity(span, of.name, "supertrait", of.supers.len(), instance.supers.len());
        self.arity(span, of.name, "method", of.methods.len(), instance.methods.len());
        self.with_dicts(instance.params, span, |validator| {
            for (dictionary, &wanted) in instance.supers.iter().zip(&of.supers).metered() {
                validator.dictionary(dictionary, Some(wanted));
                if !is_static(dictionary) {
                    let message = "a supertrait's dictionary must be built only from instances, \
                                   the instance's parameters and their supertraits";
                    validator.fault("E0614", dictionary.span, message);
                }
            }
            instance.methods.iter().flatten().for_each(|code| validator.function(code, "a method"));
        });
    }

    fn function(&mut self, value: &Expr<'a>, role: &str) {
        if matches!(sort_of_function(value), Sort::Unknown) {
            let report = Report::error("E0615", format!("{role} must be a function"));
            let help = "a constant can take a parameter that it ignores: `\\_ -> ...`";
            self.reports.push(report.label(value.span, "not written with `\\`").help(help));
        }
        self.operand(value);
    }

    fn with<R>(
        &mut self,
        vars: impl Iterator<Item = (Var, Sort<'a>)> + Clone,
        span: Span,
        scope: impl FnOnce(&mut Self) -> R,
    ) -> R {
        for (var, sort) in vars.clone() {
            let before = std::mem::replace(&mut self.vars[var.index()], Scoping::InScope(sort));
            if !matches!(before, Scoping::Unbound) {
                let name = self.program.var_names[var.index()];
                self.fault("E0616", span, format!("the variable `{name}` is bound twice"));
            }
        }
        let result = scope(self);
        vars.for_each(|(var, _)| self.vars[var.index()] = Scoping::OutOfScope);
        result
    }

    fn with_dicts(&mut self, params: &[DictParam], span: Span, scope: impl FnOnce(&mut Self)) {
        let sorts =
            params.iter().map(|param| (param.var, param.of.map_or(Sort::Unknown, Sort::Dict)));
        self.with(sorts, span, scope);
    }

    fn operand(&mut self, expr: &Expr<'a>) -> Sort<'a> {
        if meter::spend(BUILD) { deeper(|| self.expr(expr)) } else { Sort::Unknown }
    }

    fn function_body(&mut self, body: &Expr<'a>) {
        self.depth += 1;
        self.operand(body);
        self.depth -= 1;
    }

    fn operands(&mut self, exprs: &[Expr<'a>]) {
        for expr in exprs {
            self.operand(expr);
        }
    }

    fn expr(&mut self, expr: &Expr<'a>) -> Sort<'a> {
        let (program, span) = (self.program, expr.span);
        match expr.kind {
            ExprKind::Var(var) => return self.variable(var, span),
            ExprKind::Global(id) => return sort_of_function(program.globals[id.index()].body),
            ExprKind::Literal(_) => return Sort::Data,
            ExprKind::Lambda(params, body) => {
                self.not_empty(params.len(), span);
                self.with(unknown(params), span, |validator| validator.function_body(body));
                return Sort::Function;
            }
            ExprKind::DictAbs(params, body) => {
                self.not_empty(params.len(), span);
                self.with_dicts(params, span, |validator| validator.function_body(body));
                return Sort::TakesDicts(params);
            }
            ExprKind::Let(var, value, body) => {
                let sort = self.operand(value);
                return self
                    .with([(var, sort)].into_iter(), span, |validator| validator.operand(body));
            }
            ExprKind::LetRec(bindings, body) => return self.let_rec(bindings, body, span),
            ExprKind::Construct(ctor, fields) => {
                let ctor = program.ctors[ctor.index()];
                self.arity(span, ctor.name, "field", ctor.arity.into(), fields.len());
                self.operands(fields);
                return Sort::Data;
            }
            ExprKind::DictProj(dictionary, of, slot) => return self.project(dictionary, of, slot),
            ExprKind::Dict(instance, context) => {
                let instance = &program.instances[instance.index()];
                let name = format!("<{} {}>", self.trait_name(instance.of), instance.head);
                self.supply(&name, instance.params, context, span);
                return Sort::Dict(instance.of);
            }
            ExprKind::App(function, arguments) => self.apply(function, arguments, span),
            ExprKind::DictApp(function, given) => self.apply_to_dicts(function, given, span),
            ExprKind::List(items) => self.operands(items),
            ExprKind::Field(value, ctor, index) => self.field(value, ctor, index, span),
            ExprKind::SetField([record, value], ctor, index) => {
                let declared = program.ctors[ctor.index()];
                if !declared.is_var(index) {
                    let message = format!("`{}` has no `var` field number {index}", declared.name);
                    self.fault("E0610", span, message);
                }
                self.operands(&[*record, *value]);
            }
            ExprKind::If(test, then, otherwise) => {
                self.operand(test);
                self.operand(then);
                self.operand(otherwise);
            }
            ExprKind::Case(subject, arms, default) => self.case(subject, arms, default, span),
            ExprKind::Switch(subject, arms, default) => self.switch(subject, arms, default),
            ExprKind::Join(join, scope) => self.join(join, scope, span),
            ExprKind::Jump(id, arguments) => self.jump(id, arguments, span),
            ExprKind::Op(op, arguments) => self.call(op.name(), op.arity(), arguments, span),
            ExprKind::Primitive(name, arguments) => match primitive_info(name) {
                Some(info) => self.call(name, info.arity, arguments, span),
                None => self.fault("E0602", span, format!("there is no primitive `%{name}`")),
            },
            ExprKind::Extern(id, arguments) => {
                let function = program.externs[id.index()];
                self.call(function.name, function.arity.into(), arguments, span);
            }
        }
        Sort::Unknown
    }

    fn not_empty(&mut self, count: usize, span: Span) {
        if count == 0 {
            self.fault("E0610", span, "a function or an application needs at least one argument");
        }
    }

    fn variable(&mut self, var: Var, span: Span) -> Sort<'a> {
        let Scoping::InScope(sort) = self.vars[var.index()] else {
            let name = self.program.var_names[var.index()];
            self.fault("E0602", span, format!("the variable `{name}` is not in scope"));
            return Sort::Unknown;
        };
        sort
    }

    fn call(&mut self, name: &str, arity: usize, arguments: &[Expr<'a>], span: Span) {
        self.arity(span, name, "argument", arity, arguments.len());
        self.operands(arguments);
    }

    fn let_rec(&mut self, bindings: &[(Var, Expr<'a>)], body: &Expr<'a>, span: Span) -> Sort<'a> {
        let vars = bindings.iter().map(|(var, value)| (*var, sort_of_function(value)));
        self.with(vars, span, |validator| {
            bindings.iter().for_each(|(_, value)| validator.function(value, "a `let rec` value"));
            validator.operand(body)
        })
    }

    fn describe(&self, sort: Sort<'a>) -> String {
        match sort {
            Sort::Unknown | Sort::Data => "data".to_owned(),
            Sort::Function => "a function of values".to_owned(),
            Sort::Dict(of) => format!("a dictionary of `{}`", self.trait_name(of)),
            Sort::TakesDicts(_) => "a function of dictionaries".to_owned(),
        }
    }

    fn mismatch(&mut self, wanted: Sort<'a>, found: Sort<'a>, span: Span) {
        let (wanted, found) = (self.describe(wanted), self.describe(found));
        self.fault("E0613", span, format!("expected {wanted}, but this is {found}"));
    }

    fn apply(&mut self, function: &Expr<'a>, arguments: &[Expr<'a>], span: Span) {
        self.not_empty(arguments.len(), span);
        match self.operand(function) {
            Sort::Unknown | Sort::Function => {}
            found => self.mismatch(Sort::Function, found, function.span),
        }
        self.operands(arguments);
    }

    fn apply_to_dicts(&mut self, function: &Expr<'a>, given: &[Expr<'a>], span: Span) {
        self.not_empty(given.len(), span);
        match self.operand(function) {
            Sort::Unknown => self.operands(given),
            Sort::TakesDicts(params) => {
                let name = match function.kind {
                    ExprKind::Global(id) => self.program.globals[id.index()].name,
                    ExprKind::Var(var) => self.program.var_names[var.index()],
                    _ => "\\",
                };
                self.supply(name, params, given, span);
            }
            found => self.mismatch(Sort::TakesDicts(&[]), found, function.span),
        }
    }

    fn supply(&mut self, name: &str, params: &[DictParam], given: &[Expr<'a>], span: Span) {
        self.arity(span, name, "dictionary", params.len(), given.len());
        params.iter().zip(given).for_each(|(param, given)| self.dictionary(given, param.of));
    }

    fn dictionary(&mut self, expr: &Expr<'a>, wanted: Option<TraitId>) {
        match (self.operand(expr), wanted) {
            (Sort::Unknown, _) | (_, None) => {}
            (Sort::Dict(found), Some(wanted)) if found == wanted => {}
            (found, Some(wanted)) => self.mismatch(Sort::Dict(wanted), found, expr.span),
        }
    }

    fn project(&mut self, dictionary: &Expr<'a>, of: TraitId, slot: Slot) -> Sort<'a> {
        self.dictionary(dictionary, Some(of));
        let layout = &self.program.traits[of.index()];
        let sort = match slot {
            Slot::Super(index) => layout.supers.get(usize::from(index)).map(|&id| Sort::Dict(id)),
            Slot::Method(index) => layout.methods.get(usize::from(index)).map(|_| Sort::Unknown),
        };
        if sort.is_none() {
            self.fault("E0613", dictionary.span, format!("`{}` has no such slot", layout.name));
        }
        sort.unwrap_or(Sort::Unknown)
    }

    fn field(&mut self, value: &Expr<'a>, ctor: CtorId, index: u16, span: Span) {
        let Ctor { name, arity, .. } = self.program.ctors[ctor.index()];
        if index >= arity {
            let fields = counted(arity.into(), "field");
            self.fault("E0610", span, format!("`{name}` has {fields}, so none is number {index}"));
        }
        self.operand(value);
    }

    fn case(
        &mut self,
        subject: &Expr<'a>,
        arms: &[Arm<'a>],
        default: Option<&Expr<'a>>,
        span: Span,
    ) {
        let program = self.program;
        self.operand(subject);
        let data = arms.first().map(|arm| program.ctors[arm.ctor.index()].data);
        let mut seen = HashSet::default();
        for arm in arms.iter().metered() {
            let (ctor, span) = (program.ctors[arm.ctor.index()], arm.body.span);
            if Some(ctor.data) != data {
                let message = format!("`{}` is not of the same type as the first arm", ctor.name);
                self.fault("E0612", span, message);
            } else if !seen.insert(arm.ctor) {
                self.fault("E0612", span, format!("`{}` has a second arm", ctor.name));
            }
            self.arity(span, ctor.name, "field", ctor.arity.into(), arm.fields.len());
            let fields = arm.fields.iter().flatten().map(|&var| (var, Sort::Unknown));
            self.with(fields, span, |validator| validator.operand(&arm.body));
        }
        match (default, data) {
            (Some(default), _) => _ = self.operand(default),
            (None, None) => self.fault("E0612", span, "a `case` needs an arm"),
            (None, Some(data)) => {
                let mut all = program.data[data.index()].ctors.iter();
                if let Some(missing) = all.find(|ctor| !seen.contains(ctor)) {
                    let name = program.ctors[missing.index()].name;
                    self.fault("E0612", span, format!("this `case` has no arm for `{name}`"));
                }
            }
        }
    }

    fn switch(&mut self, subject: &Expr<'a>, arms: &[(Literal<'a>, Expr<'a>)], default: &Expr<'a>) {
        self.operand(subject);
        let mut seen = HashSet::default();
        for (literal, body) in arms.iter().metered() {
            let fault = match literal {
                Literal::Unit | Literal::Bool(_) | Literal::Float(_) => {
                    Some("is not an integer, a character or a string")
                }
                _ if discriminant(literal) != discriminant(&arms[0].0) => {
                    Some("is not of the same type as the first arm")
                }
                _ => (!seen.insert(literal)).then_some("has a second arm"),
            };
            if let Some(fault) = fault {
                self.fault("E0612", body.span, format!("the case `{literal}` {fault}"));
            }
            self.operand(body);
        }
        self.operand(default);
    }

    fn join(&mut self, join: &Join<'a>, scope: &Expr<'a>, span: Span) {
        let point = Scoping::InScope(JoinPoint { arity: join.params.len(), depth: self.depth });
        if !matches!(std::mem::replace(&mut self.joins[join.id.index()], point), Scoping::Unbound) {
            self.fault("E0616", span, "this join point is bound twice");
        }
        self.with(unknown(join.params), span, |validator| validator.operand(&join.body));
        self.operand(scope);
        self.joins[join.id.index()] = Scoping::OutOfScope;
    }

    fn jump(&mut self, id: JoinId, arguments: &[Expr<'a>], span: Span) {
        let Scoping::InScope(point) = self.joins[id.index()] else {
            return self.fault("E0602", span, "this join point is not in scope");
        };
        if point.depth != self.depth {
            let report = Report::error("E0611", "a `jump` cannot leave a function");
            self.reports.push(report.label(span, "its `join` is outside this function"));
        }
        self.call("jump", point.arity, arguments, span);
    }
}

fn unknown<'a>(vars: &[Var]) -> impl Iterator<Item = (Var, Sort<'a>)> + Clone {
    vars.iter().map(|&var| (var, Sort::Unknown))
}

/// Whether the VM can build this dictionary without running code or reading one that is half built.
fn is_static(dictionary: &Expr<'_>) -> bool {
    let mut base = dictionary;
    while let ExprKind::DictProj(inner, _, Slot::Super(_)) = base.kind {
        base = inner;
    }
    match dictionary.kind {
        ExprKind::Dict(_, context) => deeper(|| context.iter().all(is_static)),
        _ => matches!(base.kind, ExprKind::Var(_)),
    }
}
