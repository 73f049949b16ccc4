//! Random imperative code: variables, loops, assignments, and the ways out.

use super::sketch::part;
use super::types::Type;
use super::{Generator, Origin};

/// The ways out of the place at hand. Steps pass these on only to where no function lies between.
#[derive(Clone, Copy)]
struct Exits<'t> {
    in_loop: bool,
    result: &'t Type,
}

impl Generator {
    /// A function of steps, called at once.
    pub fn procedure(&mut self, ty: &Type, depth: u32) -> String {
        self.scoped(|this| {
            let steps = this.steps(Exits { in_loop: false, result: ty }, depth + 1);
            format!("((fun () -> {steps}{}) ())", this.expr(ty, depth / 2))
        })
    }

    /// Each ends with `;` or `in`, and what it binds stays in scope.
    fn steps(&mut self, exits: Exits<'_>, depth: u32) -> String {
        let count = self.rng.usize(1..5);
        (0..count).map(|_| part("", &self.step(exits, depth.saturating_sub(1)))).collect()
    }

    fn step(&mut self, exits: Exits<'_>, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 7 } else { 11 }) {
            0 | 1 => {
                let ty = self.any_type(false);
                let (value, name) = (self.operand(&ty, exits, depth), self.fresh("var"));
                self.declare(&name, &ty, Origin::Local);
                format!("var {name} = {value} in ")
            }
            2..=4 if let Some((place, ty)) = self.place() => {
                format!("{place} <- {}; ", self.operand(&ty, exits, depth))
            }
            5 => format!("if {} then {}; ", self.test(depth), self.exit(exits, depth)),
            7 => format!("if {} then {}; ", self.test(depth), self.block(exits, depth)),
            8 | 9 => self.scoped(|this| {
                let (items, element) = match (this.rng.u32(..5), this.any_type(false)) {
                    (0 | 1, _) => (this.range(), Type::simple("Int")),
                    (2, _) => (this.leaf(&Type::simple("String")), Type::simple("Char")),
                    (3, item) => (this.expr(&Type::named("List", [item.clone()]), depth), item),
                    (_, item) => (this.expr(&Type::named("Array", [item.clone()]), depth), item),
                };
                let pattern = this.parameter(&element);
                format!(
                    "for {pattern} in {items} do {} end; ",
                    this.block(Exits { in_loop: true, ..exits }, depth)
                )
            }),
            10 => {
                let (left, test) = (self.fresh("left"), self.test(depth));
                let body = self.block(Exits { in_loop: true, ..exits }, depth);
                format!(
                    "var {left} = 3 in while {left} > 1 || {left} > 0 && ({test}) do {left} <- {left} - 1; {body} end; "
                )
            }
            _ => {
                let ty = self.any_type(true);
                format!("print ({}, {}); ", self.leaf(&ty), self.operand(&ty, exits, depth))
            }
        }
    }

    fn block(&mut self, exits: Exits<'_>, depth: u32) -> String {
        self.scoped(|this| format!("({}())", this.steps(exits, depth)))
    }

    /// An expression that may leave instead of giving its value.
    fn operand(&mut self, ty: &Type, exits: Exits<'_>, depth: u32) -> String {
        let value = self.expr(ty, depth);
        if self.one_in(4) {
            format!("(if {} then {} else {value})", self.test(0), self.exit(exits, 0))
        } else {
            value
        }
    }

    fn exit(&mut self, exits: Exits<'_>, depth: u32) -> String {
        match exits.in_loop && !self.one_in(3) {
            true => self.pick(&["break", "continue"]).to_owned(),
            false => format!("return {}", self.expr(exits.result, depth)),
        }
    }

    /// Something in scope that can be assigned to, and its type.
    pub fn place(&mut self) -> Option<(String, Type)> {
        let mut places = Vec::new();
        for it in self.scope.iter().filter(|it| !it.is_generic && it.origin != Origin::Recursive) {
            if it.text.starts_with("var") {
                places.push((it.text.clone(), it.ty.clone()));
            }
            if let ("Array", [item]) = it.ty.view() {
                places.push((format!("{}.[2]", it.text), item.clone()));
            }
            for ctor in self.ctors(&it.ty) {
                let fields =
                    ctor.labels.iter().zip(ctor.fields).filter(|it| it.0.starts_with("var"));
                places.extend(fields.map(|(label, ty)| (format!("{}.{label}", it.text), ty)));
            }
        }
        places.retain(|place| self.can_make(&place.1));
        self.rng.choice(places)
    }
}
