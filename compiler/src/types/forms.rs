//! Checked patterns and data types in the form that `patterns` and Core know them.

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::unify::Answer;
use super::*;
use crate::core::{self, Program, Var};
use crate::meter::{self, BUILD, Held, Metered};
use crate::patterns::{Domain, DynPattern, Named, Pattern};
use crate::stack::deeper;
use crate::syntax::ast::{self, PatternId};

/// A Core program that declares each data type when it is first asked for.
pub struct Forms<'a> {
    pub program: Program<'a>,
    pub arena: &'a Bump,
    /// The first constructor of each type, and the names of its fields if it is a record.
    declared: FxHashMap<TypeId, (core::CtorId, &'a [&'a str])>,
    /// By name and the arities of the constructors.
    made_up: foldhash::HashMap<(&'static str, Vec<u16>), core::CtorId>,
    objects: FxHashMap<TraitId, Cases<'a>>,
    met_a_fault: bool,
    held: Held,
}

/// The types that `dyn` patterns can ask an object of one trait for.
struct Cases<'a> {
    /// The heads of the instances that are not generic, then any other type that has been met.
    types: Vec<Ty>,
    /// Their positions, by their fingerprints.
    positions: foldhash::HashMap<u64, Vec<usize>>,
    names: &'a [&'a str],
    is_open: bool,
}

impl<'a> Forms<'a> {
    pub fn new(arena: &'a Bump) -> Forms<'a> {
        let (declared, made_up, objects, held) = Default::default();
        Forms {
            program: Program::default(),
            arena,
            declared,
            made_up,
            objects,
            met_a_fault: false,
            held,
        }
    }

    /// Whether a pattern since the last call had been reported as faulty.
    pub(super) fn take_fault(&mut self) -> bool {
        std::mem::take(&mut self.met_a_fault)
    }

    fn declare(
        &mut self,
        cx: &Checked,
        package: &Package,
        id: TypeId,
    ) -> (core::CtorId, &'a [&'a str]) {
        let (arena, program) = (self.arena, &mut self.program);
        let text = |ident: &ast::Ident| &*arena.alloc_str(&package.names[ident.name]);
        *self.declared.entry(id).or_insert_with(|| {
            let first = core::CtorId::new(program.ctors.len());
            let ctors = cx[id]
                .shape
                .ctors()
                .iter()
                .map(|&it| (text(&cx[it].ident), cx[it].fields.len() as u16));
            self.held.add(BUILD * (ctors.len() + 2));
            program.add_data(text(&cx[id].ident), ctors);
            if let Shape::Record(ctor, _) = cx[id].shape {
                program.ctors[first.index()].var_fields =
                    arena.alloc_slice_copy(&cx[ctor].var_fields);
            }
            let fields =
                if let Shape::Record(_, fields) = &cx[id].shape { &fields[..] } else { &[] };
            (first, arena.alloc_slice_fill_iter(fields.iter().map(text)))
        })
    }

    pub fn ctor(&mut self, cx: &Checked, package: &Package, ctor: CtorId) -> core::CtorId {
        core::CtorId(self.declare(cx, package, cx[ctor].of).0.0 + u32::from(cx[ctor].tag))
    }

    /// The first constructor of a type that no source declares.
    pub fn made_up(&mut self, name: &'static str, arities: Vec<u16>) -> core::CtorId {
        let (arena, program) = (self.arena, &mut self.program);
        meter::spend(BUILD + arities.len());
        *self.made_up.entry((name, arities)).or_insert_with_key(|(_, arities)| {
            self.held.add(BUILD * (arities.len() + 2));
            let first = core::CtorId::new(program.ctors.len());
            let numbered = |number: usize| &*arena.alloc_str(&format!("{name}{number}"));
            match arities[..] {
                [arity] => {
                    program.add_data(numbered(arity.into()), [(numbered(arity.into()), arity)])
                }
                _ => program
                    .add_data(name, arities.iter().enumerate().map(|it| (numbered(it.0), *it.1))),
            };
            first
        })
    }

    pub fn tuple(&mut self, size: usize) -> core::CtorId {
        self.made_up("Tuple", vec![size as u16])
    }

    /// The constructor of trait objects: a value, then its dictionary.
    pub fn object(&mut self) -> core::CtorId {
        self.made_up("Object", vec![2])
    }

