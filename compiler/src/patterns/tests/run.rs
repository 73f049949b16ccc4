//! Runs the few forms of Core that a compiled match is made of.

use rustc_hash::FxHashMap;

use super::model::{Bound, Sample, are_equal};
use crate::core::{Expr, ExprKind, Literal, Op};

/// An arm's number, then the values of its variables.
type Visit<'a> = Vec<Sample<'a>>;

#[derive(Debug, PartialEq)]
pub struct Outcome<'a> {
    pub guards: Vec<Visit<'a>>,
    pub body: Option<Visit<'a>>,
}

/// Notes that a guard was asked. Only every third one passes.
pub fn ask_guard<'a>(guards: &mut Vec<Visit<'a>>, visit: Visit<'a>) -> bool {
    guards.push(visit);
    guards.len().is_multiple_of(3)
}

pub fn call<'a>(function: &Expr<'a>, subjects: &[Sample<'a>]) -> Outcome<'a> {
    let ExprKind::Lambda(params, mut code) = function.kind else { panic!("not a function") };
    let mut vars: Bound<'a> = params.iter().copied().zip(subjects.iter().cloned()).collect();
    let (mut guards, mut joins) = (Vec::new(), FxHashMap::default());
    loop {
        code = match code.kind {
            ExprKind::List(items) => return Outcome { guards, body: Some(values(items, &vars)) },
            ExprKind::Primitive("match_failure", _) => return Outcome { guards, body: None },
            ExprKind::Let(var, bound, rest) => {
                vars.insert(var, value(bound, &vars));
                rest
            }
            ExprKind::Join(join, rest) => {
                joins.insert(join.id, join);
                rest
            }
            ExprKind::Jump(id, arguments) => {
                vars.extend(joins[&id].params.iter().copied().zip(values(arguments, &vars)));
                &joins[&id].body
            }
            ExprKind::If(test, then, otherwise) => {
                let holds = match test.kind {
                    ExprKind::Primitive(_, [Expr { kind: ExprKind::List(items), .. }]) => {
                        ask_guard(&mut guards, values(items, &vars))
                    }
                    _ => value(test, &vars) == Sample::Literal(Literal::Bool(true)),
                };
                if holds { then } else { otherwise }
            }
            ExprKind::Switch(subject, arms, default) => {
                let subject = value(subject, &vars);
                arms.iter().find(|arm| Sample::Literal(arm.0) == subject).map_or(default, |a| &a.1)
            }
            ExprKind::Case(subject, arms, default) => {
                let Sample::Data(ctor, fields) = value(subject, &vars) else { panic!("not data") };
                let arm = arms.iter().find(|arm| arm.ctor == ctor);
                let named = arm.iter().flat_map(|arm| arm.fields).zip(fields);
                vars.extend(named.filter_map(|(var, field)| var.map(|var| (var, field))));
                arm.map(|arm| &arm.body).or(default).expect("a case covers its type")
            }
            other => panic!("unexpected {other:?}"),
        };
    }
}

fn values<'a>(exprs: &[Expr<'a>], vars: &Bound<'a>) -> Vec<Sample<'a>> {
    exprs.iter().map(|expr| value(expr, vars)).collect()
}

fn value<'a>(expr: &Expr<'a>, vars: &Bound<'a>) -> Sample<'a> {
    match expr.kind {
        ExprKind::Var(var) => vars[&var].clone(),
        ExprKind::Literal(literal) => Sample::Literal(literal),
        ExprKind::Field(object, wanted, index) => match value(object, vars) {
            Sample::Data(ctor, mut fields) if ctor == wanted => fields.remove(index.into()),
            other => panic!("{other:?} has no such field"),
        },
        ExprKind::If(test, then, otherwise) => value(
            if value(test, vars) == Sample::Literal(Literal::Bool(true)) {
                then
            } else {
                otherwise
            },
            vars,
        ),
        ExprKind::Op(Op::IntLe, operands) => match values(operands, vars)[..] {
            [Sample::Literal(Literal::Int(a)), Sample::Literal(Literal::Int(b))] => {
                Sample::Literal(Literal::Bool(a <= b))
            }
            ref other => panic!("cannot order {other:?}"),
        },
        ExprKind::Op(Op::FloatEq | Op::DictSame, operands) => match values(operands, vars)[..] {
            [Sample::Literal(a), Sample::Literal(b)] => {
                Sample::Literal(Literal::Bool(are_equal(a, b)))
            }
            ref other => panic!("cannot compare {other:?}"),
        },
        other => panic!("unexpected {other:?}"),
    }
}
