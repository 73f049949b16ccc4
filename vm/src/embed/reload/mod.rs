//! Carries a script's mutable state from one `Vm` to the next.
//!
//! The new `Vm` has run its top-level values, and its closures hold its cells. So `pair` matches each
//! of those cells with an old one, and `copy` makes what to put in it. Nothing is stored until all has
//! been copied, so an error changes neither `Vm`.

mod copy;
mod pair;
mod types;

use std::fmt;

use super::*;
use copy::Copier;
use gneiss_bytecode::{ExportValue, GlobalId, Module, TypeId};
use pair::Pairing;
use types::Types;

/// What [`Vm::adopt`] did. It formats as a line for each thing that was lost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use = "it says what was lost"]
pub struct Adoption {
    /// The top-level values that were carried over, in whole or in part. One of another module than
    /// the entry is named with it, as in `Waves.count`.
    pub carried: Vec<String>,
    /// What was not. It has the value that the new program gave it, if any.
    pub lost: Vec<Lost>,
    /// How many of the old `Vm`'s tasks have not ended. They stay there: spawn them anew.
    pub tasks_left: usize,
}

/// State that [`Vm::adopt`] could not carry over.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lost {
    /// A top-level value, or a path into one: `score`, `player.hp`.
    pub name: String,
    /// Why, for people to read.
    pub reason: String,
}

impl<S> Vm<S> {
    /// Hot reload: takes over the state of the `Vm` that ran an earlier version of the script.
    ///
    /// Each top-level `var`, `Ref`, array, `var` field and mutable collection gets a copy of what the
    /// one of its name holds in `old`. All else, such as a constant that has been edited, stays as this
    /// program made it. A [manual clock](crate::Grants::manual_clock) goes on from the old one.
    ///
    /// Fields and constructors are matched by name. A field that is gone is dropped, and a new one of
    /// an `Option` is `None`. What was shared is still shared, and host objects are the same objects.
    /// A value that holds a function, or does not fit its new type, is reported and keeps its new
    /// contents. So is a map whose keys would be in another order; but a change to an `Ord` or a
    /// `Hash` that the script wrote goes unseen.
    ///
    /// `old` is only read, so it can go on if anything about the reload fails. Handles, including
    /// those inside host objects, still belong to it.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let start = |text| Ok::<_, Box<dyn std::error::Error>>(Vm::new(&compile(text)?, &Host::new(), Limits::default(), &mut ())?);
    /// let mut old = start("var score = 0\nlet win () = score <- score + 1; score")?;
    /// old.function::<(), i64>("win")?.call(&mut old, &mut (), ())?;
    ///
    /// let mut new = start("var score = 0\nlet win () = score <- score + 100; score")?;
    /// assert_eq!(new.adopt(&mut old)?.carried, ["score"]);
    /// assert_eq!(new.function::<(), i64>("win")?.call(&mut new, &mut (), ())?, 101);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`OutOfMemory`](ErrorKind::OutOfMemory) if the state does not fit, and
    /// [`Usage`](ErrorKind::Usage) if this `Vm` has not been initialised. Then it has adopted nothing.
    pub fn adopt(&mut self, old: &mut Vm<impl Sized>) -> Result<Adoption, Error> {
        if !self.has_initialised {
            return Err(Error::new(ErrorKind::Usage, "a `Vm` adopts state once it is initialised"));
        }
        old.engine.tidy()?;
        self.collect_garbage()?;
        let (old_program, new_program) = (old.program().clone(), self.program().clone());
        let (old_module, new_module) = (old_program.module(), new_program.module());
        let types = [(old_module, &old.linked.objects), (new_module, &self.linked.objects)];
        let [old_types, new_types] = types.map(|(module, objects)| Types::new(module, objects));

        let mut adoption = old.engine.machine.access(|old| {
            self.engine.machine.access(|new| {
                let mut pairing = Pairing::new(Copier::new(old, old_types, new, new_types));
                pairing.pair_state(&state_of(old_module), &state_of(new_module));
                pairing.carry().inspect(|_| new.system.catch_up_with(old.system))
            })
        })?;
        adoption.tasks_left = old.engine.machine.unfinished_tasks();
        Ok(adoption)
    }
}

type State<'m> = (&'m str, TypeId, GlobalId);

/// A file that lists none may be of a format that could not, and then its exports are all there is.
fn state_of(module: &Module) -> Vec<State<'_>> {
    if let Some(state) = &module.state {
        return state.iter().map(|it| (&*it.name, it.ty, it.global)).collect();
    }
    let plain = module.exports.iter().filter(|export| export.scheme.context.is_empty());
    Vec::from_iter(plain.filter_map(|export| match export.value {
        ExportValue::Global(global) => Some((&*export.name, export.scheme.ty, global)),
        ExportValue::Constant(_) => None,
    }))
}

impl fmt::Display for Lost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` was not carried over: {}", self.name, self.reason)
    }
}

impl fmt::Display for Adoption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lost.iter().try_for_each(|lost| writeln!(f, "{lost}"))?;
        match self.tasks_left {
            0 => Ok(()),
            1 => writeln!(f, "1 task was not carried over"),
            tasks => writeln!(f, "{tasks} tasks were not carried over"),
        }
    }
}
