//! Copies of a function for arguments that are known: dictionaries, closures of known functions,
//! and data that it only takes apart.
//!
//! A copy is found again by what is known, which ties the knot of a recursive function. Limits on
//! the size of that knowledge and on the total of all copies make this end.

use rustc_hash::FxHashMap;

use smallvec::smallvec;

use super::constants::Constant;
use super::ir::{Atom, Atoms, Body, FuncId, Operation, Stmt, Vars, atoms};
use super::summary::{Summary, Use};
use super::unit::{Source, Unit};
use crate::meter::{self, BUILD, Metered, VISIT};

/// Copies may total this much, plus `GROWTH` times the code that they are made from.
const BASE_BUDGET: usize = 40_000;
const GROWTH: usize = 16;
/// The largest constant closure that is worth a copy.
const MAX_WEIGHT: u32 = 24;
/// A function gets only so many copies for nested dictionaries, as polymorphic recursion could
/// otherwise spend the whole budget.
const MAX_NESTED_COPIES: usize = 32;
const NESTED_WEIGHT: u32 = 4;
const MAX_GENERATION: u32 = 8;
/// A value with more parts than this is passed whole.
const MAX_UNPACKED: usize = 12;
const MAX_NAME: usize = 80;

/// What is known of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Known {
    Nothing,
    Constant(Atom),
    /// A closure, a block or a range. The copy takes its parts, that many, in its place.
    Parts(Operation, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Specialisation {
    of: FuncId,
    /// For the first arguments; the last entry is not `Nothing`.
    known: Vec<Known>,
}

#[derive(Default)]
pub struct Specialisations {
    copies: foldhash::HashMap<Specialisation, FuncId>,
    nested_copies: FxHashMap<FuncId, usize>,
    earned: usize,
    spent: usize,
}

impl Specialisations {
    pub fn allow_for(&mut self, lowered: &Body) {
        self.earned += GROWTH * lowered.size();
    }
}

/// A function, and all of its arguments or the first few.
pub struct Invocation {
    pub function: FuncId,
    pub args: Atoms,
}

/// Redirects `target` to a copy for its constant dictionaries, if it has any.
pub fn on_dictionaries(unit: &mut Unit<'_>, target: &mut Invocation) {
    let is_known =
        |unit: &Unit<'_>, arg| unit.constants.holds_dictionary(arg) && is_dictionary(unit, arg);
    if !target.args.iter().any(|&arg| is_known(unit, arg)) {
        return;
    }
    let classify = |&arg| if is_known(unit, arg) { Known::Constant(arg) } else { Known::Nothing };
    let known = target.args.iter().map(classify).collect();
    if let Some(copy) = find_or_add(unit, target.function, known) {
        target.function = copy;
        target.args.retain(|&mut arg| !is_known(unit, arg));
    }
}

/// Evidence for alternatives is a block of dictionaries, and counts as one.
fn is_dictionary(unit: &Unit<'_>, atom: Atom) -> bool {
    unit.constants.of(atom).is_some_and(|constant| match constant.op {
        Operation::Dict(_) => true,
        Operation::Construct(_) => {
            constant.args.iter().metered().all(|&part| is_dictionary(unit, part))
        }
        _ => false,
    })
}

/// Redirects `target` to a copy for the arguments that it can use the making of, if there are any.
/// `built` says how a variable was made. Without a summary, only closures count.
pub fn on_values<'b>(
    unit: &mut Unit<'_>,
    target: &mut Invocation,
    callee: Option<&Summary>,
    built: impl Fn(Atom) -> Option<&'b Stmt>,
) -> bool {
    let origin = |arg| match unit.constants.of(arg) {
        Some(constant) => Some((constant.op, &constant.args[..])),
        None => built(arg).map(|stmt| (stmt.op, &stmt.args[..])),
    };
    let classify = |(index, &arg): (usize, &Atom)| {
        let is_applied = callee.is_none_or(|it| it.params[index] == Use::Applied);
        let is_only_read = callee.is_some_and(|it| it.only_read[index]);
        let holds_closure = |it: &Constant| it.holds_closure && it.weight <= MAX_WEIGHT;
        if is_applied && unit.constants.of(arg).is_some_and(holds_closure) {
            return Known::Constant(arg);
        }
        let is_wanted = |op| match op {
            Operation::Closure(_) => is_applied,
            Operation::Construct(ctor) => is_only_read && unit.is_only_ctor(ctor),
            Operation::Range(_) | Operation::Cursor(_) => {
                is_only_read && unit[target.function].in_library
            }
            _ => false,
        };
        match origin(arg) {
            Some((op, parts)) if parts.len() <= MAX_UNPACKED && is_wanted(op) => Known::Parts(
                if let Operation::Range(id) = op { Operation::Cursor(id) } else { op },
                parts.len(),
            ),
            _ => Known::Nothing,
        }
    };
    let known = || target.args.iter().enumerate().map(classify);
    if known().all(|known| known == Known::Nothing) {
        return false;
    }
    let known: Vec<Known> = known().collect();
    let mut args = Atoms::new();
    for (&arg, known) in target.args.iter().zip(&known) {
        match known {
            Known::Nothing => args.push(arg),
            Known::Constant(_) => {}
            Known::Parts(..) => {
                args.extend(origin(arg).into_iter().flat_map(|(_, parts)| parts).copied())
            }
        }
    }
    let copy = find_or_add(unit, target.function, known);
    copy.map(|function| *target = Invocation { function, args }).is_some()
}

