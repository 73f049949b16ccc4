//! Random calls, and the recursive functions that make them.

use super::types::{Substitution, Type};
use super::{Callable, Generator, Origin};

/// A way to get the wanted type: the callable's place in scope, its parameters, the types chosen.
type Call = (usize, Vec<Type>, Substitution);

impl Generator {
    /// A local function, or two that call each other. The first parameter counts down.
    pub fn local_function(&mut self, ty: &Type, depth: u32) -> String {
        let params: Vec<_> = (0..self.rng.usize(1..4)).map(|_| self.any_type(false)).collect();
        let result = if self.one_in(4) { self.any_type(false) } else { ty.clone() };
        let function = Type::function(&params, result.clone());
        let names: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| self.fresh("go")).collect();
        let group: Vec<_> = names.iter().map(|name| (name.clone(), function.clone())).collect();
        let define =
            |name| format!("{name} {}", self.countdown(&group, &params, &result, depth, false));
        let definitions = Vec::from_iter(names.iter().map(define)).join(" and ");
        self.scoped(|this| {
            let start = format!("({} {})", names[0], this.rng.u32(..5));
            this.declare(&start, &function, Origin::Local);
            let rest = if result == *ty && !this.one_in(3) {
                this.apply(&start, &params, depth)
            } else {
                this.expr(ty, depth + 1)
            };
            format!("(let rec {definitions} in {rest})")
        })
    }

    /// The parameters and body of a function that may call those of `group` with a smaller counter.
    pub fn countdown(
        &mut self,
        group: &[(String, Type)],
        params: &[Type],
        result: &Type,
        depth: u32,
        is_generic: bool,
    ) -> String {
        self.scoped(|this| {
            let counter = this.bind(&Type::simple("Int"));
            let params = Vec::from_iter(params.iter().map(|param| this.parameter(param))).join(" ");
            let base = this.expr(result, depth / 2);
            for (name, ty) in group {
                let text = format!("({name} ({counter} - 1))");
                this.scope.push(Callable {
                    text,
                    ty: ty.clone(),
                    is_generic,
                    origin: Origin::Recursive,
                });
            }
            let tail_call = this.rng.bool().then(|| this.call(Origin::Recursive, result, depth));
            let step = tail_call.flatten().unwrap_or_else(|| this.expr(result, depth + 1));
            format!("({counter} : Int) {params} = if {counter} <= 0 then {base} else {step}")
        })
    }

    fn calls(&self, origin: Origin, wanted: &Type) -> Vec<Call> {
        let mut calls = Vec::new();
        for (index, callable) in self.scope.iter().enumerate().filter(|it| it.1.origin == origin) {
            let (mut params, mut rest) = (Vec::new(), &callable.ty);
            loop {
                let mut chosen = Vec::new();
                let is_call = origin != Origin::Local || !params.is_empty();
                if is_call
                    && if callable.is_generic {
                        rest.fits(wanted, &mut chosen)
                    } else {
                        rest == wanted
                    }
                {
                    calls.push((index, params.clone(), chosen));
                }
                let ("->", [param, result]) = rest.view() else { break };
                if !callable.is_generic && !self.can_make(param) {
                    break;
                }
                params.push(param.clone());
                rest = result;
            }
        }
        calls
    }

    pub fn call(&mut self, origin: Origin, ty: &Type, depth: u32) -> Option<String> {
        let calls = self.calls(origin, ty);
        let (index, params, mut chosen) = self.rng.choice(calls)?;
        let callable = self.scope[index].clone();
        if !callable.is_generic {
            return Some(self.apply(&callable.text, &params, depth));
        }
        for letter in callable.ty.variables() {
            while chosen.iter().all(|it| it.0 != letter) {
                let (choice, mut attempt) =
                    (self.any_type(Type::Var(letter).is_plain()), Vec::new());
                if Type::Var(letter).fits(&choice, &mut attempt) {
                    chosen.append(&mut attempt);
                }
            }
        }
        let params: Vec<_> = params.iter().map(|param| param.substitute(&chosen)).collect();
        Some(format!("({} : {ty})", self.apply(&callable.text, &params, depth)))
    }

    fn apply(&mut self, function: &str, params: &[Type], depth: u32) -> String {
        let arguments: Vec<_> = params.iter().map(|param| self.expr(param, depth)).collect();
        let operator = function.trim_matches(['(', ')']);
        match &arguments[..] {
            [] => function.to_owned(),
            [left, right] if operator.chars().all(|it| it.is_ascii_punctuation()) => {
                format!("({left} {operator} {right})")
            }
            [first, rest @ ..] if self.one_in(8) => {
                format!("(({function} {first}) {})", rest.join(" "))
            }
            _ => format!("({function} {})", arguments.join(" ")),
        }
    }
}
