//! Writes a host module as the Gneiss source that declares it.

use std::cell::Cell;
use std::fmt::Write;

use super::HEADER;
use super::catalogue::{Catalogue, Entry, Kind, Parameters};
use crate::embed::host::outline::{ObjectOutline, Outline, ValueOutline};
use crate::embed::types::{Body, Data, Shape, ShapeKind, Signature};

const LINE_WIDTH: usize = 100;

pub(super) fn declaration(catalogue: &Catalogue, index: usize) -> String {
    let (module, clashing) = (&catalogue.modules[index], catalogue.clashing(index));
    let shown = Vec::from_iter(catalogue.shown[index].iter().map(|&it| &catalogue.types[it]));
    let mut writer = Writer { catalogue, shown: &shown, out: format!("{HEADER}\n\n") };
    writer.doc(&module.doc, "");
    let types = catalogue.shown[index].iter().map(|it| {
        format!("{}{}", catalogue.types[*it].name, if clashing.contains(it) { "" } else { "(..)" })
    });
    if module.aliases.is_empty() {
        writer.exports(types.chain(module.values.iter().map(|value| value.name.clone())));
    }
    for (other, Outline { name, .. }) in catalogue.modules.iter().enumerate() {
        if other != index && shown.iter().any(|entry| entry.home == other) {
            writer.line(format_args!("import {name}"));
        }
    }
    for entry in shown.iter().filter(|entry| entry.home == index) {
        writer.out.push('\n');
        match &entry.kind {
            Kind::Data(data, doc) => writer.data(entry, data, doc),
            Kind::Object(rust) => match module.objects.iter().find(|it| it.rust == *rust) {
                Some(object) => writer.object(object),
                None => writer.line(format_args!("extern type {}", entry.name)),
            },
        }
    }
    module.values.iter().for_each(|value| writer.value(value));
    for (index, shape) in module.aliases.iter().enumerate() {
        let ty = writer.ty(shape, Position::Alone, &Variables::default());
        writer.line(format_args!("type Shaped{index} = ({ty})"));
    }
    writer.out
}

struct Writer<'a> {
    catalogue: &'a Catalogue,
    shown: &'a [&'a Entry],
    out: String,
}

/// Where a type is written, which says when it needs brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Alone,
    BeforeArrow,
    Argument,
}

/// The type variables of one signature or field. `Value` is always the first.
#[derive(Default)]
struct Variables {
    parameters: Parameters,
    used: Cell<usize>,
}

impl Variables {
    fn of(signature: &Signature) -> Self {
        fn has_value(shape: &Shape) -> bool {
            matches!(shape.0, ShapeKind::Value) || shape.parts().any(has_value)
        }
        let has_value = signature.params.iter().chain([&*signature.result]).any(has_value);
        Self { used: Cell::new(has_value.into()), ..Self::default() }
    }

    fn fresh(&self) -> String {
        variable(self.used.replace(self.used.get() + 1))
    }
}

fn variable(index: usize) -> String {
    ('a'..='z').nth(index).map_or_else(|| format!("t{index}"), String::from)
}

