//! A script's type as a graph, which a conversion through serde follows in place of a Rust type.

use std::collections::HashMap;

use super::view::{Standard, View};
use super::{Budget, MAX_NODES, Mismatch, TypeTable};
use gneiss_bytecode::TypeId;

pub(crate) type PartId = usize;

#[derive(Debug)]
pub(crate) struct Schema {
    parts: Vec<Part>,
    pub root: PartId,
}

#[derive(Debug)]
pub(crate) enum Part {
    Int,
    Float,
    Bool,
    Char,
    String,
    Bytes,
    List(PartId),
    Array(PartId),
    Set(PartId),
    Option(PartId),
    Ref(PartId),
    Map(PartId, PartId),
    Tuple(Vec<PartId>),
    Record {
        fields: Members,
        is_mutable: bool,
    },
    /// The part of a constructor is the tuple of its fields.
    Variant(Members),
    Json,
    /// A variable that the host may choose, and has not. The script cannot look at such a value.
    Unused,
    /// A type without data, as the script writes it.
    Opaque(String),
}

#[derive(Debug)]
pub(crate) struct Members {
    pub owner: String,
    pub all: Vec<(String, PartId)>,
    by_name: Vec<usize>,
}

impl Members {
    fn new(owner: String, all: Vec<(String, PartId)>) -> Self {
        let mut by_name = Vec::from_iter(0..all.len());
        by_name.sort_by_key(|&index| (all[index].0.len(), &all[index].0));
        Self { owner, all, by_name }
    }

    #[inline]
    pub fn position(&self, name: &str) -> Option<usize> {
        // Most names differ in length, which is quick to see.
        let key = |&index: &usize| (self.all[index].0.len(), &*self.all[index].0);
        Some(self.by_name[self.by_name.binary_search_by_key(&(name.len(), name), key).ok()?])
    }
}

impl Schema {
    // Every schema starts with what `Bytes` and `Json` are made of.
    pub const INT: PartId = 0;
    pub const FLOAT: PartId = 1;
    pub const BOOL: PartId = 2;
    pub const STRING: PartId = 3;
    pub const UNIT: PartId = 4;
    pub const JSON: PartId = 5;
    const JSON_FIELD: PartId = 6;
    pub const JSON_ARRAY: PartId = 7;
    pub const JSON_OBJECT: PartId = 8;

    /// What each constructor of `Json` holds, in the order of their tags.
    pub const JSON_PAYLOADS: [PartId; 7] = [
        Self::UNIT,
        Self::BOOL,
        Self::INT,
        Self::FLOAT,
        Self::STRING,
        Self::JSON_ARRAY,
        Self::JSON_OBJECT,
    ];

    pub(super) fn of(
        table: &mut TypeTable,
        ty: TypeId,
        is_hosts_choice: bool,
        budget: &mut Budget,
    ) -> Result<Self, Mismatch> {
        let parts = vec![
            Part::Int,
            Part::Float,
            Part::Bool,
            Part::String,
            Part::Tuple(Vec::new()),
            Part::Json,
            Part::Tuple(vec![Self::STRING, Self::JSON]),
            Part::List(Self::JSON),
            Part::List(Self::JSON_FIELD),
        ];
        let mut builder = Builder { parts, ids: HashMap::new(), pending: Vec::new() };
        let root = builder.id(ty);
        while let Some((id, ty)) = builder.pending.pop() {
            if builder.parts.len() > MAX_NODES {
                return Err(Mismatch::too_many_parts());
            }
            builder.parts[id] = match table.view(ty, budget)? {
                View::Variable(_) if is_hosts_choice => Part::Unused,
                view => match builder.part(view) {
                    Some(part) => part,
                    None => Part::Opaque(budget.copy(&table.types.show(ty))?),
                },
            };
        }
        match &builder.parts[root] {
            Part::Opaque(ty) => Err(Mismatch::new(format!("serde cannot convert a `{ty}`"))),
            _ => Ok(Self { parts: builder.parts, root }),
        }
    }
}

impl std::ops::Index<PartId> for Schema {
    type Output = Part;

    #[inline]
    fn index(&self, id: PartId) -> &Part {
        &self.parts[id]
    }
}

struct Builder {
    parts: Vec<Part>,
    ids: HashMap<TypeId, PartId>,
    pending: Vec<(PartId, TypeId)>,
}

impl Builder {
    fn id(&mut self, ty: TypeId) -> PartId {
        *self.ids.entry(ty).or_insert_with(|| {
            self.pending.push((self.parts.len(), ty));
            self.parts.push(Part::Unused);
            self.parts.len() - 1
        })
    }

    fn tuple(&mut self, items: &[TypeId]) -> Part {
        Part::Tuple(items.iter().map(|&item| self.id(item)).collect())
    }

    fn payload(&mut self, fields: &[TypeId]) -> PartId {
        if fields.is_empty() {
            return Schema::UNIT;
        }
        let tuple = self.tuple(fields);
        self.parts.push(tuple);
        self.parts.len() - 1
    }

    fn part(&mut self, view: View) -> Option<Part> {
        Some(match view {
            View::Scalar(name) => match &*name {
                "Int" => Part::Int,
                "Float" => Part::Float,
                "Bool" => Part::Bool,
                "Char" => Part::Char,
                "String" => Part::String,
                "Bytes" => Part::Bytes,
                _ => return None,
            },
            View::List(item) => Part::List(self.id(item)),
            View::Array(item) => Part::Array(self.id(item)),
            View::Ref(item) => Part::Ref(self.id(item)),
            View::Tuple(items) => self.tuple(&items),
            View::Record(record) => {
                let fields =
                    record.fields.into_iter().map(|it| (it.name, self.id(it.ty))).collect();
                Part::Record {
                    fields: Members::new(record.name, fields),
                    is_mutable: record.is_mutable,
                }
            }
            View::Variant(variant) => match variant.standard {
                Some(Standard::Option(item)) => Part::Option(self.id(item)),
                Some(Standard::Set(item)) => Part::Set(self.id(item)),
                Some(Standard::Map(key, value)) => Part::Map(self.id(key), self.id(value)),
                Some(Standard::Json) => Part::Json,
                Some(Standard::Container) => return None,
                None => {
                    let constructors = variant.constructors.into_iter();
                    let all =
                        constructors.map(|(name, fields)| (name, self.payload(&fields))).collect();
                    Part::Variant(Members::new(variant.name, all))
                }
            },
            _ => return None,
        })
    }
}
