//! Random patterns and matches. A pattern's variables stay in scope until the caller's `scoped` ends.

use super::Generator;
use super::sketch::part;
use super::types::Type;

impl Generator {
    pub fn matching(&mut self, ty: &Type, depth: u32) -> String {
        let known: Vec<_> = self.variables().map(|it| (it.text.clone(), it.ty.clone())).collect();
        let (subject, of) = if !known.is_empty() && self.rng.bool() {
            self.pick(&known)
        } else {
            let of = self.any_type(false);
            (self.expr(&of, depth), of)
        };
        let mut arms = String::new();
        for _ in 0..self.rng.usize(..4) {
            let arm = self.scoped(|this| {
                let is_bare = of.view().0 == "," && this.rng.bool();
                let parts =
                    of.view().1.iter().filter(|_| is_bare).map(|it| this.pattern(it, 1, true));
                let pattern = if is_bare {
                    Vec::from_iter(parts).join(", ")
                } else {
                    this.pattern(&of, 2, true)
                };
                let guard = this.guard(depth);
                format!(" | {pattern}{guard} -> {}", this.expr(ty, depth))
            });
            arms += &part("", &arm);
        }
        let ctors = self.ctors(&of);
        if ctors.is_empty() || self.one_in(3) {
            return format!("(match {subject} with{arms} | _ -> {} end)", self.expr(ty, depth));
        }
        for ctor in ctors {
            arms += &self.scoped(|this| {
                let fields: Vec<_> = ctor.fields.iter().map(|field| this.bind(field)).collect();
                format!(" | {} -> {}", ctor.around(&fields), this.expr(ty, depth))
            });
        }
        format!("(match {subject} with{arms} end)")
    }

    pub fn guard(&mut self, depth: u32) -> String {
        if self.one_in(3) {
            format!(" if {}", self.expr(&Type::simple("Bool"), depth))
        } else {
            String::new()
        }
    }

    pub fn pattern(&mut self, ty: &Type, depth: u32, may_bind: bool) -> String {
        let ctors = self.ctors(ty);
        match (self.rng.u32(..10), ty.view()) {
            (0, _) => "_".to_owned(),
            (1, _) if depth > 0 => {
                format!(
                    "({} | {})",
                    self.pattern(ty, depth, false),
                    self.pattern(ty, depth - 1, false)
                )
            }
            (2, _) if may_bind => {
                format!("({} as {})", self.pattern(ty, depth, true), self.bind(ty))
            }
            (3, (",", [left, right])) if may_bind && left == right => {
                let (name, other) = (self.bind(left), self.pattern(left, 1, false));
                format!("(({name}, {other}) | ({other}, {name}))")
            }
            (4 | 5, ("List", [item])) if depth > 0 => {
                let items =
                    (0..self.rng.usize(..3)).map(|_| self.pattern(item, depth - 1, may_bind));
                format!("[{}]", Vec::from_iter(items).join(", "))
            }
            (_, ("Object", _)) => {
                let payload = Type::parse(self.pick(&["Int", "String", "List Int", "List Bool"]));
                format!("(dyn ({} : {payload}))", self.pattern(&payload, 1, may_bind))
            }
            (4 | 5, ("Int", _)) => self.pick(&["0..3", "(-7..0)", "1..1", "2..65536"]).to_owned(),
            (4 | 5, ("Char", _)) => self.pick(&["'a'..'b'", "'b'..'é'"]).to_owned(),
            (5.., ("Int" | "Float" | "Bool" | "Char" | "String" | "Unit", _)) => self.literal(ty),
            _ if depth > 0 && !ctors.is_empty() => {
                let ctor = self.pick(&ctors);
                let fields =
                    ctor.fields.iter().map(|field| self.pattern(field, depth - 1, may_bind));
                ctor.around(&Vec::from_iter(fields))
            }
            _ if may_bind => self.bind(ty),
            _ => "_".to_owned(),
        }
    }

    /// A pattern that cannot fail, with its type.
    pub fn parameter(&mut self, ty: &Type) -> String {
        let pattern = match &self.ctors(ty)[..] {
            [only] if self.rng.bool() => {
                only.around(&Vec::from_iter(only.fields.iter().map(|field| self.bind(field))))
            }
            _ => self.bind(ty),
        };
        format!("({pattern} : {ty})")
    }
}