impl Writer<'_> {
    fn line(&mut self, text: std::fmt::Arguments<'_>) {
        writeln!(self.out, "{text}").expect("a string takes any text");
    }

    fn doc(&mut self, text: &str, indent: &str) {
        for line in text.trim().lines().flat_map(|line| line.split('\r')) {
            self.line(format_args!("{}", format!("{indent}--- {line}").trim_end()));
        }
    }

    fn exports(&mut self, names: impl Iterator<Item = String>) {
        let mut lines = vec![String::new()];
        for name in names {
            match lines.last_mut().expect("there is always a line") {
                line if line.is_empty() => *line = name,
                line if line.len() + name.len() + 12 <= LINE_WIDTH => *line += &format!(", {name}"),
                _ => lines.push(name),
            }
        }
        match &lines[..] {
            [only] => self.line(format_args!("export ({only})")),
            all => self.line(format_args!("export (\n  {}\n)", all.join(",\n  "))),
        }
    }

    fn data(&mut self, entry: &Entry, data: &Data, given_doc: &str) {
        self.doc(if given_doc.is_empty() { data.notes.doc } else { given_doc }, "");
        let parameters =
            String::from_iter((0..data.args.len()).map(|it| format!(" {}", variable(it))));
        let mut fields = (0..).map(|at| Variables {
            parameters: Parameters::of(data, at),
            used: Cell::new(data.args.len()),
        });
        let mut ty = |shape, position| {
            self.ty(shape, position, &fields.next().expect("the range has no end"))
        };
        let body = (data.body)();
        let (members, is_record) = match &body {
            Body::Record(all) => {
                let all = all
                    .iter()
                    .map(|(name, shape)| format!("{name} : {}", ty(shape, Position::Alone)));
                (Vec::from_iter(all), true)
            }
            Body::Variant(all) => {
                let all = all.iter().map(|(name, shapes)| {
                    let items = shapes.iter().map(|it| format!(" {}", ty(it, Position::Argument)));
                    format!("| {name}{}", String::from_iter(items))
                });
                (Vec::from_iter(all), false)
            }
        };
        let docs = data.notes.member_docs.iter().copied();
        self.out += &format!("type {}{parameters} =", entry.name);
        self.members(docs.zip(members).collect(), is_record);
        if !entry.traits.is_empty() {
            let traits = Vec::from_iter(entry.traits.iter().map(|it| format!("{it:?}")));
            self.out += &format!(
                "{}deriving ({})",
                if is_record { " " } else { "\n  " },
                traits.join(", ")
            );
        }
        self.out.push('\n');
    }

    /// Fields or constructors, one to a line, each under its documentation.
    fn members(&mut self, members: Vec<(&str, String)>, are_fields: bool) {
        self.out += if are_fields { " {" } else { "" };
        for (index, (doc, member)) in members.iter().enumerate() {
            self.out += if are_fields && index > 0 { ",\n" } else { "\n" };
            self.doc(doc, "  ");
            self.out += &format!("  {member}");
        }
        self.out += if are_fields { "\n}" } else { "" };
    }

    fn object(&mut self, ObjectOutline { name, doc, members, instances, .. }: &ObjectOutline) {
        self.doc(doc, "");
        self.out += &format!("extern type {name}");
        if !members.is_empty() {
            let members = Vec::from_iter(members.iter().map(|it| {
                let marker = if it.is_var { "var " } else { "" };
                (
                    &*it.doc,
                    format!("{marker}{} : {}", it.name, self.signature(&it.signature, false)),
                )
            }));
            self.out += " =";
            self.members(members, true);
        }
        self.out.push('\n');
        for (of, ValueOutline { name: function, signature, .. }) in instances {
            let (ty, variables) = (self.signature(signature, false), Variables::of(signature));
            let operands =
                signature.params.iter().chain([&*signature.result]).filter(|_| of.is_operator());
            let operands =
                operands.map(|it| format!(" {}", self.ty(it, Position::Argument, &variables)));
            let head = format!("{of:?}{} for {name}", String::from_iter(operands));
            let names = String::from_iter(
                (0..=signature.params.len()).map(|it| format!(" {}", variable(it))),
            );
            self.line(format_args!("\nextern val {function} : {name} -> {ty}"));
            self.line(format_args!(
                "impl {head} = let {}{names} = {function}{names} end",
                of.method()
            ));
        }
    }

    fn value(&mut self, value: &ValueOutline) {
        let (name, signature) = (&value.name, &value.signature);
        self.out.push('\n');
        self.doc(&value.doc, "");
        let Some(wrapped) = value.wrapped_name() else {
            return self
                .line(format_args!("extern val {name} : {}", self.signature(signature, false)));
        };
        let (mut parameters, mut arguments) = (String::new(), String::new());
        for (shape, name) in signature.params.iter().zip((0..).map(variable)) {
            parameters += &format!(" {name}");
            arguments += &match shape.0 {
                ShapeKind::Inspected => format!(" (inspect {name})"),
                _ => format!(" {name}"),
            };
        }
        self.line(format_args!("val {name} : {}", self.signature(signature, true)));
        self.line(format_args!("let {name}{parameters} = {wrapped}{arguments}"));
        self.line(format_args!("extern val {wrapped} : {}", self.signature(signature, false)));
    }

    fn signature(&self, signature: &Signature, inspects: bool) -> String {
        let variables = Variables::of(signature);
        let params = signature.params.iter().map(|param| match param.0 {
            ShapeKind::Inspected if inspects => variables.fresh() + " -> ",
            _ => self.ty(param, Position::BeforeArrow, &variables) + " -> ",
        });
        String::from_iter(params) + &self.ty(&signature.result, Position::Alone, &variables)
    }

    fn ty(&self, shape: &Shape, position: Position, variables: &Variables) -> String {
        if let Some(index) = variables.parameters.find(shape) {
            return variable(index);
        }
        let parts =
            |position| Vec::from_iter(shape.parts().map(|it| self.ty(it, position, variables)));
        let bracketed =
            |text: String, from| if position >= from { format!("({text})") } else { text };
        let head = match &shape.0 {
            ShapeKind::Scalar(name) => return (*name).to_owned(),
            ShapeKind::Byte | ShapeKind::Duration => return "Int".to_owned(),
            ShapeKind::Inspected => return "String".to_owned(),
            ShapeKind::Value => return variable(0),
            ShapeKind::Ignored => return variables.fresh(),
            ShapeKind::Later(result) => return self.ty(result, position, variables),
            ShapeKind::Tuple(_) => return format!("({})", parts(Position::Alone).join(", ")),
            ShapeKind::Sequence(item) if matches!(item.0, ShapeKind::Byte) => {
                return "Bytes".to_owned();
            }
            ShapeKind::Sequence(_) => return format!("[{}]", parts(Position::Alone).concat()),
            ShapeKind::Function(_) => {
                return bracketed(parts(Position::BeforeArrow).join(" -> "), Position::BeforeArrow);
            }
            #[cfg(feature = "serde")]
            ShapeKind::Serde => self.standard("Json"),
            ShapeKind::Map(_) => self.standard("Map"),
            ShapeKind::Set(_) => self.standard("Set"),
            ShapeKind::Data(Data { name, identity: None, .. }) => (*name).to_owned(),
            ShapeKind::Data(_) | ShapeKind::Object(_) => {
                self.catalogue.entry(shape).expect("it has been mentioned").name.clone()
            }
        };
        match &parts(Position::Argument)[..] {
            [] => head,
            arguments => bracketed(format!("{head} {}", arguments.join(" ")), Position::Argument),
        }
    }

    /// A game may well have a `Map` of its own, here or in a module that this imports.
    fn standard(&self, name: &str) -> String {
        let is_near = |entry: &&Entry| self.shown.iter().any(|shown| shown.home == entry.home);
        let is_hidden = self.catalogue.types.iter().filter(is_near).any(|entry| entry.name == name);
        if is_hidden { format!("{name}.{name}") } else { name.to_owned() }
    }
}
