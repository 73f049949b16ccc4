//! Reads Core expressions, resolving each name as it is met.

use super::cursor::{Cursor, Parsed, fault};
use super::items::{ItemParser, Meaning};
use super::lex::Token;
use super::names::Name;
use crate::core::*;
use crate::source::Span;
use crate::stack::deeper;

/// The start of an expression that only lacks what follows its `in` or `else`.
enum Prefix<'a> {
    Let(Var, &'a Expr<'a>),
    LetRec(&'a [(Var, Expr<'a>)]),
    Join(&'a Join<'a>),
    If(&'a Expr<'a>, &'a Expr<'a>),
}

impl<'a> ItemParser<'a> {
    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn boxed_expr(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<&'a Expr<'a>> {
        Ok(self.arena.alloc(self.expr(input)?))
    }

    /// Looks ahead through an item, because a `let rec` value may use the names after it.
    pub fn find_recursive_names(&mut self, input: Cursor<'_, 'a>) {
        self.recursive_names.clear();
        let mut open = Vec::new();
        for pair in input.remaining().windows(2) {
            match (pair[0].0, pair[1]) {
                (Token::Mark("let" | "join"), (_, next)) => open.push(next.start),
                (Token::Mark("in"), _) => _ = open.pop(),
                (Token::Mark("rec" | "and"), (Token::Name(name), _)) => {
                    let group = open.last().copied().unwrap_or_default();
                    self.recursive_names.entry(group).or_default().push(name);
                }
                _ => {}
            }
        }
    }

    /// expr = prefix* (lambda | case | application)
    pub fn expr(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        let depth = input.depth;
        input.descend()?;
        let scopes = (self.values.open(), self.joins.open());
        let expr = deeper(|| self.chain(input))?;
        self.values.close(scopes.0);
        self.joins.close(scopes.1);
        input.depth = depth;
        Ok(expr)
    }

    fn chain(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        let mut prefixes = Vec::new();
        while let Some(Token::Mark(keyword @ ("let" | "join" | "if"))) = input.peek() {
            input.advance();
            prefixes.push((input.previous(), self.prefix(keyword, input)?));
        }
        let last = match input.peek() {
            Some(Token::Mark("\\")) => self.lambda(input),
            Some(Token::Mark("case")) => self.case(input),
            _ => self.application(input),
        };
        Ok(prefixes.into_iter().rfold(last?, |rest, (span, prefix)| {
            let rest = self.arena.alloc(rest);
            let kind = match prefix {
                Prefix::Let(var, value) => ExprKind::Let(var, value, rest),
                Prefix::LetRec(bindings) => ExprKind::LetRec(bindings, rest),
                Prefix::Join(join) => ExprKind::Join(join, rest),
                Prefix::If(test, then) => ExprKind::If(test, then, rest),
            };
            Expr { kind, span }
        }))
    }

    /// prefix = "if" expr "then" expr "else" | "let" binder "=" expr "in" | let-rec | join
    fn prefix(&mut self, keyword: &str, input: &mut Cursor<'_, 'a>) -> Parsed<Prefix<'a>> {
        let prefix = match keyword {
            "if" => {
                let test = self.boxed_expr(input)?;
                input.expect("then")?;
                Prefix::If(test, self.boxed_expr(input)?)
            }
            "join" => self.join(input)?,
            _ if input.accept("rec") => self.let_rec(input)?,
            _ => {
                let name = if input.accept("_") { None } else { Some(input.name()?.0) };
                input.expect("=")?;
                let value = self.boxed_expr(input)?;
                Prefix::Let(self.bind(name), value)
            }
        };
        input.expect(if keyword == "if" { "else" } else { "in" })?;
        Ok(prefix)
    }

    fn bind(&mut self, name: Option<Name<'a>>) -> Var {
        let var = self.program.new_var(name.map_or("_", |name| name.text));
        if let Some(name) = name {
            self.values.bind(name, Meaning::Local(var));
        }
        var
    }

    /// binder* = (name | "_")*
    fn binders(&mut self, input: &mut Cursor<'_, 'a>) -> Vec<Option<Var>> {
        let binder = || match input.accept_name() {
            Some((name, _)) => Some(Some(self.bind(Some(name)))),
            None => input.accept("_").then_some(None),
        };
        std::iter::from_fn(binder).collect()
    }

