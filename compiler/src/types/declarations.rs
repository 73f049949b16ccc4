//! The tables of all that is declared at the top level, and the questions that they answer.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::heads::Heads;
use super::unify::Answer;
use super::*;
use crate::meter::{self, BUILD, Culprit, Metered, VISIT};
use crate::resolve::Scopes;
use crate::syntax::ast::{ExprId, ExprKind, Path, PatternId, PatternKind};

#[derive(Clone, Default)]
pub struct Declarations {
    pub scopes: Scopes,
    pub defs: Vec<Def>,
    pub types: Vec<TypeInfo>,
    pub ctors: Vec<CtorInfo>,
    pub traits: Vec<TraitInfo>,
    pub instances: Vec<Instance>,
    pub automatic: AutomaticTraits,
    pub(super) inspected: Inspected,
    /// The last instance of each trait and outermost constructor; the rest are its siblings.
    instance_index: FxHashMap<(TraitId, Option<Head>), ImplId>,
    pub(super) heads: Heads,
    /// Where each field, member of a host's type and operation is in its declaration.
    pub(super) positions: foldhash::HashMap<(TypeId, Name), usize>,
    /// For a record that has been updated, how many of its fields mention each parameter.
    pub(super) mentions: FxHashMap<TypeId, Rc<FxHashMap<Ty, usize>>>,
    /// The traits whose own methods are known to suit an object.
    pub(super) dispatching: FxHashSet<TraitId>,
    /// The traits that are used as objects, each with the module that does so first.
    pub(super) objects: BTreeMap<TraitId, ModuleId>,
    /// Each `dyn Trait` that is written, until the trait is known well enough to judge it.
    pub(super) unjudged_objects: Vec<(TraitId, Span)>,
}

indexes_declarations!(Declarations, mut);

impl Declarations {
    pub(super) fn in_prelude(
        &self,
        package: &Package,
        namespace: Namespace,
        name: &str,
    ) -> Option<Entity> {
        self.scopes.own(ModuleId::PRELUDE, (namespace, package.names.get(name)?))
    }