    pub fn literal(&self, literal: &ast::Literal) -> core::Literal<'a> {
        match literal {
            ast::Literal::Unit => core::Literal::Unit,
            ast::Literal::Bool(value) => core::Literal::Bool(*value),
            ast::Literal::Int(value) => core::Literal::Int(*value),
            ast::Literal::Float(value) => core::Literal::Float(value.to_bits()),
            ast::Literal::Char(value) => core::Literal::Char(*value),
            ast::Literal::String(text) => core::Literal::String(self.arena.alloc_str(text)),
        }
    }

    /// The number of a type among the cases of `dyn of`, and all the cases.
    fn case(&mut self, cx: &Checked, package: &Package, of: TraitId, ty: Ty) -> (u32, &Cases<'a>) {
        let arena = self.arena;
        let cases = self.objects.entry(of).or_insert_with(|| {
            let own = cx
                .declarations
                .instances
                .iter()
                .costing(4)
                .filter(|it| it.of == of && !matches!(it.source, Origin::Object(_)));
            let own = Vec::from_iter(own);
            let types: Vec<_> =
                own.iter().filter(|it| it.scheme.vars.is_empty()).map(|it| it.scheme.ty).collect();
            let names = arena.alloc_slice_fill_iter(
                types.iter().map(|&ty| &*arena.alloc_str(&cx.show(package, ty))),
            );
            let mut positions = foldhash::HashMap::<_, Vec<_>>::default();
            for (position, &ty) in types.iter().enumerate() {
                positions.entry(cx.store.fingerprint(ty)).or_default().push(position);
            }
            Cases { is_open: own.len() > types.len(), types, positions, names }
        });
        let alike = cases.positions.entry(cx.store.fingerprint(ty)).or_default();
        let known = alike
            .iter()
            .copied()
            .metered()
            .find(|&at| cx.store.same(cases.types[at], ty) == Answer::Yes);
        let case = known.unwrap_or(cases.types.len());
        alike.extend(known.is_none().then_some(case));
        cases.types.extend(known.is_none().then_some(ty));
        (case as u32, cases)
    }
}

/// Whoever wants patterns says what their variables and dictionaries are.
pub trait Binder<'a, 'p> {
    fn parts(&mut self) -> (&mut Forms<'a>, &Checked);
    fn source(&self) -> (&'p Package, ModuleId);
    fn var(&mut self, local: LocalId) -> Var;
    fn object_dictionary(&mut self, evidence: EvidenceId, span: Span) -> core::Expr<'a>;

    fn patterns(&mut self, ids: &[PatternId]) -> &'a [Pattern<'a>] {
        let arena = self.parts().0.arena;
        arena.alloc_slice_fill_iter(ids.iter().map(|&id| deeper(|| self.pattern(id))))
    }

    fn pattern(&mut self, id: PatternId) -> Pattern<'a> {
        let (package, module) = self.source();
        let ast::Pattern { kind, span } = &package[module].ast[id];
        let (forms, cx) = self.parts();
        let (arena, wildcard) = (forms.arena, Pattern::Wildcard);
        match (kind, cx.pattern_note(module, id)) {
            (ast::PatternKind::Var(_), PatternNote::Binds(local)) => {
                Pattern::Bind(self.var(local), arena.alloc(wildcard))
            }
            (ast::PatternKind::As(inner, _), PatternNote::Binds(local)) => {
                Pattern::Bind(self.var(local), &self.patterns(&[*inner])[0])
            }
            (ast::PatternKind::Literal(literal), _) => Pattern::Literal(forms.literal(literal)),
            (&ast::PatternKind::Range(scalar, low, high), _) => Pattern::Range(
                if scalar == ast::Scalar::Int { Domain::Int } else { Domain::Char },
                low,
                high,
            ),
            (ast::PatternKind::Tuple(parts), _) => {
                Pattern::Tuple(forms.tuple(parts.len()), self.patterns(parts))
            }
            (ast::PatternKind::List(items), _) => Pattern::List(self.patterns(items)),
            (ast::PatternKind::Cons(head, tail), _) => {
                Pattern::Ctor(core::CtorId::CONS, self.patterns(&[*head, *tail]))
            }
            (ast::PatternKind::Constructor(_, fields), PatternNote::Ctor(ctor)) => {
                Pattern::Ctor(forms.ctor(cx, package, ctor), self.patterns(fields))
            }
            (ast::PatternKind::Record(_, given), PatternNote::Ctor(ctor)) => {
                let of = cx[ctor].of;
                let position = |it: &(ast::Ident, _)| {
                    Some((cx.declarations.position_of(of, it.0.name)? as u16, it.1))
                };
                let mut given = Vec::from_iter(given.iter().filter_map(position));
                given.sort_unstable();
                let (ctor, all) = forms.declare(cx, package, of);
                let (positions, parts): (Vec<_>, Vec<_>) = given.into_iter().unzip();
                let named =
                    arena.alloc(Named { all, positions: arena.alloc_slice_copy(&positions) });
                Pattern::Record(ctor, named, self.patterns(&parts))
            }
            (ast::PatternKind::Or(choices), _) => Pattern::Or(self.patterns(choices)),
            (ast::PatternKind::Annotated(inner, _), _) => deeper(|| self.pattern(*inner)),
            (ast::PatternKind::Dyn(inner, _), PatternNote::Dyn(of, ty, evidence)) => {
                let (name, object) = (&*arena.alloc_str(&cx.show(package, ty)), forms.object());
                let (case, &Cases { names: instances, is_open, .. }) =
                    forms.case(cx, package, of, ty);
                let (payload, dictionary) =
                    (self.patterns(&[*inner])[0], self.object_dictionary(evidence, *span));
                Pattern::Dyn(arena.alloc(DynPattern {
                    case,
                    name,
                    instances,
                    is_open,
                    payload,
                    object,
                    dictionary,
                }))
            }
            (ast::PatternKind::Wildcard, _) => Pattern::Wildcard,
            _ => {
                forms.met_a_fault = true;
                Pattern::Wildcard
            }
        }
    }
}
