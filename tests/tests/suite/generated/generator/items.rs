//! The items of a random program: types, traits and instances, then functions and values.

use super::library::{self, Method, PREAMBLE, TRAITS};
use super::sketch::part;
use super::types::Type;
use super::{Callable, Ctor, Data, Generator, Origin};

/// The parameters and the result of a function's type.
fn uncurried(mut ty: &Type) -> (Vec<Type>, &Type) {
    let mut params = Vec::new();
    while let ("->", [param, result]) = ty.view() {
        params.push(param.clone());
        ty = result;
    }
    (params, ty)
}

impl Generator {
    pub fn program(&mut self) -> String {
        let mut text = String::new();
        for _ in 0..self.rng.usize(1..4) {
            text += &part("", &self.data_type());
        }
        text += &String::from_iter(PREAMBLE.map(|item| part("", item)));
        self.scope = library::callables();
        if self.rng.bool() {
            text += &part("", library::OPERATORS);
            self.scope.extend(library::on_operators());
        }
        for (name, supers, methods) in TRAITS {
            text += &self.trait_with_instances(name, supers, methods);
        }
        self.scope.extend(library::on_objects());
        for _ in 0..self.rng.usize(3..9) {
            let item = match self.rng.u32(..8) {
                0 | 1 => self.value(),
                2..=4 => self.recursive_functions(),
                _ => self.function(),
            };
            text += &part("", &item);
        }
        text += "let main () = served <| fun () ->\n";
        for _ in 0..self.rng.usize(4..10) {
            let ty = self.any_type(true);
            let call = self.rng.bool().then(|| self.call(Origin::Global, &ty, 2)).flatten();
            let value = call.unwrap_or_else(|| self.expr(&ty, 4));
            text += &part("", &format!("  let {} = {value} in\n", self.bind(&ty)));
            text += &part("", &format!("  print {};\n", self.scope[self.scope.len() - 1].text));
        }
        text + "  ()\n"
    }

    fn data_type(&mut self) -> String {
        let (name, is_record) = (self.fresh("T"), self.one_in(3));
        let this = Type::named(&name, [Type::Var('p')]);
        let mut ctors = Vec::new();
        for index in 0..if is_record { 1 } else { self.rng.usize(1..6) } {
            let count = self.rng.usize(usize::from(is_record)..5);
            let field = |_| match index > 0 && self.one_in(3) {
                true => this.clone(),
                false => self.type_over(&[Type::Var('p')], true, 1),
            };
            let mut fields: Vec<_> = (0..count).map(field).collect();
            fields.extend((index == 0 && self.rng.bool()).then_some(Type::Var('p')));
            let labels = fields
                .iter()
                .filter(|_| is_record)
                .map(|_| {
                    let stem = self.pick(&["f", "var"]);
                    self.fresh(stem)
                })
                .collect();
            ctors.push(Ctor {
                name: if is_record { name.clone() } else { self.fresh("C") },
                fields,
                labels,
            });
        }
        let written = |ctor: &Ctor| {
            let types = ctor.fields.iter().map(Type::to_string);
            if !is_record {
                return format!("| {} {}", ctor.name, Vec::from_iter(types).join(" "));
            }
            let fields = ctor.labels.iter().zip(types).map(|(label, ty)| {
                format!("{}{label} : {ty}", if label.starts_with("var") { "var " } else { "" })
            });
            format!("{{ {} }}", Vec::from_iter(fields).join(", "))
        };
        let body = Vec::from_iter(ctors.iter().map(written)).join(" ");
        let text = format!("type {name} p = {body} deriving (Show, Eq, Ord)\n");
        self.data.push(Data { name, ctors });
        text
    }

    /// Adds each method to the scope once all its definitions are written.
    fn trait_with_instances(&mut self, name: &str, supers: &str, methods: &[Method]) -> String {
        let mut heads = ["Int", "String", "List p"].map(Type::parse).to_vec();
        if name != "Poke" {
            heads.extend(["Float", "Bool", "Char", "Unit", "Option p", ", p q"].map(Type::parse));
            heads.push(Type::named(",", ['p', 'q', 'r'].map(Type::Var)));
            heads.extend(self.data.iter().map(|data| Type::named(&data.name, [Type::Var('p')])));
        }
        let mut declaration = format!("trait {name} p : {supers} =\n");
        let mut bodies = vec![String::new(); heads.len()];
        for method in methods {
            let ty = Type::parse(method.ty);
            let context = ty.substitute(&[('p', Type::simple("Unit"))]).context("Blend");
            declaration += &format!("  val {} : {ty}{context}\n", method.name);
            if method.has_default {
                declaration += &self.method(method, &ty, &[]);
            }
            for (head, body) in heads.iter().zip(&mut bodies) {
                let own = ty.substitute(&[('p', head.clone())]);
                let smaller = head.variables().into_iter().filter(|_| name != "Poke");
                let smaller = smaller.map(|var| ty.substitute(&[('p', Type::Var(var))]));
                if !method.has_default {
                    *body += &self.method(method, &own, &Vec::from_iter(smaller));
                } else if self.one_in(3) {
                    *body += &part("", &self.method(method, &own, &Vec::from_iter(smaller)));
                }
            }
            if name != "Poke" {
                self.scope.push(Callable::generic(method.name, ty, Origin::Global));
            }
        }
        let of = if name == "Poke" { "Blend" } else { name };
        let instance = |(head, body): (&Type, String)| {
            part("", &format!("impl {name} for {head}{} =\n{body}end\n", head.context(of)))
        };
        part(
            "",
            &(declaration + "end\n" + &String::from_iter(heads.iter().zip(bodies).map(instance))),
        )
    }