    /// A value of the prelude that the compiler itself relies on.
    pub fn prelude_value(&self, package: &Package, name: &str) -> DefId {
        match self.in_prelude(package, Namespace::Value, name) {
            Some(Entity::Value(def)) => def,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    pub fn prelude_ctor(&self, package: &Package, name: &str) -> CtorId {
        match self.in_prelude(package, Namespace::Ctor, name) {
            Some(Entity::Ctor(ctor)) => ctor,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    pub fn prelude_trait(&self, package: &Package, name: &str) -> TraitId {
        match self.in_prelude(package, Namespace::Trait, name) {
            Some(Entity::Trait(id)) => id,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    /// The arguments of a type, if it is the prelude's type of this name.
    pub fn as_prelude_type(
        &self,
        store: &Store,
        package: &Package,
        name: &str,
        ty: Ty,
    ) -> Option<Vec<Ty>> {
        let Entity::Type(id) = self.in_prelude(package, Namespace::Type, name)? else {
            return None;
        };
        store.arguments_of(ty, Head::Named(id))
    }

    /// Whether the type is an interactive input's, and a later input has taken its name.
    pub fn is_redefined(&self, package: &Package, id: TypeId) -> bool {
        let inputs = || package.with_previous(package.entry);
        let (home, key) = (self[id].module(), (Namespace::Type, self[id].ident.name));
        inputs().any(|input| input == home)
            && inputs()
                .take_while(|&input| input != home)
                .any(|it| self.scopes.own(it, key).is_some())
    }

    pub fn trait_name<'p>(&self, package: &'p Package, of: TraitId) -> &'p str {
        &package.names[self[of].ident.name]
    }

    /// `State.get`
    pub fn operation_name(&self, package: &Package, def: DefId) -> String {
        let name = &package.names[self[def].ident.name];
        let DefKind::Operation(effect) = self[def].kind else { return name.to_owned() };
        format!("{}.{name}", &package.names[self[effect].ident.name])
    }

    /// Whether naming the definition gives a function without running anything.
    pub fn is_function(&self, store: &Store, package: &Package, def: DefId) -> bool {
        let Def { kind, place, ref scheme, .. } = self[def];
        let takes_arguments = scheme.as_ref().is_some_and(|it| store.as_function(it.ty).is_some());
        match (kind, place.definition(package)) {
            (DefKind::Method(..) | DefKind::Extern | DefKind::Operator(_), _) => takes_arguments,
            (_, Some(definition)) if definition.is_function(&package[place.module].ast) => true,
            _ => takes_arguments && self.extern_behind(package, def).is_some(),
        }
    }

    pub fn is_var(&self, package: &Package, def: DefId) -> bool {
        self[def].place.definition(package).is_some_and(|it| it.is_var)
            && self[def].kind == DefKind::Value
    }

    /// The `extern val` that a definition is, or that a library definition only passes its
    /// parameters on to. Each use of such a definition is a use of that `extern val`.
    pub fn extern_behind(&self, package: &Package, def: DefId) -> Option<DefId> {
        let Def { kind, place, .. } = self[def];
        if matches!(kind, DefKind::Extern | DefKind::Accessor(_)) {
            return Some(def);
        }
        let module = Some(&package[place.module]).filter(|module| module.is_library)?;
        let (ast, [clause]) = (&*module.ast, &place.definition(package)?.clauses[..]) else {
            return None;
        };
        let (function, arguments) = match &ast[clause.body].kind {
            ExprKind::Apply(function, arguments) => (*function, &arguments[..]),
            _ => (clause.body, &[][..]),
        };
        let ExprKind::Var(path @ Path { module: None, .. }) = ast[function].kind else {
            return None;
        };
        let is_passed_on = |(&param, &argument): (&PatternId, &ExprId)| match (
            &ast[param].kind,
            &ast[argument].kind,
        ) {
            (PatternKind::Var(name), ExprKind::Var(used)) => {
                used.module.is_none() && used.ident.name == *name && *name != path.ident.name
            }
            _ => false,
        };
        let is_forwarding = clause.guard.is_none()
            && clause.params.len() == arguments.len()
            && clause.params.iter().zip(arguments).all(is_passed_on)
            && !matches!(kind, DefKind::Operator(_));
        match self.scopes.own(place.module, (Namespace::Value, path.ident.name)) {
            Some(Entity::Value(target))
                if is_forwarding && self[target].kind == DefKind::Extern =>
            {
                Some(target)
            }
            _ => None,
        }
    }

    pub fn position_of(&self, owner: TypeId, member: Name) -> Option<usize> {
        self.positions.get(&(owner, member)).copied()
    }

    pub fn host_member(&self, of: TypeId, name: Name) -> Option<HostMember> {
        self[of].shape.host_members().get(self.position_of(of, name)?).copied()
    }

    /// To follow the work on a definition. The library's are not to blame for what is asked of them.
    pub fn blame(&self, package: &Package, def: DefId) {
        meter::blame(|| {
            let Def { ident, kind, place, .. } = self[def];
            let is_named = !matches!(kind, DefKind::Pattern | DefKind::Expression);
            let name = is_named.then(|| package.names[ident.name].to_owned());
            (!package[place.module].is_library).then_some(Culprit { name, span: ident.span })
        });
    }

    /// Likewise for an instance, which goes by the name of its trait.
    pub fn blame_instance(&self, package: &Package, id: ImplId) {
        meter::blame(|| {
            let Instance { of, module, span, .. } = self[id];
            let name = Some(format!("impl {}", self.trait_name(package, of)));
            (!package[module].is_library).then_some(Culprit { name, span })
        });
    }

    /// What sets the member that `def` reads, if that is a `var` of a host's type.
    pub fn setter_of(&self, def: DefId) -> Option<DefId> {
        let DefKind::Accessor(of) = self[def].kind else { return None };
        self.host_member(of, self[def].ident.name).filter(|member| member.get == def)?.set
    }

    /// The definition, then the variables of its pattern if it is one.
    pub fn with_parts(&self, def: DefId) -> impl ExactSizeIterator<Item = DefId> + use<> {
        let is_part = |other: &Def| matches!(other.kind, DefKind::Part(whole, _) if whole == def);
        let later = &self.defs[def.index() + 1..];
        let parts =
            if self[def].kind == DefKind::Pattern { later.partition_point(is_part) } else { 0 };
        (def.index()..def.index() + 1 + parts).map(DefId::new)
    }

    /// The way to a trait that `from` implies.
    pub fn super_path(&self, mut from: TraitId, to: Ascent) -> SuperPath {
        let (mut path, mut left) = (Vec::new(), Some(to));
        while let Some(to) = left.filter(|_| meter::spend(4 * VISIT)) {
            let TraitInfo { supers, ancestors, .. } = &self[from];
            let slot = match to {
                Ascent::To(to) if to == from => break,
                Ascent::To(to) => {
                    let slot = supers
                        .iter()
                        .position(|it| self[it.of].implies(to))
                        .expect("it is implied");
                    meter::spend(2 * VISIT * slot);
                    slot as u16
                }
                Ascent::Ancestor(position) => {
                    let Ancestor { slot, inherited, .. } = ancestors[usize::from(position)];
                    left = inherited.map(Ascent::Ancestor);
                    slot
                }
            };
            path.push((from, slot));
            from = supers[usize::from(slot)].of;
        }
        path
    }

    pub fn add_instance(
        &mut self,
        of: TraitId,
        scheme: Rc<Scheme>,
        source: Origin,
        (module, span): (ModuleId, Span),
    ) -> ImplId {
        meter::make(4 * size_of::<Instance>() + BUILD * scheme.vars.len());
        self.instances.push(Instance {
            of,
            scheme,
            module,
            span,
            source,
            sibling: None,
            inside: None,
        });
        ImplId::new(self.instances.len() - 1)
    }

    pub fn index_instance(&mut self, store: &Store, id: ImplId) {
        let key = (self[id].of, store.constructor(store.subject(self[id].scheme.ty)));
        self.heads.insert(store, key.0, self.instances[id.index()].scheme.ty, id);
        self[id].sibling = self.instance_index.insert(key, id);
    }

    /// The instances of a trait that a type with this outermost constructor could have.
    pub fn candidates(&self, of: TraitId, head: Option<Head>) -> impl Iterator<Item = ImplId> {
        let keys = head.map(Some).into_iter().chain([None]);
        keys.flat_map(move |key| {
            let last = self.instance_index.get(&(of, key)).copied();
            std::iter::successors(last, |&id| self[id].sibling)
        })
    }

    /// The module in which a type's instances may live, beside that of each trait.
    pub fn home_of(&self, store: &Store, ty: Ty) -> ModuleId {
        match store.constructor(ty) {
            Some(Head::Named(id)) => self[id].module(),
            Some(Head::Dyn(of)) => self[of].place.module,
            _ => ModuleId::PRELUDE,
        }
    }

    /// The modules that may declare an instance: the trait's, and those of the types in its head.
    pub fn homes_of(&self, store: &Store, pred: Pred) -> Vec<ModuleId> {
        let parts = store.parts(pred.ty).into_iter().map(|ty| self.home_of(store, ty));
        [self[pred.of].place.module].into_iter().chain(parts).collect()
    }

    /// The instances of `of` that objects have by themselves, each with the object's trait. Given
    /// `until`, only for the objects that have been written by the end of that module.
    pub fn object_instances(
        &mut self,
        store: &mut Store,
        of: TraitId,
        until: Option<ModuleId>,
    ) -> Vec<(ImplId, TraitId)> {
        let mut found = Vec::new();
        for (object, first_use) in
            Vec::from_iter(self.objects.iter().map(|it| (*it.0, *it.1)).costing(4 * VISIT))
        {
            if self[object].implies(of) && until.is_none_or(|last| first_use <= last) {
                let known = self.candidates(of, Some(Head::Dyn(object))).next();
                found.push((
                    known.unwrap_or_else(|| self.add_object_instance(store, of, object)),
                    object,
                ));
            }
        }
        found
    }

    /// Whether a dictionary for `given` holds one for `wanted`.
    pub fn entails(&self, store: &Store, given: Pred, wanted: Pred) -> bool {
        self.provides(store, given, wanted) == Answer::Yes
    }

    pub fn provides(&self, store: &Store, given: Pred, wanted: Pred) -> Answer {
        self.route(store, given, wanted).0
    }

    /// Whether `given` provides `wanted`, and by which of its trait's `ancestors`, if by any.
    pub fn route(&self, store: &Store, given: Pred, wanted: Pred) -> (Answer, Option<u16>) {
        let of = &self[given.of];
        match () {
            _ if given.of == wanted.of => (store.same(given.ty, wanted.ty), None),
            _ if !of.implies(wanted.of) => (Answer::No, None),
            _ if !self[wanted.of].has_arguments() => {
                (store.same(store.subject(given.ty), wanted.ty), None)
            }
            _ => {
                meter::spend(BUILD * of.params.len());
                let mut bound = of.params.iter().copied().zip(store.parts(given.ty)).collect();
                let all = of.ancestors.iter().zip(0..).costing(2);
                let rivals = all.filter(|it| it.0.pred.of == wanted.of);
                let answers = rivals
                    .map(|(it, at)| (store.fits(it.pred.ty, wanted.ty, &mut bound), Some(at)));
                answers.max_by_key(|it| it.0).unwrap_or((Answer::No, None))
            }
        }
    }
}
