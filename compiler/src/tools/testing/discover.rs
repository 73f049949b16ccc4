//! Finds the files that hold tests, and loads each as the entry of a package.

use std::fs;
use std::path::{Path, PathBuf};

use crate::diagnostics::{Report, Topic};
use crate::driver::files::{self, Files};
use crate::driver::{Loader, suite};
use crate::optimise::Level;
use crate::tools::{input, limits};
use crate::types::is_test;

pub struct Suite {
    pub path: PathBuf,
    roots: Vec<PathBuf>,
    pub loader: Loader,
    pub reports: Vec<Report>,
}

/// For a file, itself and those of its imports that hold tests. For a directory, each file under
/// it that does.
pub fn suites(path: &Path) -> Result<Box<dyn Iterator<Item = Suite>>, Report> {
    let entry = if input::is_standard_stream(path) {
        let job = input::job(path, Level::default())?;
        Suite::load(Loader::new(job.files), vec![PathBuf::new()], &job.entry)
    } else if fs::metadata(path).map_err(|error| files::unreadable(path, &error))?.is_dir() {
        let found = sources_under(&files::key(path))?.into_iter().map(|path| Suite::find(&path));
        return Ok(Box::new(found.filter(Suite::has_tests)));
    } else {
        Suite::find(path)
    };
    let (roots, path) = (entry.roots.clone(), &entry.path);
    // Each error in an import would be reported twice, so then the entry speaks for all.
    let is_sound = !entry.reports.iter().any(Report::is_error);
    let imports = entry.loader.files_read().filter(|&import| is_sound && import != path);
    let imports = Vec::from_iter(imports.map(PathBuf::from)).into_iter();
    let imports = imports.map(move |import| Suite::load(Loader::default(), roots.clone(), &import));
    Ok(Box::new(imports.filter(Suite::has_tests).chain([entry])))
}

/// Hidden directories, `target` and links to directories are left out.
fn sources_under(top: &Path) -> Result<Vec<PathBuf>, Report> {
    let (mut sources, mut pending) = (Vec::new(), vec![top.to_owned()]);
    while let Some(directory) = pending.pop() {
        let entries = fs::read_dir(Path::new(".").join(&directory));
        let entries = entries.and_then(Iterator::collect::<Result<Vec<_>, _>>);
        for entry in entries.map_err(|error| files::unreadable(&directory, &error))? {
            let (name, path) = (entry.file_name(), directory.join(entry.file_name()));
            if name.as_encoded_bytes().starts_with(b".") || name == "target" {
                continue;
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(path);
            } else if path.extension().is_some_and(|extension| extension == "gn") {
                sources.push(path);
            }
        }
    }
    sources.sort();
    Ok(sources)
}

impl Suite {
    /// A file in `tests/` may import modules from any directory above it.
    fn find(path: &Path) -> Suite {
        let under = |roots| Suite::load(Loader::default(), roots, path);
        let mut best = under(Files::on_disk().roots(path));
        for root in path.ancestors().skip(2) {
            if best.missing_modules() == 0 || !best.has_tests() {
                break;
            }
            best = std::cmp::min_by_key(best, under(vec![root.into()]), Suite::missing_modules);
        }
        best
    }

    /// How many of the entry's own imports were not found.
    fn missing_modules(&self) -> usize {
        self.own_errors().filter(|report| report.topic == Topic::MissingModule).count()
    }

    fn own_errors(&self) -> impl Iterator<Item = &Report> {
        let package = self.loader.package();
        let is_own = |report: &&Report| {
            report.labels.first().is_some_and(|it| it.span.file == package[package.entry].file)
        };
        self.reports.iter().filter(|report| report.is_error()).filter(is_own)
    }

    fn load(mut loader: Loader, roots: Vec<PathBuf>, path: &Path) -> Suite {
        let reports = limits::metered(|| loader.load_among(roots.clone(), path));
        suite::export_tests(&mut loader);
        Suite { path: path.into(), roots, loader, reports }
    }

    /// A file that cannot be read or parsed may hold some, and so must not pass unnoticed.
    fn has_tests(&self) -> bool {
        let package = self.loader.package();
        let entry = &package[package.entry];
        let text = &package.sources.file(entry.file).text;
        let is_unread = self.loader.is_read_in_part(package.entry)
            || self.own_errors().any(|report| report.topic != Topic::MissingModule)
                && text.split_whitespace().any(is_test);
        is_unread || !suite::declared_tests(&entry.ast, &package.names).is_empty()
    }
}
