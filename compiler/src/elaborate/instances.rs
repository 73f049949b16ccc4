//! Builds a `DictRec` for each instance that is used, with the methods that are selected.

use rustc_hash::FxHashMap;

use super::{Elaborator, Roots, Task, at};
use crate::core::{self, DictParam, DictRec, Expr, ExprKind, InstanceId, Slot};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{DefId, TraitId};
use crate::source::Span;
use crate::types::*;

/// An instance, and one of the alternatives of its context, or 0. The VM builds a dictionary only
/// from others, so each alternative is an instance of its own in Core.
pub type Version = (ImplId, u16);

pub struct UsedTrait {
    id: core::TraitId,
    instances: Vec<Version>,
    /// The slots that some code selects.
    selected: Vec<u16>,
}

pub struct UsedInstance<'a> {
    id: InstanceId,
    methods: Vec<Option<Expr<'a>>>,
}

impl<'a> Elaborator<'a, '_> {
    pub(super) fn core_trait(&mut self, of: TraitId) -> core::TraitId {
        if let Some(used) = self.traits.get(&of) {
            return used.id;
        }
        let TraitInfo { ident, supers, methods, .. } = self.cx[of].clone();
        let supers =
            supers.iter().map(|it| crate::stack::deeper(|| self.core_trait(it.of))).collect();
        let text = |name| &*self.arena.alloc_str(&self.package.names[name]);
        let names = methods.iter().map(|method| text(self.cx[method.def].ident.name)).collect();
        let id = core::TraitId::new(self.forms.program.traits.len());
        self.forms.program.traits.push(core::Trait {
            name: text(ident.name),
            supers,
            methods: names,
        });
        self.traits.insert(of, UsedTrait { id, instances: Vec::new(), selected: Vec::new() });
        // A dictionary that a session has built cannot be given more methods later.
        if self.roots == Roots::Session {
            (0..methods.len()).for_each(|slot| self.select_slot(of, slot as u16));
        }
        id
    }

    fn used_trait(&mut self, of: TraitId) -> &mut UsedTrait {
        self.core_trait(of);
        self.traits.get_mut(&of).expect("it has just been entered")
    }

    fn select_slot(&mut self, of: TraitId, slot: u16) {
        if self.selected.insert((of, slot)) {
            self.used_trait(of).selected.push(slot);
            meter::make(2 * size_of::<Task>() * self.traits[&of].instances.len());
            self.tasks.extend(
                self.traits[&of].instances.iter().metered().map(|&id| Task::Method(id, slot)),
            );
        }
    }

    pub(super) fn core_instance(&mut self, instance: Version) -> InstanceId {
        if let Some(used) = self.instances.get(&instance) {
            return used.id;
        }
        let Instance { of, ref scheme, span, .. } = self.cx[instance.0];
        let head = self.arena.alloc_str(&self.cx.printer(self.package).ty(scheme.ty));
        let record =
            DictRec { of: self.core_trait(of), head, params: &[], supers: &[], methods: &[], span };
        let id = InstanceId::new(self.forms.program.instances.len());
        self.forms.program.instances.push(record);
        meter::make(4 * BUILD + 2 * BUILD * self.cx[of].methods.len());
        self.instances
            .insert(instance, UsedInstance { id, methods: vec![None; self.cx[of].methods.len()] });
        self.used_trait(of).instances.push(instance);
        self.tasks.push_back(Task::Instance(instance));
        self.tasks
            .extend(self.traits[&of].selected.iter().map(|&slot| Task::Method(instance, slot)));
        id
    }

    pub(super) fn define_instance(&mut self, instance: Version) {
        let (inside, span) = (self.cx.inside(self.package, instance.0), self.cx[instance.0].span);
        if !self.pay(BUILD * inside.dicts.len()) {
            return;
        }
        let preds = inside.dicts.iter().flat_map(|&dict| match &self.cx[dict] {
            Constraint::Has(pred) => vec![*pred],
            Constraint::Any(all) => all[usize::from(instance.1)].clone(),
        });
        let preds = Vec::from_iter(preds);
        let param = |pred: Pred| DictParam {
            var: self.temporary("dict", span).0,
            of: Some(self.core_trait(pred.of)),
        };
        let params = Vec::from_iter(preds.into_iter().map(param));
        self.enter_instance(instance, &inside, &params);
        let supers: Vec<_> =
            inside.supers.iter().map(|&it| self.plain_dictionary(it, span)).collect();
        let (params, supers) = (self.slice(&params), self.slice(&supers));
        let record = &mut self.forms.program.instances[self.instances[&instance].id.index()];
        (record.params, record.supers) = (params, supers);
    }

    /// Says what the dictionaries of its context are, and gives its parameters.
    fn enter_instance(
        &mut self,
        (id, alternative): Version,
        inside: &Inside,
        params: &[DictParam],
    ) -> &'a [Expr<'a>] {
        let span = self.cx[id].span;
        let context = &*self
            .arena
            .alloc_slice_fill_iter(params.iter().map(|it| at(span, ExprKind::Var(it.var))));
        for (position, &dict) in inside.dicts.iter().enumerate() {
            let dictionary = match self.cx[dict].clone() {
                Constraint::Has(_) => context[position],
                Constraint::Any(all) => at(
                    span,
                    ExprKind::Construct(self.alternative(&all, alternative), &context[position..]),
                ),
            };
            self.dicts.insert(dict, dictionary);
        }
        context
    }

    pub(super) fn finish_instances(&mut self) {
        for used in self.instances.values() {
            self.forms.program.instances[used.id.index()].methods = self.slice(&used.methods);
        }
    }

    /// `dictionary.method`, given the method's own dictionaries. A constant is evaluated here.
    pub(super) fn select_method(
        &mut self,
        method: DefId,
        dictionary: Expr<'a>,
        dicts: &[Expr<'a>],
    ) -> Expr<'a> {
        let DefKind::Method(of, slot) = self.cx[method].kind else {
            unreachable!("it is a method")
        };
        let span = dictionary.span;
        self.select_slot(of, slot);
        let selected = at(
            span,
            ExprKind::DictProj(self.boxed(dictionary), self.core_trait(of), Slot::Method(slot)),
        );
        if dicts.is_empty() && !self.cx.is_function(self.package, method) {
            return self.apply(selected, &[self.unit(span)], span);
        }
        self.apply_to_dicts(selected, dicts)
    }

    pub(super) fn define_method(&mut self, instance: Version, slot: u16) {
        let (id, inside) = (self.instances[&instance].id, self.cx.inside(self.package, instance.0));
        if !self.pay(BUILD * inside.dicts.len()) {
            return;
        }
        let Instance { of, span, source, .. } = self.cx[instance.0].clone();
        let Method { def: method, default } = self.cx[of].methods[usize::from(slot)];
        let context =
            self.enter_instance(instance, &inside, self.forms.program.instances[id.index()].params);
        let own = at(span, ExprKind::Dict(id, context));
        let code = match source {
            Origin::Written(members) => match members.methods[usize::from(slot)] {
                Some(def) => Some(self.written_method(def, method, None)),
                None => self.implied_fingerprint(method, &members),
            },
            Origin::Derived(data, which) => {
                self.derived_method((data, which), method, &inside, own)
            }
            Origin::Inspected { .. } => {
                default.is_none().then(|| self.view_method(method, &inside, span))
            }
            Origin::Object(object) => Some(self.object_method(method, (object, of), span)),
        };
        // Each instance has its own copy of a default, in which the dictionary is known.
        let code = code.or_else(|| default.map(|def| self.written_method(def, method, Some(own))));
        self.instances.get_mut(&instance).expect("it is in use").methods[usize::from(slot)] = code;
    }

    /// A default takes the dictionary `own` first, which is not a parameter of the copy.
    pub(super) fn written_method(
        &mut self,
        def: DefId,
        method: DefId,
        own: Option<Expr<'a>>,
    ) -> Expr<'a> {
        if !self.enter(def) {
            return self.unit(self.cx[def].ident.span);
        }
        let mut dicts =
            self.cx[def].abstraction.as_ref().map_or(Vec::new(), |it| it.params.clone());
        self.dicts.extend(own.map(|own| (dicts.remove(0), own)));
        let params = self.dict_params(&dicts);
        let definition = self.cx[def].place.definition(self.package).expect("a method has a name");
        let mut code = self.definition(definition);
        if self.cx.is_function(self.package, method) {
            if !matches!(code.kind, ExprKind::Lambda(..)) {
                let (var, argument) = self.temporary("x", code.span);
                code = self.lambda(&[var], self.apply(code, &[argument], code.span), code.span);
            }
        } else if params.is_empty() {
            code = self.thunk(code);
        }
        self.dict_abs(&params, code)
    }

    /// Calls the method of the value that the object holds.
    fn object_method(
        &mut self,
        method: DefId,
        (object, of): (TraitId, TraitId),
        span: Span,
    ) -> Expr<'a> {
        let scheme = self.cx.scheme(self.package, method);
        let (vars, dicts) = self.temporaries(scheme.context.len() - 1, span);
        let param = |(&var, constraint): (_, &Constraint)| match constraint {
            Constraint::Has(pred) => DictParam { var, of: Some(self.core_trait(pred.of)) },
            Constraint::Any(_) => DictParam { var, of: None },
        };
        let dict_params: Vec<_> = vars.iter().zip(&scheme.context[1..]).map(param).collect();
        // A method that does some work before its last argument must do so through an object too.
        let (params, mut arguments) = self.temporaries(self.shortest_arity(method, &scheme), span);
        let [value, dictionary] = self.unpack(arguments[0], object, of);
        arguments[0] = value;
        let function = self.select_method(method, dictionary, &dicts);
        self.dict_abs(
            &dict_params,
            self.lambda(&params, self.apply(function, &arguments, span), span),
        )
    }

    /// The fewest parameters with which any instance defines a method, and at least one.
    fn shortest_arity(&self, method: DefId, scheme: &Scheme) -> usize {
        let arities = self.arities.get_or_init(|| {
            let mut arities = FxHashMap::default();
            for def in &self.cx.declarations.defs {
                if let DefKind::Default(of) | DefKind::Implementation(_, of) = def.kind
                    && let Some(definition) = def.place.definition(self.package)
                {
                    let arity = definition.clauses[0].params.len();
                    arities
                        .entry(of)
                        .and_modify(|least| *least = arity.min(*least))
                        .or_insert(arity);
                }
            }
            arities
        });
        arities
            .get(&method)
            .copied()
            .unwrap_or(usize::MAX)
            .min(self.cx.store.arity(scheme.ty))
            .max(1)
    }
}
