//! Makes up Core that is well scoped and nothing more: it adds functions, applies numbers and takes
//! fields of dictionaries. The back end must compile whatever of it the checker lets through.

use fastrand::Rng;

const DECLARATIONS: &str = "data Option = None | Some _\ndata Pair = Pair _ _\n\
    data Colour = Red | Green | Blue\ntrait Eq = { eq, neq }\ntrait Ord = { base : Eq, less }\n";
const CTORS: [&[(&str, usize)]; 4] = [
    &[("None", 0), ("Some", 1)],
    &[("Pair", 2)],
    &[("Red", 0), ("Green", 0), ("Blue", 0)],
    &[("Nil", 0), ("Cons", 2)],
];
const LEAVES: &str = "0;1;2;-1;70000;-9223372036854775808;1.5;'x';\"text\";true;();None;Blue;[];\
    <Eq Int>;<Ord Int>;g0;g1;g2;g3";
const PRIMITIVES: [&str; 3] = [
    "int_negate bool_not cast tag_of ref_new ref_get array_length float_sqrt int_as_float \
     float_as_int string_length string_concat_all int_to_string char_to_string io_print panic",
    "int_add int_sub int_mul int_div int_rem int_shift_left int_and int_eq int_lt int_compare \
     float_add float_lt dict_same ref_set array_get array_make string_append string_eq",
    "array_set string_substring",
];

pub fn program(rng: &mut Rng) -> String {
    let mut writer = Writer { rng, vars: Vec::new(), joins: Vec::new(), names: 0 };
    let mut text = DECLARATIONS.to_owned();
    text += &format!("instance <Eq Int: eq = {}, neq = _>\n", writer.function(2));
    text += &format!("instance <Ord Int: base = <Eq Int>, less = {}>\n", writer.function(2));
    writer.vars.push("d".to_owned());
    let methods = [(); 3].map(|()| writer.function(2));
    let base =
        writer.pick(&["<Eq [a]> @d.base", "d.base", "<Eq [a]> @(<Eq [a]> @d.base)", "<Eq Int>"]);
    text +=
        &format!("instance \\(d : Eq) -> <Eq [a]: eq = {}, neq = {}>\n", methods[0], methods[1]);
    text += &format!("instance \\(d : Ord) -> <Ord [a]: base = {base}, less = {}>\n", methods[2]);
    writer.vars.clear();
    for global in 0..4 {
        let body = if writer.rng.u8(..4) == 0 { writer.operand(2) } else { writer.function(3) };
        text += &format!("def g{global} = {body}\n");
    }
    text + &format!("export g0 : Int -> Int\nentry {}\n", writer.expr(4))
}

struct Writer<'r> {
    rng: &'r mut Rng,
    vars: Vec<String>,
    /// Those that can be jumped to from here, with their arities.
    joins: Vec<(String, usize)>,
    names: usize,
}

