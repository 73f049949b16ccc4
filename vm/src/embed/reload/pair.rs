//! Matches the cells of two programs' top-level values, and fills the new ones from the old.

use rustc_hash::{FxHashMap, FxHashSet};

use super::copy::{Copied, Copier, Part, Refusal, Source, elements};
use super::{Adoption, Lost, State};
use crate::embed::Error;
use crate::embed::types::{Record, Standard, View};
use crate::heap::{Kind, Live};
use crate::trap::Fault;
use gneiss_bytecode::TypeId;

/// A path stops growing at this many bytes, since data may be of any depth.
const LONGEST_PATH: usize = 200;

/// Somewhere in a top-level value.
#[derive(Clone)]
struct Place<'a> {
    name: &'a str,
    path: String,
}

/// An old value and the new one in its place, neither of which can be replaced.
struct Pair<'a, 'o, 'n> {
    place: Place<'a>,
    source: Source<'o>,
    new: Live<'n>,
}

/// What is to go in a new cell, all of it or none.
enum Contents<'o> {
    Parts(Copied<Vec<(usize, Part<'o>)>>),
    TextOf(Live<'o>),
}

pub(super) struct Pairing<'a, 'o, 'n> {
    copier: Copier<'a, 'o, 'n>,
    pending: Vec<Pair<'a, 'o, 'n>>,
    seen: FxHashSet<(u64, Option<u64>)>,
    cells: Vec<(Place<'a>, Live<'n>, Contents<'o>)>,
    /// Old values that found no counterpart, and why. That matters if they hold something mutable.
    unmatched: Vec<(Place<'a>, Live<'o>, String)>,
}

impl<'a> Place<'a> {
    fn then(&self, step: std::fmt::Arguments<'_>) -> Self {
        let path = &self.path;
        Self {
            path: if path.len() < LONGEST_PATH { format!("{path}{step}") } else { path.clone() },
            ..*self
        }
    }

    fn lost(self, reason: String) -> Lost {
        Lost { name: format!("{}{}", self.name, self.path), reason }
    }
}

impl<'a, 'o, 'n> Pairing<'a, 'o, 'n> {
    pub fn new(copier: Copier<'a, 'o, 'n>) -> Self {
        let (pending, seen, cells, unmatched) = Default::default();
        Self { copier, pending, seen, cells, unmatched }
    }

    pub fn pair_state(&mut self, old: &[State<'a>], new: &[State<'a>]) {
        let by_name =
            FxHashMap::from_iter(new.iter().map(|&(name, ty, global)| (name, (ty, global))));
        for &(name, old_ty, global) in old {
            let Some(value) = self.copier.old.global(global) else { continue };
            let place = Place { name, path: String::new() };
            let found =
                by_name.get(name).and_then(|&(ty, it)| Some((ty, self.copier.new.global(it)?)));
            let Some((new_ty, new)) = found else {
                self.unmatched.push((
                    place,
                    value,
                    "there is no mutable value of that name now".into(),
                ));
                continue;
            };
            let types =
                (self.copier.old_types.of_file(old_ty), self.copier.new_types.of_file(new_ty));
            self.pending.push(Pair {
                place,
                source: Source { value, old: types.0, new: types.1 },
                new,
            });
            while let Some(pair) = self.pending.pop() {
                let first_part = self.pending.len();
                if let Some(old) = pair.source.value.identity()
                    && self.seen.insert((old, pair.new.identity()))
                    && let Err(reason) = self.pair(&pair)
                {
                    self.unmatched.push((pair.place, pair.source.value, reason));
                }
                self.pending[first_part..].reverse();
            }
        }
    }

    /// Fails with why the two do not match.
    fn pair(&mut self, pair: &Pair<'a, 'o, 'n>) -> Result<(), String> {
        let Pair { ref place, source, new: counterpart } = *pair;
        let (value, Copier { old_types, new_types, .. }) = (source.value, &mut self.copier);
        match (&*old_types.view(source.old), &*new_types.view(source.new)) {
            (&View::Ref(old), &View::Ref(new)) => {
                let part =
                    value.field(0).map(|value| vec![(0, Part::Value(Source { value, old, new }))]);
                self.add_cell(pair, place.clone(), Contents::Parts(part.map_err(Refusal::from)));
            }
            (&View::Array(old), &View::Array(new)) => {
                let parts = Vec::from_iter(elements(value, old, new, None).into_iter().enumerate());
                let (was, is) = (parts.len(), counterpart.array_length().unwrap_or(0));
                let change = || Refusal::Unfit(format!("its length was {was}, and is {is} now"));
                self.add_cell(
                    pair,
                    place.clone(),
                    Contents::Parts((was == is).then_some(parts).ok_or_else(change)),
                );
            }
            (View::Object(name), View::Object(_)) => {
                let is_mutable =
                    old_types.object(name).is_some_and(|rust| rust.handle == "Mutable");
                let was = self.copier.old.shared(value).map(|it| it.identity).ok();
                if is_mutable
                    && was != self.copier.new.shared(counterpart).map(|it| it.identity).ok()
                {
                    let why = "the new program has put another object there; a `var` would keep the old one";
                    self.cells.push((
                        place.clone(),
                        counterpart,
                        Contents::Parts(Err(Refusal::Unfit(why.into()))),
                    ));
                }
            }
            (View::Channel, View::Channel) => self.copier.identify(source, counterpart),
            _ if (value.kind(), counterpart.kind()) == (Some(Kind::Buffer), Some(Kind::Buffer)) => {
                self.add_cell(pair, place.clone(), Contents::TextOf(value));
            }
            (View::Record(old), View::Record(new)) => self.pair_records(pair, old, new),
            (View::Tuple(old), View::Tuple(new)) if old.len() == new.len() => {
                self.pair_items(pair, old, new)
            }
            (&View::List(old), &View::List(new)) => {
                let (was, is) = (value.items().count(), counterpart.items().count());
                if was != is {
                    return Err(format!("its length was {was}, and is {is} now"));
                }
                for (index, (value, item)) in value.items().zip(counterpart.items()).enumerate() {
                    let (place, source) =
                        (place.then(format_args!("[{index}]")), Source { value, old, new });
                    self.pending.push(Pair { place, source, new: item });
                }
            }
            // What it has worked out, it did with the old code.
            (View::Variant(old), _) if old.is("Lazy", &["Lazy"]) => {}
            (View::Variant(old), View::Variant(new)) => {
                if let (Some(Standard::Map(_, old)), Some(Standard::Map(_, new))) =
                    (old.standard, new.standard)
                {
                    self.pair_entries(pair, old, new);
                    return Ok(());
                }
                let was = old.constructors.get(value.tag() as usize);
                let both = was.zip(new.constructors.get(counterpart.tag() as usize));
                let same = both.filter(|(was, is)| was.0 == is.0 && was.1.len() == is.1.len());
                let (was, is) = same.ok_or("it is made with another constructor now")?;
                self.pair_items(pair, &was.1, &is.1);
            }
            (View::Function(..), _) => {
                return Err("it is a function that keeps state of its own".into());
            }
            (View::Other | View::Variable(_), _) => {
                return Err(format!("it is a `{}`", old_types.show(source.old)));
            }
            _ => return Err(self.copier.change(source)),
        }
        Ok(())
    }

    fn add_cell(&mut self, pair: &Pair<'a, 'o, 'n>, place: Place<'a>, contents: Contents<'o>) {
        self.copier.identify(pair.source, pair.new);
        self.cells.push((place, pair.new, contents));
    }

    fn pair_items(&mut self, pair: &Pair<'a, 'o, 'n>, old: &[TypeId], new: &[TypeId]) {
        let is_wrapper = old.len() == 1;
        for (index, (&old, &new)) in old.iter().zip(new).enumerate() {
            let (Ok(value), Ok(item)) = (pair.source.value.field(index), pair.new.field(index))
            else {
                continue;
            };
            let place = if is_wrapper {
                pair.place.clone()
            } else {
                pair.place.then(format_args!(".{index}"))
            };
            self.pending.push(Pair { place, source: Source { value, old, new }, new: item });
        }
    }

    fn pair_records(&mut self, pair: &Pair<'a, 'o, 'n>, old: &Record, new: &Record) {
        let Pair { ref place, source, new: counterpart } = *pair;
        // The fields of a collection only make sense together.
        if !new.args.is_empty() && new.fields.iter().all(|field| field.is_var) && new.is_mutable {
            let parts = self.copier.fields(source.value, old, new);
            let parts = parts.map(|parts| parts.into_iter().enumerate().collect());
            return self.add_cell(pair, place.clone(), Contents::Parts(parts));
        }
        if old.is_mutable {
            self.copier.identify(source, counterpart);
        }
        for (index, field) in old.fields.iter().enumerate() {
            let Ok(value) = source.value.field(index) else { continue };
            let place = place.then(format_args!(".{}", field.name));
            let Some(slot) = new.position(&field.name) else { continue };
            let (source, is_var) = (
                Source { value, old: field.ty, new: new.fields[slot].ty },
                new.fields[slot].is_var,
            );
            if is_var && field.is_var {
                let parts = Ok(vec![(slot, Part::Value(source))]);
                self.cells.push((place, counterpart, Contents::Parts(parts)));
            } else if field.is_var {
                let refusal = Refusal::Unfit("it is no `var` now".into());
                self.cells.push((place, counterpart, Contents::Parts(Err(refusal))));
            } else if let Ok(new) = counterpart.field(slot) {
                self.pending.push(Pair { place, source, new });
            }
        }
    }

    /// A key that is text or a number finds its value wherever that is in the new map.
    fn pair_entries(&mut self, pair: &Pair<'a, 'o, 'n>, old: TypeId, new: TypeId) {
        let by_key = FxHashMap::from_iter(
            entries(pair.new).into_iter().filter_map(|it| Some((it.0?, it.1))),
        );
        for (key, value) in entries(pair.source.value) {
            let place = pair.place.then(format_args!("[{}]", key.as_deref().unwrap_or("..")));
            match key.and_then(|key| by_key.get(&key)) {
                Some(&item) => {
                    self.pending.push(Pair { place, source: Source { value, old, new }, new: item })
                }
                None => self.unmatched.push((
                    place,
                    value,
                    "its key was not found in the new map".into(),
                )),
            }
        }
    }

    pub fn carry(mut self) -> Result<Adoption, Error> {
        let (mut adoption, mut stores, mut texts) = (Adoption::default(), Vec::new(), Vec::new());
        let mut room_for_texts = 0;
        for (place, cell, contents) in self.cells {
            let copied = match contents {
                Contents::Parts(parts) => parts.and_then(|parts| {
                    let (slots, parts): (Vec<_>, _) = parts.into_iter().unzip();
                    stores.push((cell, slots.into_iter().zip(self.copier.copy_all(parts)?)));
                    Ok(())
                }),
                Contents::TextOf(buffer) => {
                    room_for_texts += self.copier.old.buffer_str(buffer)?.len();
                    texts.push((cell, buffer));
                    Ok(())
                }
            };
            match copied {
                Ok(()) if adoption.carried.last().is_some_and(|last| last == place.name) => {}
                Ok(()) => adoption.carried.push(place.name.to_owned()),
                Err(Refusal::Unfit(reason)) => adoption.lost.push(place.lost(reason)),
                Err(Refusal::OutOfMemory) => return Err(Fault::OutOfMemory.into()),
            }
        }
        self.copier.new.reserve(room_for_texts)?;
        for (buffer, old) in texts {
            self.copier.new.buffer_clear(buffer)?;
            self.copier.new.buffer_push(buffer, self.copier.old.buffer_str(old)?)?;
        }
        stores.into_iter().try_for_each(|(cell, contents)| self.copier.fill(cell, contents))?;

        let mut seen = FxHashSet::from_iter(self.copier.carried());
        let unmatched = self.unmatched.into_iter().filter(|it| holds_state(it.1, &mut seen));
        adoption.lost.extend(unmatched.map(|(place, _, reason)| place.lost(reason)));
        Ok(adoption)
    }
}

/// The values of a `Map`, each with its key as text, if it is one that can be compared.
fn entries(map: Live<'_>) -> Vec<(Option<String>, Live<'_>)> {
    let (mut entries, mut pending, mut seen) = (Vec::new(), vec![map], FxHashSet::default());
    while let Some(node) = pending.pop() {
        if let [Ok(key), Ok(value), Ok(left), Ok(right)] =
            [1, 2, 3, 4].map(|index| node.field(index))
            && seen.insert(node.identity())
        {
            let number = key.identity().is_none().then(|| key.int().to_string());
            entries.push((number.or_else(|| Some(format!("{:?}", key.str().ok()?))), value));
            pending.extend([right, left]);
        }
    }
    entries
}

/// Whether anything mutable can be reached from a value, without passing what has been seen.
fn holds_state(value: Live<'_>, seen: &mut FxHashSet<u64>) -> bool {
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        if value.identity().is_some_and(|identity| seen.insert(identity)) {
            if value.is_cell() || value.array_length().is_ok() || value.kind() == Some(Kind::Buffer)
            {
                return true;
            }
            pending.extend((0..).map_while(|index| value.field(index).ok()));
        }
    }
    false
}