fn find_or_add(unit: &mut Unit<'_>, of: FuncId, mut known: Vec<Known>) -> Option<FuncId> {
    while known.pop_if(|last| *last == Known::Nothing).is_some() {}
    if !meter::spend(4 * BUILD + 2 * VISIT * known.len()) {
        return None;
    }
    let key = Specialisation { of, known };
    if let Some(&copy) = unit.specialisations.copies.get(&key) {
        return Some(copy);
    }
    let closures = key.closures(unit);
    let youngest = closures.iter().map(|&function| unit[function].generation + 1).max();
    let generation = youngest.unwrap_or(0).max(unit[of].generation);
    if generation > MAX_GENERATION || !key.pay(unit) {
        return None;
    }
    let copy = unit.declare(key.name(unit), key.arity(unit), unit[of].span);
    unit[copy].site = unit[of].site;
    unit[copy].is_copy = true;
    unit[copy].generation = generation;
    unit[copy].is_method = unit[of].is_method;
    unit[copy].mentioned_once =
        unit[of].mentioned_once || closures.iter().any(|&function| unit[function].mentioned_once);
    meter::make(2 * size_of_val(&key.known[..]));
    unit[copy].source = Source::Specialised(key.clone());
    unit.specialisations.copies.insert(key, copy);
    Some(copy)
}

