//! The instances that the compiler makes as they are needed.

use rustc_hash::FxHashSet;

use super::*;

/// The library's trait behind `inspect`.
pub const HIDDEN_TRAIT: &str = "Inspect";

/// The library's traits whose instances are made, if the program has parsed them.
#[derive(Clone, Copy, Default)]
pub struct AutomaticTraits {
    pub typeable: Option<TraitId>,
    /// No program can name this, and no type that is shown has it among its constraints.
    pub inspect: Option<TraitId>,
    pub identity: Option<TraitId>,
}

/// The variables of signatures, traits and instances that are to have `Inspect` without saying so.
#[derive(Clone, Default)]
pub struct Inspected {
    /// Where each is written.
    pub variables: FxHashSet<Span>,
    pub includes_all: bool,
    /// Whether a method's own variables may be among them.
    pub includes_methods: bool,
}

impl Declarations {
    pub(super) fn find_automatic_traits(&mut self, package: &Package, module: ModuleId) {
        let find =
            |name| match self.scopes.own(module, (Namespace::Trait, package.names.get(name)?)) {
                Some(Entity::Trait(id)) if package[module].is_library => Some(id),
                _ => None,
            };
        let AutomaticTraits { typeable, inspect, identity } = self.automatic;
        self.automatic = AutomaticTraits {
            typeable: typeable.or_else(|| find("Typeable")),
            inspect: inspect.or_else(|| find(HIDDEN_TRAIT)),
            identity: identity.or_else(|| find("Identity")),
        };
    }

    pub fn is_hidden(&self, constraint: &Constraint) -> bool {
        matches!(constraint, Constraint::Has(pred) if Some(pred.of) == self.automatic.inspect)
    }

    /// The hidden constraints on some variables of a program's own declaration.
    pub(super) fn hidden_preds(&self, store: &Store, package: &Package, vars: &[Ty]) -> Vec<Pred> {
        let Inspected { variables, includes_all, .. } = &self.inspected;
        let pred = |&ty: &Ty| {
            let store::Written { span, kind, .. } = store.written(ty)?;
            let is_among_all = *includes_all
                && store.arity(kind) == 0
                && !package.sources.file(span.file).is_library;
            Some(Pred { of: self.automatic.inspect?, ty })
                .filter(|_| is_among_all || variables.contains(&span))
        };
        vars.iter().filter_map(pred).collect()
    }

    /// Makes the instance of a trait for the types with this outermost constructor, if they have one.
    pub(super) fn add_automatic_instance(
        &mut self,
        store: &mut Store,
        package: &Package,
        of: TraitId,
        head: Head,
    ) -> Option<ImplId> {
        let AutomaticTraits { typeable, inspect, identity } = self.automatic;
        let (vars, source): (Vec<_>, _) = match head {
            Head::Dyn(object) if self[object].implies(of) && !self[of].has_arguments() => {
                return Some(self.add_object_instance(store, of, object));
            }
            _ if Some(of) == typeable => (Vec::new(), Origin::Written(Rc::default())),
            Head::Named(id) if Some(of) == identity && self.has_var_fields(id) => {
                (self[id].params.to_vec(), Origin::Written(Rc::default()))
            }
            _ if Some(of) != inspect => return None,
            Head::Named(id) => (
                self[id].params.to_vec(),
                Origin::Inspected { has_parts: self.has_open_parts(package, id) },
            ),
            Head::Tuple(size) => (
                (0..size).map(|_| store.fresh(GENERIC)).collect(),
                Origin::Inspected { has_parts: true },
            ),
            Head::Arrow => (
                [(); 2].map(|()| store.fresh(GENERIC)).into(),
                Origin::Inspected { has_parts: false },
            ),
            _ => (Vec::new(), Origin::Inspected { has_parts: false }),
        };
        let is_part = |&&var: &&Ty| {
            matches!(source, Origin::Inspected { has_parts: true })
                && store.written(var).is_none_or(|it| store.arity(it.kind) == 0)
        };
        let context =
            vars.iter().filter(is_part).map(|&ty| Constraint::Has(Pred { of, ty })).collect();
        let con = store.con(head);
        let scheme = Rc::new(Scheme { ty: store.apply(con, &vars), vars, context });
        Some(self.add_made(store, of, scheme, source, of))
    }

    /// The instance that shows `_`, for a type that is not known even at run time.
    pub fn unknown_inspection(&mut self, store: &mut Store, package: &Package) -> ImplId {
        let of = self.automatic.inspect.expect("something has asked for it");
        let known = self.candidates(of, Some(Head::Star)).next();
        let made = known.or_else(|| self.add_automatic_instance(store, package, of, Head::Star));
        made.expect("everything can be inspected")
    }

    /// Makes the instance of `of` for `dyn object`, which implies it.
    pub fn add_object_instance(
        &mut self,
        store: &mut Store,
        of: TraitId,
        object: TraitId,
    ) -> ImplId {
        let scheme = Scheme::mono(store.con(Head::Dyn(object)));
        self.add_made(store, of, scheme, Origin::Object(object), object)
    }

    /// It is said to be where the trait `home` is.
    fn add_made(
        &mut self,
        store: &Store,
        of: TraitId,
        scheme: Rc<Scheme>,
        source: Origin,
        home: TraitId,
    ) -> ImplId {
        let place = (self[home].place.module, self[home].ident.span);
        let id = self.add_instance(of, scheme, source, place);
        self.index_instance(store, id);
        id
    }

    pub fn has_var_fields(&self, id: TypeId) -> bool {
        matches!(self[id].shape, Shape::Record(ctor, _) if !self[ctor].var_fields.is_empty())
    }

    /// What the library hides may hold fillers, which must not be read.
    fn has_open_parts(&self, package: &Package, id: TypeId) -> bool {
        let (module, Some(&first)) = (self[id].module(), self[id].shape.ctors().first()) else {
            return false;
        };
        let shows = |entity| entity == Entity::Ctor(first) || entity == Entity::Field(id);
        !package[module].is_library || self.scopes.exports(module).any(|it| shows(it.1.entity))
    }
}