    /// A definition of the method at type `ty`, which may use it at the types `smaller`.
    fn method(&mut self, method: &Method, ty: &Type, smaller: &[Type]) -> String {
        let (params, result) = uncurried(ty);
        self.scoped(|this| {
            for ty in smaller {
                this.declare(&format!("({} : {ty})", method.name), ty, Origin::Local);
            }
            if method.name == "blend" {
                for var in ty.variables().into_iter().map(Type::Var) {
                    this.declare(&format!("(seed : {var})"), &var, Origin::Local);
                }
            }
            let names = Vec::from_iter(params.iter().map(|param| this.parameter(param)));
            let body = if !this.can_make(result) {
                return format!("  let {} x = x\n", method.name);
            } else if this.rng.bool() {
                part(&this.simplest(result), &this.matching(result, 1))
            } else {
                this.expr(result, 1)
            };
            format!("  let {} {} = {body}\n", method.name, names.join(" "))
        })
    }

    fn value(&mut self) -> String {
        let (keyword, ty) = (self.pick(&["let", "var"]), self.any_type(false));
        let name = self.fresh(if keyword == "var" { "var" } else { "v" });
        let ty = if self.one_in(3) { Type::named("Ref", [ty]) } else { ty };
        let value = if self.one_in(3) {
            self.expr(&ty, 1)
        } else {
            format!("served (fun () -> {})", self.expr(&ty, 3))
        };
        let text = format!("{keyword} {name} = {value}\n");
        self.declare(&name, &ty, Origin::Global);
        text
    }

    /// Parameters and a result. Each variable is some parameter's type, so the body can make it.
    fn signature(&mut self) -> (Vec<Type>, Type) {
        let vars: Vec<_> =
            ['a', 'n', 'p', 'q'].map(Type::Var).into_iter().filter(|_| self.one_in(3)).collect();
        let most = if self.one_in(10) { 10 } else { 3 };
        let others = self.rng.usize(usize::from(vars.is_empty())..=most);
        let mut params = vars.clone();
        params.extend((0..others).map(|_| self.type_over(&vars, false, 2)));
        self.rng.shuffle(&mut params);
        let is_plain = !self.one_in(4);
        (params, self.type_over(&vars, is_plain, 2))
    }

    fn function(&mut self) -> String {
        let (name, (params, result)) = (self.fresh("fn"), self.signature());
        let ty = Type::function(&params, result.clone());
        let mut text = format!("val {name} : {ty}{}\n", ty.context("Blend"));
        for _ in 0..self.pick(&[0, 0, 1, 3]) {
            text += &self.scoped(|this| {
                let pattern = |param: &Type| match param {
                    Type::Var(_) => this.bind(param),
                    _ => this.pattern(param, 2, true),
                };
                let patterns = Vec::from_iter(params.iter().map(pattern)).join(" ");
                part(
                    "",
                    &format!(
                        "let {name} {patterns}{} = {}\n",
                        this.guard(2),
                        this.expr(&result, 2)
                    ),
                )
            });
        }
        text += &self.scoped(|this| {
            let params = Vec::from_iter(params.iter().map(|param| this.parameter(param)));
            let depth = this.rng.u32(1..5);
            format!("let {name} {} = {}\n", params.join(" "), this.expr(&result, depth))
        });
        self.scope.push(Callable::generic(&name, ty, Origin::Global));
        text
    }

    /// A group whose calls may choose new types, which makes polymorphic recursion.
    fn recursive_functions(&mut self) -> String {
        let (params, result) = self.signature();
        let ty = Type::function(&params, result.clone());
        let group: Vec<_> =
            (0..self.pick(&[1, 1, 2])).map(|_| (self.fresh("fn"), ty.clone())).collect();
        let mut text = String::new();
        for (name, _) in &group {
            let definition = self.countdown(&group, &params, &result, 2, true);
            text += &format!(
                "val {name} : Int -> {ty}{}\nlet {name} {definition}\n",
                ty.context("Blend")
            );
        }
        let start = format!("({} {})", group[0].0, self.rng.u32(1..5));
        self.scope.push(Callable::generic(&start, ty, Origin::Global));
        text
    }
}
