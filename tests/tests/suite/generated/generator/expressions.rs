//! Random expressions of a wanted type. Each is an atom, so that it can stand anywhere.

use super::sketch::part;
use super::types::Type;
use super::{Callable, Generator, Origin};

impl Generator {
    pub fn expr(&mut self, ty: &Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let full = match self.rng.u32(..if self.is_in_try { 52 } else { 47 }) {
            0..=2 => return self.leaf(ty),
            3..=5 => Some(self.matching(ty, depth)),
            6..=8 => Some(self.binding(ty, depth)),
            9 | 10 => Some(self.conditional(ty, depth)),
            11 | 12 => Some(self.sequence(ty, depth)),
            13 => Some(self.local_function(ty, depth)),
            14 => Some(format!("(note {} {})", self.fresh(""), self.expr(ty, depth))),
            15 | 16 => self.field(ty, depth),
            17..=20 => self.call(Origin::Local, ty, depth),
            21..=23 => self.call(Origin::Recursive, ty, depth),
            24..=28 => self.call(Origin::Global, ty, depth),
            29 if self.one_in(4) => self.call(Origin::Hazard, ty, depth),
            29..=35 => self.call(Origin::Library, ty, depth),
            36 | 37 if self.is_numeric => Some(self.repetition(ty, depth)),
            40 => Some(self.attempt(ty, depth)),
            41 => Some(self.handling(ty, depth)),
            42 => Some(self.with_cell(ty, depth)),
            43..=46 => Some(self.procedure(ty, depth)),
            47.. => self.call(Origin::Hazard, ty, depth),
            _ => None,
        };
        let full = full.unwrap_or_else(|| self.build(ty, depth));
        part(&self.simplest(ty), &full)
    }

    pub fn leaf(&mut self, ty: &Type) -> String {
        let is_fit =
            |it: &&Callable| !it.is_generic && it.ty == *ty && it.origin != Origin::Recursive;
        let names: Vec<_> = self.scope.iter().filter(is_fit).map(|it| it.text.clone()).collect();
        let full =
            if names.is_empty() || self.one_in(6) { self.build(ty, 0) } else { self.pick(&names) };
        let full = if self.one_in(8) { format!("(opaque {full})") } else { full };
        part(&self.simplest(ty), &full)
    }

    pub fn simplest(&self, ty: &Type) -> String {
        match ty.view() {
            ("", _) => {
                let variable = self.variables().find(|it| it.ty == *ty);
                variable.expect("only types that can be made are wanted").text.clone()
            }
            ("Int", _) => "1".to_owned(),
            ("Float", _) => "1.0".to_owned(),
            ("Bool", _) => "true".to_owned(),
            ("Char", _) => "'a'".to_owned(),
            ("String", _) => "\"\"".to_owned(),
            ("Unit", _) => "()".to_owned(),
            ("Object", _) => "(1 as dyn Poke)".to_owned(),
            ("Ref", [item]) => format!("(Ref.new {})", self.simplest(item)),
            ("Array", [item]) => format!("(Array.make 3 {})", self.simplest(item)),
            ("->", [param, result]) => format!("(fun (_ : {param}) -> {})", self.simplest(result)),
            _ => {
                let ctor = &self.ctors(ty)[0];
                let fields = Vec::from_iter(ctor.fields.iter().map(|field| self.simplest(field)));
                format!("({} : {ty})", ctor.around(&fields))
            }
        }
    }

    pub fn literal(&mut self, ty: &Type) -> String {
        let options: &[&str] = match ty.view().0 {
            "Int" if self.one_in(12) => &["255", "(-32769)", "65536", "2147483648", "1000003"],
            "Int" => &["0", "0", "1", "1", "2", "3", "4", "5", "8", "(-1)", "(-7)"],
            "Float" => &["0.0", "(-0.0)", "1.0", "0.5", "(-2.25)", "3.0", "0.1"],
            "Bool" => &["true", "false"],
            "Char" => &["'a'", "'b'", "'z'", "'é'"],
            "String" => &["\"\"", "\"a\"", "\"b\"", "\"né\"", "\"a longer string\""],
            _ => &["()"],
        };
        self.pick(options).to_owned()
    }

