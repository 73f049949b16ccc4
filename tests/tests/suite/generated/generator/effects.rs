//! Random uses of `try` and `handle`.

use super::sketch::part;
use super::types::Type;
use super::{Generator, Origin};

/// Each operation with the types of its arguments, and of its result if an arm can make one.
const OPERATIONS: [(&str, &[&str], Option<&str>); 5] = [
    ("ask", &["Int"], Some("Int")),
    ("Ask.ask", &["Int"], Some("Int")),
    ("tell", &["String", "Int"], Some("Unit")),
    ("quit", &["Int"], None),
    ("load", &["Unit"], Some("Int")),
];

impl Generator {
    pub fn attempt(&mut self, ty: &Type, depth: u32) -> String {
        let was_in_try = std::mem::replace(&mut self.is_in_try, true);
        let body = self.expr(ty, depth + 1);
        self.is_in_try = was_in_try;
        let (failure, again) = (self.fresh("failure"), was_in_try && self.one_in(3));
        let instead =
            if again { format!("Failure.raise {failure}") } else { self.expr(ty, depth / 2) };
        format!("(match try (fun () -> {body}) with Ok it -> it | Err {failure} -> {instead} end)")
    }

    pub fn handling(&mut self, ty: &Type, depth: u32) -> String {
        let has_return = self.rng.bool();
        let inner = if has_return { self.any_type(false) } else { ty.clone() };
        let body = self.scoped(|this| {
            let asked = format!("perform Ask.ask {}", this.expr(&Type::simple("Int"), depth / 2));
            let answer = this.bind(&Type::simple("Int"));
            format!("let {answer} = {asked} in {}", this.expr(&inner, depth))
        });
        let mut arms = String::new();
        if has_return {
            arms += &self.scoped(|this| {
                format!(" | return {} -> {}", this.parameter(&inner), this.expr(ty, depth / 2))
            });
        }
        arms += &self.scoped(|this| this.arm(ty, depth));
        for _ in 0..self.rng.usize(..3) {
            arms += &part("", &self.scoped(|this| this.arm(ty, depth / 2)));
        }
        format!("(handle {body} with{arms} end)")
    }

    fn arm(&mut self, ty: &Type, depth: u32) -> String {
        let (name, params, result) = self.pick(&OPERATIONS);
        let params = Vec::from_iter(params.iter().map(|it| self.parameter(&Type::simple(it))));
        let head = format!(" | {name} {}", params.join(" "));
        let Some(result) = result.map(Type::simple) else {
            return format!("{head} _ -> {}", self.expr(ty, depth));
        };
        let k = self.fresh("k");
        let typed = Type::function(std::slice::from_ref(&result), ty.clone());
        let resumed = format!("{k} {}", self.expr(&result, depth));
        let body = match self.rng.u32(..8) {
            0..=3 => resumed,
            4..=6 => format!("let {} = {resumed} in {}", self.bind(ty), self.expr(ty, depth)),
            // It may now be dropped, stored, or called twice.
            _ => {
                self.declare(&k, &typed, Origin::Local);
                self.expr(ty, depth + 1)
            }
        };
        format!("{head} ({k} : {typed}) -> {body}")
    }

    /// A handler with state, at a type that those around it may or may not share.
    pub fn with_cell(&mut self, ty: &Type, depth: u32) -> String {
        let (held, unit) = (self.any_type(true), Type::simple("Unit"));
        let first = self.expr(&held, depth / 2);
        let body = self.scoped(|this| {
            let load = Type::function(std::slice::from_ref(&unit), held.clone());
            this.declare(&format!("(perform Cell.load : {load})"), &load, Origin::Local);
            let stored = this.expr(&held, depth);
            let rest = format!("let ({} : {held}) = perform load () in", this.bind(&held));
            format!("perform Cell.store {stored}; {rest} {}", this.expr(ty, depth))
        });
        self.scoped(|this| {
            let (result, last) = (this.bind(ty), this.bind(&held));
            let rest = this.expr(ty, depth / 2);
            format!("(let ({result}, {last}) = with_cell {first} (fun () -> {body}) in {rest})")
        })
    }
}
