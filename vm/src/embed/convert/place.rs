//! Says where a value that does not fit lies. The path is gathered as the error leaves each level,
//! so a conversion that succeeds pays nothing for it.

use crate::embed::types::{Layout, Parts};
use crate::embed::{Error, ErrorKind};
use crate::heap::Live;

use gneiss_bytecode::clipped;

/// How many steps are shown from each end of a long path.
const STEPS_AT_EACH_END: usize = 8;

impl Error {
    /// Notes that the fault is in this part of `whole`.
    #[cold]
    pub(super) fn in_part(self, whole: Layout<'_>, index: usize) -> Error {
        match &whole.node().parts_are {
            Parts::Items => self.under(format!(".{index}")),
            Parts::Fields(_, names) => self.in_member(names.get(index).unwrap_or(&"_")),
            Parts::Payload("Some") | Parts::Elements => self,
            Parts::Payload(name) if whole.node().parts.len() == 1 => self.in_member(name),
            Parts::Payload(name) => self.under(format!(".{name}.{index}")),
            Parts::Arguments => self.in_argument(whole, index),
        }
    }

    #[cold]
    pub(super) fn in_member(self, name: &str) -> Error {
        self.under(format!(".{}", clipped(name)))
    }

    #[cold]
    pub(super) fn in_element(self, position: usize) -> Error {
        self.under(format!("[{position}]"))
    }

    /// Notes that the fault is in the value that a map has for this key.
    #[cold]
    pub(super) fn at_key(self, key: Live<'_>) -> Error {
        self.under(match key.str() {
            Ok(text) => format!("[{:?}]", clipped(text)),
            Err(_) if key.field(0).is_err() => format!("[{}]", key.int()),
            Err(_) => "[..]".to_owned(),
        })
    }

    #[cold]
    pub(crate) fn in_argument(self, function: Layout<'_>, index: usize) -> Error {
        let whole = format!("argument {} of {}", index + 1, name_of(function, "function"));
        self.within(&whole, &noun_for(function.part(index), "argument"))
    }

    #[cold]
    pub(crate) fn in_result(self, function: Layout<'_>) -> Error {
        let whole = format!("the result of {}", name_of(function, "function"));
        self.within(&whole, &noun_for(function.result(), "result"))
    }

    /// For a value that is read by itself.
    #[cold]
    pub(crate) fn in_value(self, value: Layout<'_>) -> Error {
        let root =
            value.plan.name.as_ref().map_or_else(|| noun_for(value, "value"), |it| it.0.clone());
        self.within(&name_of(value, "value"), &root)
    }

    fn under(mut self, step: String) -> Error {
        self.path().push(step);
        self
    }

    fn within(mut self, whole: &str, root: &str) -> Error {
        let mut steps = std::mem::take(self.path());
        if self.kind() != ErrorKind::Conversion {
            return self;
        }
        if steps.len() > 2 * STEPS_AT_EACH_END {
            let end = steps.len() - STEPS_AT_EACH_END;
            steps.splice(STEPS_AT_EACH_END..end, [" ... ".to_owned()]);
        }
        let message = match String::from_iter(steps.into_iter().rev()) {
            path if path.is_empty() => format!("{self}, in {whole}"),
            path => format!("{self}, at `{root}{path}` in {whole}"),
        };
        Error::new(ErrorKind::Conversion, message)
    }
}

/// The export or the import that this is, or that it came from.
fn name_of(layout: Layout<'_>, noun: &str) -> String {
    match &layout.plan.name {
        Some((name, root)) if *root == layout.id => format!("`{name}`"),
        Some((name, _)) => format!("a {noun} from `{name}`"),
        None => format!("the {noun}"),
    }
}

/// A file does not name parameters, so a record goes by its type: `cart` for a `Cart`.
fn noun_for(value: Layout<'_>, otherwise: &str) -> String {
    #[cfg(feature = "serde")]
    if let Some(schema) = &value.node().schema
        && let crate::embed::types::Part::Record { fields, .. } = &schema[schema.root]
    {
        return clipped(&fields.owner).to_lowercase();
    }
    match value.node().parts_are {
        Parts::Fields(record, _) => record.to_lowercase(),
        _ => otherwise.to_owned(),
    }
}