impl Writer<'_> {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    /// Runs `write` with new variables in scope.
    fn binding(
        &mut self,
        count: usize,
        write: impl FnOnce(&mut Self, &[String]) -> String,
    ) -> String {
        let names = Vec::from_iter((0..count).map(|_| self.fresh()));
        self.vars.extend(names.iter().cloned());
        let text = write(self, &names);
        self.vars.truncate(self.vars.len() - count);
        text
    }

    fn function(&mut self, depth: u32) -> String {
        let (count, takes_dictionaries) = (self.rng.usize(1..3), self.rng.u8(..4) == 0);
        self.binding(count, |this, names| {
            let param = |name: &String| match takes_dictionaries {
                true => format!("({name} : {})", this.pick(&["Eq", "Eq", "Ord", "_"])),
                false => name.clone(),
            };
            let params = Vec::from_iter(names.iter().map(param)).join(" ");
            format!("\\{params} -> {}", this.operand(depth))
        })
    }

    fn operand(&mut self, depth: u32) -> String {
        let joins = std::mem::take(&mut self.joins);
        let text = format!("({})", self.expr(depth));
        self.joins = joins;
        text
    }

    fn operands(&mut self, count: usize, marker: &str, depth: u32) -> String {
        (0..count).map(|_| format!(" {marker}{}", self.operand(depth))).collect()
    }

    /// An operand whose sort the checker cannot see, though the optimiser can.
    fn disguised(&mut self, depth: u32) -> String {
        let operand = self.operand(depth);
        if self.rng.bool() {
            format!("(%cast {operand})")
        } else {
            format!("((\\it -> it) {operand})")
        }
    }

    fn expr(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.u8(..6) > 0) else {
            let leaves = Vec::from_iter(LEAVES.split(';').map(str::to_owned));
            let options = if self.vars.is_empty() || self.rng.u8(..3) == 0 {
                leaves
            } else {
                self.vars.clone()
            };
            return self.pick(&options);
        };
        let (count, ctors) = (self.rng.usize(1..4), self.pick(&CTORS));
        let (ctor, arity) = self.pick(ctors);
        match self.rng.u8(..20) {
            0 => self.function(depth),
            1..=3 => self.disguised(depth) + &self.operands(count, "", depth),
            4 => self.disguised(depth) + &self.operands(count.min(2), "@", depth),
            5 | 6 => {
                format!("{}.{}", self.disguised(depth), self.pick(&["eq", "neq", "base", "less"]))
            }
            7 => format!("<{} [a]> @{}", self.pick(&["Eq", "Ord"]), self.disguised(depth)),
            8 if arity > 0 => format!("field {ctor} {} {}", arity - 1, self.operand(depth)),
            8 | 9 => ctor.to_owned() + &self.operands(arity, "", depth),
            10 | 11 => {
                let name = self.pick(&Vec::from_iter(PRIMITIVES[count - 1].split(' ')));
                format!("%{name}{}", self.operands(count, "", depth))
            }
            12 => format!(
                "if {} then {} else {}",
                self.operand(depth),
                self.expr(depth),
                self.expr(depth)
            ),
            13 | 14 => self.case(ctors, depth),
            15 => {
                let value = self.operand(depth);
                self.binding(1, |this, x| {
                    format!("let {} = {value} in {}", x[0], this.expr(depth + 1))
                })
            }
            16 => self.binding(count, |this, names| {
                let group = names.iter().map(|name| format!("{name} = {}", this.function(depth)));
                format!("let rec {} in {}", Vec::from_iter(group).join(" and "), this.expr(depth))
            }),
            _ => self.join_or_jump(count - 1, depth),
        }
    }

    fn case(&mut self, ctors: &[(&str, usize)], depth: u32) -> String {
        let literals = [&[("0", 0), ("1", 0), ("70000", 0)][..], &[("\"text\"", 0), ("\"\"", 0)]];
        let is_on_literals = self.rng.u8(..3) == 0;
        let mut patterns = if is_on_literals { self.pick(&literals) } else { ctors }.to_vec();
        if is_on_literals || self.rng.bool() {
            patterns.truncate(self.rng.usize(..4));
            patterns.push(("_", 0));
        }
        let mut text = format!("case {} of", self.operand(depth));
        for (head, arity) in patterns {
            text += &self.binding(arity, |this, x| {
                format!(" | {head} {} -> {}", x.join(" "), this.expr(depth))
            });
        }
        text + " end"
    }

    fn join_or_jump(&mut self, arity: usize, depth: u32) -> String {
        if !self.joins.is_empty() && self.rng.u8(..4) > 0 {
            let (name, arity) = self.pick(&self.joins.clone());
            return format!("jump {name}{}", self.operands(arity, "", depth));
        }
        let name = self.fresh();
        self.joins.push((name.clone(), arity));
        let code =
            self.binding(arity, |this, x| format!("{} = {}", x.join(" "), this.expr(depth + 1)));
        let text = format!("join {name} {code} in {}", self.expr(depth + 1));
        self.joins.pop();
        text
    }
}