    /// One of the type's own forms: a literal, a constructor or a lambda.
    fn build(&mut self, ty: &Type, depth: u32) -> String {
        match ty.view() {
            ("", _) => self.simplest(ty),
            ("Bool", _) if depth > 0 => {
                let (left, right) = (self.expr(ty, depth), self.expr(ty, depth));
                format!("({}{left} {} {right})", self.pick(&["", "not "]), self.pick(&["&&", "||"]))
            }
            ("Int" | "Float", _) if depth > 0 => {
                let (left, right) = (self.expr(ty, depth), self.expr(ty, depth));
                format!(
                    "({}{left} {} {right})",
                    self.pick(&["", "", "-"]),
                    self.pick(&["+", "-", "*"])
                )
            }
            ("String", _) if depth > 0 => {
                let of = self.any_type(true);
                let value = self.expr(&of, depth);
                let formats: &[_] = match of.view().0 {
                    "Int" => &["", ":4", ":+04", ":#x", ":<9b"],
                    "Float" | "String" => &["", ":.1", ":*^7.2", ":?"],
                    _ => &["", "", ":6", ":?"],
                };
                format!("(let shown = {value} in \"<\\{{shown{}}}>\")", self.pick(formats))
            }
            ("Int" | "Float" | "Bool" | "Char" | "String" | "Unit", _) => self.literal(ty),
            ("Object", _) => {
                let of = Type::parse(self.pick(&["Int", "String", "List Int", "List Bool"]));
                format!("({} as dyn Poke)", self.expr(&of, depth))
            }
            ("Ref", [item]) => format!("(Ref.new {})", self.expr(item, depth)),
            ("Array", [item]) => format!("(Array.make 3 {})", self.expr(item, depth)),
            ("->", _) => self.scoped(|this| this.lambda(ty, depth)),
            ("List" | "Option", _) if depth > 0 && self.one_in(5) => self.scoped(|this| {
                let item = this.any_type(false);
                let source = this.expr(&Type::named(ty.view().0, [item.clone()]), depth);
                format!("(let* {} = {source} in {})", this.bind(&item), this.expr(ty, depth))
            }),
            ("List", [item]) if item.view().0 == "Int" && self.one_in(3) => self.range(),
            ("List", [item]) if !self.one_in(4) => {
                let items =
                    (0..self.rng.usize(1..4)).map(|_| self.expr(item, depth.saturating_sub(1)));
                format!("[{}]", Vec::from_iter(items).join(", "))
            }
            _ => self.construct(ty, depth),
        }
    }

    fn construct(&mut self, ty: &Type, depth: u32) -> String {
        let mut ctors = self.ctors(ty);
        ctors.retain(|ctor| depth > 0 || !ctor.fields.contains(ty));
        let mut ctor = self.pick(&ctors);
        if !ctor.labels.is_empty() {
            let turn = self.rng.usize(..ctor.labels.len());
            ctor.labels.rotate_left(turn);
            ctor.fields.rotate_left(turn);
            if depth > 0 && self.one_in(3) {
                let (mut path, mut field) = (ctor.labels[0].clone(), ctor.fields[0].clone());
                if let [inner] = &self.ctors(&field)[..]
                    && let Some(label) = inner.labels.first()
                {
                    (path, field) = (format!("{path}.{label}"), inner.fields[0].clone());
                }
                let (old, new) = (self.expr(ty, depth), self.expr(&field, depth));
                return format!("({{ {old} with {path} = {new} }} : {ty})");
            }
        }
        let fields = Vec::from_iter(ctor.fields.iter().map(|field| self.expr(field, depth)));
        if ctor.name == "," {
            ctor.around(&fields)
        } else {
            format!("({} : {ty})", ctor.around(&fields))
        }
    }

    fn lambda(&mut self, mut ty: &Type, depth: u32) -> String {
        let mut params = Vec::new();
        while let ("->", [param, result]) = ty.view()
            && (params.is_empty() || !self.one_in(3))
        {
            params.push(self.parameter(param));
            ty = result;
        }
        format!("(fun {} -> {})", params.join(" "), self.expr(ty, depth + u32::from(depth == 1)))
    }

    fn conditional(&mut self, ty: &Type, depth: u32) -> String {
        let test = self.test(depth);
        format!("(if {test} then {} else {})", self.expr(ty, depth), self.expr(ty, depth))
    }

