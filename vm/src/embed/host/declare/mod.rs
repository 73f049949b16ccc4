//! Declares a host's modules in Gneiss, for the compiler and for the tools.

mod catalogue;
mod text;

use std::collections::HashMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub(super) use catalogue::Catalogue;

use super::Host;
use super::outline::{Outline, put};
use crate::embed::types::ObjectTypes;
use crate::embed::{Error, ErrorKind, Shape};
use catalogue::Kind;
use gneiss_bytecode::module_path;

/// The first line of a declaration, which tells it from a file that someone has written.
const HEADER: &str = "-- Generated from the host's Rust code. Changes here are lost.";

impl<S> Host<S> {
    /// Writes each module as a `.gn` file under `directory`, where the scripts are: `Physics` as
    /// `physics.gn`. Then `gneiss check`, `doc`, `test` and the editor know them.
    ///
    /// A file that would not change is not touched, so this can run at each start. One that was
    /// written for a module which is gone is removed, so give each host a directory of its own.
    ///
    /// # Errors
    /// [`Usage`](ErrorKind::Usage), before anything is written, if a name is not one that a script
    /// could write, or a file is in the way that this did not write. [`Host`](ErrorKind::Host) if a
    /// file cannot be written.
    pub fn write_declarations(&self, directory: impl AsRef<Path>) -> Result<(), Error> {
        let directory = directory.as_ref();
        let in_directory =
            |(name, text): (String, _)| (directory.join(module_path(&name, true) + ".gn"), text);
        let files = HashMap::<_, _>::from_iter(
            Declarations::sources(&[Declarations::of(self)], None)?.into_iter().map(in_directory),
        );
        if let Some(taken) = files.keys().filter(|it| it.exists() && !is_generated(it)).min() {
            let problem =
                format!("`{}` is not a host's declaration, and would be lost", taken.display());
            return Err(Error::new(ErrorKind::Usage, problem));
        }
        for (path, text) in &files {
            write_if_changed(path, text).map_err(|error| unwritable(path, &error))?;
        }
        for stale in generated_under(directory).iter().filter(|it| !files.contains_key(*it)) {
            fs::remove_file(stale).map_err(|error| unwritable(stale, &error))?;
        }
        Ok(())
    }
}

/// A host's modules, without their code.
#[derive(Clone, Debug)]
pub struct Declarations {
    modules: Vec<Outline>,
    objects: ObjectTypes,
}

impl Declarations {
    /// As they are now.
    pub fn of<S>(host: &Host<S>) -> Self {
        Self { modules: host.modules.clone(), objects: host.objects.clone() }
    }

    /// The name and the source of each module; of two with one name, the later. With `aliases` there is
    /// one more, in which `Shaped0` and so on stand for those types.
    pub fn sources(
        hosts: &[Self],
        aliases: Option<(&str, &[Shape])>,
    ) -> Result<Vec<(String, String)>, Error> {
        let aliases =
            aliases.map(|(name, shapes)| Outline { aliases: shapes.into(), ..Outline::new(name) });
        let mut modules = Vec::new();
        for module in hosts.iter().flat_map(|host| &host.modules).cloned().chain(aliases) {
            put(&mut modules, module, |old, new| old.name == new.name);
        }
        let catalogue =
            Catalogue::of(&modules, &hosts.iter().flat_map(|it| it.objects.clone()).collect());
        let declare = |(index, module): (usize, &Outline)| {
            if let Some(problem) = problem_with(module, index, &catalogue) {
                let message =
                    format!("the host's module `{}` cannot be declared: {problem}", module.name);
                return Err(Error::new(ErrorKind::Usage, message));
            }
            Ok((module.name.clone(), text::declaration(&catalogue, index)))
        };
        catalogue.modules.iter().enumerate().map(declare).collect()
    }
}

/// A keyword is left for the compiler to refuse.
fn problem_with(module: &Outline, index: usize, catalogue: &Catalogue) -> Option<String> {
    let is_name = |name: &str, is_upper: bool| {
        name.starts_with(|c: char| !c.is_numeric() && c.is_uppercase() == is_upper)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    if module.name == "Main" || !module.name.split('/').all(|part| is_name(part, true)) {
        return Some("its name must be like `Physics` or `Ui/Menu`, and not `Main`".to_owned());
    }
    let members = module.objects.iter().flat_map(|object| &object.members);
    if let Some(value) = module.values.iter().chain(members).find(|it| !is_name(&it.name, false)) {
        return Some(format!("`{}` must be a name that starts in lower case", value.name));
    }
    let shown = Vec::from_iter(catalogue.shown[index].iter().map(|&it| &catalogue.types[it]));
    for (at, entry) in shown.iter().enumerate() {
        let name = &entry.name;
        if !is_name(name, true) {
            return Some(format!("the type `{name}` must have a name that starts in upper case"));
        } else if let Some(other) = shown[..at].iter().find(|other| other.name == *name) {
            return Some(match (&entry.kind, &other.kind) {
                (Kind::Object(one), Kind::Object(other)) if one.name == other.name => {
                    format!(
                        "it has `{name}` both as an `Object` and as a `Mutable`; use one of them throughout"
                    )
                }
                _ => format!("it mentions two types named `{name}`; rename one"),
            });
        } else if let Kind::Object(rust) = entry.kind
            && module
                .objects
                .iter()
                .any(|it| it.rust == rust && (it.name != *name || entry.home != index))
        {
            return Some(format!(
                "`{}` is already the type `{name}`, and can be only one",
                rust.name
            ));
        }
    }
    None
}

fn is_generated(path: &Path) -> bool {
    let mut start = [0; HEADER.len()];
    let is_read =
        path.is_file() && fs::File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok();
    is_read && start == HEADER.as_bytes()
}

fn write_if_changed(path: &Path, text: &str) -> io::Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old.lines().eq(text.lines())) {
        return Ok(());
    }
    path.parent().into_iter().try_for_each(fs::create_dir_all)?;
    fs::write(path, text)
}

/// Looks only where a module could be, and follows no link to a directory.
fn generated_under(top: &Path) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![top.to_owned()]);
    while let Some(directory) = pending.pop() {
        for entry in fs::read_dir(Path::new(".").join(&directory)).into_iter().flatten().flatten() {
            let path = directory.join(entry.file_name());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                let is_module =
                    |name: &str| name.starts_with(char::is_lowercase) && name != "target";
                pending.extend(entry.file_name().to_str().is_some_and(is_module).then_some(path));
            } else if path.extension().is_some_and(|it| it == "gn") && is_generated(&path) {
                found.push(path);
            }
        }
    }
    found
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::host(io::Error::new(error.kind(), format!("cannot write `{}`: {error}", path.display())))
}