    fn params(&mut self, input: &mut Cursor<'_, 'a>) -> &'a [Var] {
        let (arena, binders) = (self.arena, self.binders(input).into_iter());
        arena.alloc_slice_fill_iter(binders.map(|var| var.unwrap_or_else(|| self.bind(None))))
    }

    /// let-rec = "let" "rec" name "=" expr ("and" name "=" expr)* "in"
    fn let_rec(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Prefix<'a>> {
        let Some(names) = self.recursive_names.remove(&input.previous().start) else {
            input.name()?;
            return input.expected("`=`");
        };
        let vars: Vec<_> = names.into_iter().map(|name| self.bind(Some(name))).collect();
        let mut bindings = Vec::new();
        for var in vars {
            if !bindings.is_empty() && !input.accept("and") {
                break;
            }
            input.name()?;
            input.expect("=")?;
            bindings.push((var, self.expr(input)?));
        }
        Ok(Prefix::LetRec(self.slice(&bindings)))
    }

    /// join = "join" name binder* "=" expr "in"
    fn join(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Prefix<'a>> {
        let id = self.program.new_join();
        self.joins.bind(input.name()?.0, id);
        let scope = self.values.open();
        let params = self.params(input);
        input.expect("=")?;
        let body = self.expr(input)?;
        self.values.close(scope);
        Ok(Prefix::Join(self.arena.alloc(Join { id, params, body })))
    }

    /// lambda = "\" (binder+ "->" | dict-params) expr
    fn lambda(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        input.advance();
        let span = input.previous();
        if input.sees("(") {
            let params = self.dict_params(input)?;
            return Ok(Expr { kind: ExprKind::DictAbs(params, self.boxed_expr(input)?), span });
        }
        let params = self.params(input);
        if params.is_empty() {
            return input.expected("a parameter");
        }
        input.expect("->")?;
        Ok(Expr { kind: ExprKind::Lambda(params, self.boxed_expr(input)?), span })
    }

    /// dict-params = ("(" binder ":" (name name* | "_") ")")+ "->"
    pub fn dict_params(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<&'a [DictParam]> {
        let mut params = Vec::new();
        while params.is_empty() || input.sees("(") {
            input.expect("(")?;
            let name = if input.accept("_") { None } else { Some(input.name()?.0) };
            input.expect(":")?;
            let of = if input.accept("_") { None } else { Some(self.traits.find(input.name()?)?) };
            // The type after the trait is only for the reader.
            while input.accept_name().is_some() {}
            input.expect(")")?;
            params.push(DictParam { var: self.bind(name), of });
        }
        input.expect("->")?;
        Ok(self.slice(&params))
    }

    /// case = "case" expr "of" ("|" (name binder* | literal) "->" expr)* ["|" "_" "->" expr] "end"
    fn case(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        input.advance();
        let span = input.previous();
        let subject = self.boxed_expr(input)?;
        input.expect("of")?;
        let (mut ctors, mut literals, mut default) = (Vec::new(), Vec::new(), None);
        while default.is_none() && input.accept("|") {
            match input.peek() {
                Some(Token::Mark("_")) => {
                    input.advance();
                    default = Some(&*self.arena.alloc(self.arm_body(input)?));
                }
                Some(Token::Literal(literal)) if ctors.is_empty() => {
                    input.advance();
                    literals.push((literal, self.arm_body(input)?));
                }
                Some(Token::Name(_)) if literals.is_empty() => ctors.push(self.arm(input)?),
                _ if literals.is_empty() => return input.expected("a constructor or `_`"),
                _ => return input.expected("a literal or `_`"),
            }
        }
        input.expect("end")?;
        let kind = match default {
            _ if literals.is_empty() => ExprKind::Case(subject, self.slice(&ctors), default),
            Some(default) => ExprKind::Switch(subject, self.slice(&literals), default),
            None => return Err(fault("E0612", span, "a `case` on literals needs a last arm `_`")),
        };
        Ok(Expr { kind, span })
    }

    fn arm(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Arm<'a>> {
        let ctor = self.ctor(input)?;
        let scope = self.values.open();
        let fields = self.binders(input);
        let body = self.arm_body(input)?;
        self.values.close(scope);
        Ok(Arm { ctor, fields: self.slice(&fields), body })
    }

    fn arm_body(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        input.expect("->")?;
        self.expr(input)
    }

    fn ctor(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<CtorId> {
        let name = input.name()?;
        match self.values.find(name)? {
            Meaning::Ctor(ctor) => Ok(ctor),
            _ => Err(fault("E0613", name.1, format!("`{}` is not a constructor", name.0))),
        }
    }

    /// application = "jump" name atom* | "field" name number atom | head ("@" atom)* atom*
    fn application(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        let start = input.here();
        let spanning =
            |kind, input: &Cursor<'_, 'a>| Expr { kind, span: start.to(input.previous()) };
        if input.accept("jump") {
            let id = self.joins.find(input.name()?)?;
            return Ok(spanning(ExprKind::Jump(id, self.atoms(input)?), input));
        }
        if input.accept("field") {
            return Ok(spanning(self.field(input)?, input));
        }
        let is_bracketed = input.sees("(");
        let mut head = self.atom(input)?;
        let dictionaries = self.dictionaries(input)?;
        if !dictionaries.is_empty() {
            let kind = match head.kind {
                ExprKind::Dict(instance, _) if !is_bracketed => {
                    ExprKind::Dict(instance, dictionaries)
                }
                _ => ExprKind::DictApp(self.arena.alloc(head), dictionaries),
            };
            head = spanning(kind, input);
        }
        let arguments = self.atoms(input)?;
        let kind = match head.kind {
            _ if arguments.is_empty() => return Ok(head),
            ExprKind::Construct(ctor, _) if !is_bracketed => ExprKind::Construct(ctor, arguments),
            ExprKind::Op(op, _) if !is_bracketed => ExprKind::Op(op, arguments),
            ExprKind::Primitive(name, _) if !is_bracketed => ExprKind::Primitive(name, arguments),
            ExprKind::Extern(id, _) if !is_bracketed => ExprKind::Extern(id, arguments),
            _ => ExprKind::App(self.arena.alloc(head), arguments),
        };
        Ok(spanning(kind, input))
    }

    fn field(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<ExprKind<'a>> {
        let ctor = self.ctor(input)?;
        let Some(Token::Literal(Literal::Int(index @ 0..=0xFFFF))) = input.peek() else {
            return input.expected("the number of a field");
        };
        input.advance();
        let record = self.atom(input)?;
        if !input.accept("<-") {
            return Ok(ExprKind::Field(self.arena.alloc(record), ctor, index as u16));
        }
        Ok(ExprKind::SetField(self.arena.alloc([record, self.atom(input)?]), ctor, index as u16))
    }

    fn dictionaries(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<&'a [Expr<'a>]> {
        let mut dictionaries = Vec::new();
        while input.accept("@") {
            dictionaries.push(self.atom(input)?);
        }
        Ok(self.slice(&dictionaries))
    }

    fn atoms(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<&'a [Expr<'a>]> {
        let mut atoms = Vec::new();
        while input
            .peek()
            .is_some_and(|next| !matches!(next, Token::Mark(m) if m != "(" && m != "["))
        {
            atoms.push(self.atom(input)?);
        }
        Ok(self.slice(&atoms))
    }

    /// atom = primary ("." name)*
    fn atom(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        let (start, depth) = (input.here(), input.depth);
        let mut atom = self.primary(input)?;
        while input.accept(".") {
            input.descend()?;
            let (of, slot) = self.slots.find(input.name()?)?;
            let kind = ExprKind::DictProj(self.arena.alloc(atom), of, slot);
            atom = Expr { kind, span: start.to(input.previous()) };
        }
        input.depth = depth;
        Ok(atom)
    }

    /// primary = "(" [expr] ")" | "[" expr,* "]" | leaf
    fn primary(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Expr<'a>> {
        let start = input.here();
        let kind = if input.accept("[") {
            let mut items = Vec::new();
            while input.has_element(items.is_empty(), "]")? {
                items.push(self.expr(input)?);
            }
            ExprKind::List(self.slice(&items))
        } else if !input.accept("(") {
            self.leaf(input, start)?
        } else if input.accept(")") {
            ExprKind::Literal(Literal::Unit)
        } else {
            let inner = self.expr(input)?;
            return input.expect(")").map(|()| inner);
        };
        Ok(Expr { kind, span: start.to(input.previous()) })
    }

    /// leaf = name | literal | "%" word | "<" name head ">"
    fn leaf(&mut self, input: &mut Cursor<'_, 'a>, span: Span) -> Parsed<ExprKind<'a>> {
        let kind = match input.peek() {
            Some(Token::Name(name)) => match self.values.find((name, span))? {
                Meaning::Local(var) => ExprKind::Var(var),
                Meaning::Global(id) => ExprKind::Global(id),
                Meaning::Ctor(ctor) => ExprKind::Construct(ctor, &[]),
                Meaning::Extern(id) => ExprKind::Extern(id, &[]),
            },
            Some(Token::Literal(literal)) => ExprKind::Literal(literal),
            Some(Token::Primitive(name)) => match Op::named(name) {
                Some(op) => ExprKind::Op(op, &[]),
                None => ExprKind::Primitive(name, &[]),
            },
            Some(Token::Instance(name)) => {
                let id = self.find_instance(name, span)?;
                input.advance();
                return input.expect(">").map(|()| ExprKind::Dict(id, &[]));
            }
            _ => return input.expected("an expression"),
        };
        input.advance();
        Ok(kind)
    }
}