    pub fn test(&mut self, depth: u32) -> String {
        if self.one_in(3) {
            return self.expr(&Type::simple("Bool"), depth);
        }
        let (of, operator) = (self.any_type(true), self.pick(&["==", "!=", "<", "<=", ">", ">="]));
        format!("{} {operator} {}", self.expr(&of, depth), self.expr(&of, depth / 2))
    }

    fn binding(&mut self, ty: &Type, depth: u32) -> String {
        let of = self.any_type(false);
        let value = self.expr(&of, depth);
        self.scoped(|this| {
            let pattern =
                if this.one_in(60) { this.pattern(&of, 1, true) } else { this.parameter(&of) };
            format!("(let {pattern} = {value} in {})", this.expr(ty, depth + 1))
        })
    }

    fn sequence(&mut self, ty: &Type, depth: u32) -> String {
        let is_cell = |it: &&Callable| matches!(it.ty.view().0, "Ref" | "Array") && !it.is_generic;
        let cells = self.scope.iter().filter(is_cell).filter(|it| self.can_make(&it.ty));
        let cells: Vec<_> = cells.cloned().collect();
        let first = if let Some((place, held)) = self.one_in(3).then(|| self.place()).flatten() {
            format!("{place} <- {}", self.expr(&held, depth))
        } else if cells.is_empty() || self.one_in(3) {
            let (is_printed, of) = (self.rng.bool(), self.any_type(true));
            format!("{}{}", if is_printed { "print " } else { "" }, self.expr(&of, depth))
        } else {
            let cell = self.pick(&cells);
            let (kind, item) = cell.ty.view();
            let set = if kind == "Ref" { "Ref.set" } else { "Array.set 1" };
            format!("{set} {} {}", self.expr(&item[0], depth), cell.text)
        };
        format!("({first}; {})", self.expr(ty, depth))
    }

    pub fn range(&mut self) -> String {
        let (low, high) = (self.leaf(&Type::simple("Int")), self.leaf(&Type::simple("Int")));
        format!("({} ({low} % 2) ({high} % 3 + 2))", self.pick(&["range", "range_inclusive"]))
    }

    /// A loop as people write one: over a range, with an accumulator and a local reference.
    fn repetition(&mut self, ty: &Type, depth: u32) -> String {
        let (int, held) = (Type::simple("Int"), self.any_type(false));
        let (start, mut items) = (self.expr(&held, 1), self.range());
        self.scoped(|this| {
            let cell = this.bind(&Type::named("Ref", [held.clone()]));
            for (stage, result) in [("map", "Int"), ("filter", "Bool")] {
                if this.one_in(4) {
                    let step = Type::function(std::slice::from_ref(&int), Type::simple(result));
                    items = format!("({items} |> {stage} {})", this.build(&step, depth));
                }
            }
            let is_fold = this.rng.bool();
            let head = this.scoped(|this| {
                let total = if is_fold { this.parameter(ty) } else { String::new() };
                let (index, old) = (this.bind(&int), this.bind(&held));
                let update = format!(
                    "let {old} = Ref.get {cell} in Ref.set {} {cell}",
                    this.expr(&held, depth)
                );
                format!("(fun {total} {index} -> {update}; {})", this.expr(ty, depth))
            });
            let (run, result) = match is_fold {
                true => (format!("foldl {head} {} {items}", this.leaf(ty)), this.bind(ty)),
                false => (format!("iter (fun i -> ignore ({head} i)) {items}"), "_".to_owned()),
            };
            let (last, rest) = (this.bind(&held), this.expr(ty, depth));
            let rest = format!("let {last} = Ref.get {cell} in {rest}");
            format!("(let {cell} = Ref.new {start} in let {result} = {run} in {rest})")
        })
    }

    fn field(&mut self, ty: &Type, depth: u32) -> Option<String> {
        let mut options = Vec::new();
        for data in &self.data {
            for (label, field) in data.ctors[0].labels.iter().zip(&data.ctors[0].fields) {
                let mut chosen = Vec::new();
                if field.fits(ty, &mut chosen) {
                    let argument = chosen.pop().map_or(Type::simple("Int"), |it| it.1);
                    options.push((label.clone(), Type::named(&data.name, [argument])));
                }
            }
        }
        let (label, record) = self.rng.choice(options)?;
        Some(format!("({}).{label}", self.expr(&record, depth)))
    }
}
