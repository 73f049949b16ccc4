//! `gneiss doc`: the reference of a package, or of the standard library.

mod interface;
mod markdown;
mod page;
mod quote;

use std::fs;
use std::path::Path;

use gneiss_vm::cli::Status;

use super::console::{self, Ended};
use super::{input, limits};
use crate::diagnostics::Report;
use crate::driver::Loader;
use crate::driver::files::{Files, reason};
use crate::driver::output::write_atomically;
use crate::driver::pipeline::check_then;
use crate::optimise::Level;
use crate::syntax::ModuleId;
use crate::types::Mode;
use page::{MARK, Page};

const INDEX: &str = "README.md";
const LIBRARY: &str = "The standard library";

/// Documents a package, a standard module or, with no `subject`, the whole standard library.
pub fn run(subject: Option<&Path>, directory: Option<&Path>) -> Ended {
    let (title, pages) = match subject {
        None => (LIBRARY, library_pages(|_| true)),
        Some(name) if is_standard_module(name) => {
            (LIBRARY, library_pages(|module| name == Path::new(module)))
        }
        Some(entry) => ("Modules", limits::metered(|| package_pages(entry))?),
    };
    match directory {
        Some(directory) => write(directory, title, &pages).map_err(console::fail)?,
        None => console::emit(Vec::from_iter(pages.into_iter().map(|it| it.markdown)).join("\n"))?,
    }
    Ok(Status::Success)
}

/// A file of that name comes first.
fn is_standard_module(path: &Path) -> bool {
    let is_standard = |name| name == "Prelude" || gneiss_stdlib::module(name).is_some();
    path.to_str().is_some_and(is_standard) && !path.exists()
}

fn package_pages(entry: &Path) -> Result<Vec<Page>, Status> {
    let job = input::job(entry, Level::default()).map_err(console::fail)?;
    let mut loader = Loader::new(job.files);
    let reports = loader.load(&job.entry);
    console::accept(check_then(&loader, Mode::Program, reports, |package, checker| {
        let own = package.order.iter().filter(|&&module| !package[module].is_library);
        let page = |&module| Page::of(package, module, &checker.signatures(package, module));
        let mut pages = Vec::from_iter(own.map(page));
        pages.sort_by(|a, b| a.module.cmp(&b.module));
        Ok(pages)
    }))
}

/// Each export of the library has a `val`, so its sources need only be parsed.
fn library_pages(is_wanted: impl Fn(&str) -> bool) -> Vec<Page> {
    let imports = gneiss_stdlib::MODULES.iter().map(|(name, _)| format!("import {name}\n"));
    let mut loader = Loader::new(Files::default());
    loader.overlay("main.gn", String::from_iter(imports));
    loader.load(Path::new("main.gn"));
    let package = loader.package();
    let modules =
        [&ModuleId::PRELUDE].into_iter().chain(package[package.entry].imports.iter().flatten());
    let wanted = modules.filter(|&&module| is_wanted(&package[module].name));
    wanted.map(|&module| Page::of(package, module, &[])).collect()
}

/// Writes nothing if that would replace a file that somebody wrote.
fn write(directory: &Path, title: &str, pages: &[Page]) -> Result<(), Report> {
    let mut files = vec![(directory.join(INDEX), page::index(title, pages))];
    files
        .extend(pages.iter().map(|page| (directory.join(page.file_name()), page.markdown.clone())));
    let is_generated = |text: Vec<u8>| text.starts_with(MARK.trim_end().as_bytes());
    for (path, _) in &files {
        if path.exists() && !fs::read(path).is_ok_and(is_generated) {
            let message =
                format!("cannot write `{}`: `gneiss doc` did not make it", path.display());
            return Err(Report::error("E0005", message).help("give `-o` another directory"));
        }
    }
    fs::create_dir_all(directory).map_err(|error| {
        Report::error("E0005", format!("cannot make `{}`: {}", directory.display(), reason(&error)))
    })?;
    files
        .iter()
        .try_for_each(|(path, text)| write_atomically(path, format!("{MARK}{text}").as_bytes()))
}