impl Specialisation {
    fn constants(&self) -> impl Iterator<Item = Atom> + '_ {
        self.known.iter().filter_map(|known| match known {
            Known::Constant(atom) => Some(*atom),
            _ => None,
        })
    }

    /// The functions of the closures that are known.
    fn closures(&self, unit: &Unit<'_>) -> Vec<FuncId> {
        let direct = self.known.iter().filter_map(|known| match known {
            Known::Parts(Operation::Closure(function), _) => Some(*function),
            _ => None,
        });
        let mut functions: Vec<_> = direct.collect();
        let mut pending: Vec<_> = self.constants().collect();
        while let Some(atom) = pending.pop()
            && meter::spend(VISIT)
        {
            let Some(constant) = unit.constants.of(atom) else { continue };
            if let Operation::Closure(function) = constant.op {
                functions.push(function);
            }
            pending.extend(&constant.args);
        }
        functions
    }

    /// Charges the copy to the budget, if it fits.
    fn pay(&self, unit: &mut Unit<'_>) -> bool {
        let is_nested = self
            .constants()
            .filter_map(|atom| unit.constants.of(atom))
            .any(|it| it.holds_dictionary && it.weight >= NESTED_WEIGHT);
        let size = unit.lowered(self.of).size();
        meter::spend(4 * size);
        let all = &mut unit.specialisations;
        if is_nested {
            let copies = all.nested_copies.entry(self.of).or_default();
            *copies += 1;
            if *copies > MAX_NESTED_COPIES {
                return false;
            }
        }
        let fits = all.spent + size <= BASE_BUDGET + all.earned;
        all.spent += if fits { size } else { 0 };
        fits
    }

    fn arity(&self, unit: &Unit<'_>) -> usize {
        let passed = self.known.iter().map(|known| match known {
            Known::Nothing => 1,
            Known::Constant(_) => 0,
            Known::Parts(_, count) => *count,
        });
        unit[self.of].arity - self.known.len() + passed.sum::<usize>()
    }

    /// Such as `double$Int`, `show@[a]$Option a(Int)` or `map$square`.
    fn name(&self, unit: &Unit<'_>) -> String {
        let mut name = unit[self.of].name.clone();
        for known in self.known.iter().filter(|&&known| known != Known::Nothing) {
            if name.len() > MAX_NAME {
                break;
            }
            name.push('$');
            match *known {
                Known::Constant(atom) => describe(unit, atom, &mut name),
                Known::Parts(op, _) => name.push_str(short_name(unit, op)),
                Known::Nothing => {}
            }
        }
        name
    }

    /// The original's code, behind an entry that makes the known arguments.
    pub fn build(&self, unit: &mut Unit<'_>) -> Body {
        // Dictionaries decide what is worth inlining, and a range must reach each turn of a loop.
        let starts_afresh = self.known.iter().any(|known| match *known {
            Known::Constant(atom) => is_dictionary(unit, atom),
            known => matches!(known, Known::Parts(Operation::Cursor(_), _)),
        });
        let mut body = match unit.summary(self.of) {
            Some(original) if !starts_afresh => Body::clone(&original.body),
            _ => Body::clone(&unit.lowered(self.of)),
        };
        let (mut params, mut stmts, mut args) = (Vars::new(), Vec::new(), Atoms::new());
        for index in 0..unit[self.of].arity {
            let var = body.new_var();
            args.push(Atom::Var(var));
            match self.known.get(index).copied().unwrap_or(Known::Nothing) {
                Known::Nothing => params.push(var),
                Known::Constant(atom) => {
                    stmts.push(Stmt::new(var, Operation::COPY, smallvec![atom]))
                }
                Known::Parts(op, count) => {
                    let parts = body.new_vars(count);
                    stmts.push(Stmt::new(var, op, atoms(&parts)));
                    params.extend(parts);
                }
            }
        }
        body.prepend_entry(params, stmts, args);
        body
    }
}

fn short_name<'u>(unit: &'u Unit<'_>, op: Operation) -> &'u str {
    match op {
        Operation::Closure(function) | Operation::Cursor(function) => {
            let name = &unit[function].name;
            meter::spend(name.len() / 8);
            if name.starts_with("<fun ") { "fun" } else { name.split('$').next().unwrap_or(name) }
        }
        Operation::Dict(instance) => unit.program.instances[instance.index()].head,
        Operation::Construct(ctor) => unit.program.ctors[ctor.index()].name,
        _ => "_",
    }
}

fn describe(unit: &Unit<'_>, atom: Atom, name: &mut String) {
    let Some(constant) = unit.constants.of(atom) else { return name.push('_') };
    name.push_str(short_name(unit, constant.op));
    if constant.args.is_empty() || matches!(constant.op, Operation::Closure(_)) {
        return;
    }
    for (index, &part) in constant.args.iter().enumerate().metered() {
        name.push(if index == 0 { '(' } else { ',' });
        describe(unit, part, name);
    }
    name.push(')');
}
