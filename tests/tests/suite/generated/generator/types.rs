//! The types that generated programs use.

use std::fmt::{self, Display};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// Its letter gives its constraints: `n` is a number, `p` to `s` are plain, the rest are free.
    Var(char),
    /// `->`, `,` for tuples, or the name of a type, with its arguments.
    Named(String, Vec<Type>),
}

pub type Substitution = Vec<(char, Type)>;

impl Type {
    pub fn named(name: &str, arguments: impl Into<Vec<Type>>) -> Type {
        Type::Named(name.to_owned(), arguments.into())
    }

    pub fn simple(name: &str) -> Type {
        Type::named(name, [])
    }

    pub fn function(params: &[Type], result: Type) -> Type {
        params.iter().rfold(result, |result, param| Type::named("->", [param.clone(), result]))
    }

    /// Reads a type in prefix form, such as `-> List a Int`.
    pub fn parse(text: &str) -> Type {
        fn next<'t>(words: &mut impl Iterator<Item = &'t str>) -> Type {
            let word = words.next().expect("a whole type");
            let arity = match word {
                "->" | "," => 2,
                "List" | "Option" | "Ref" | "Array" => 1,
                _ => 0,
            };
            match word.chars().next().filter(char::is_ascii_lowercase) {
                Some(letter) => Type::Var(letter),
                None => Type::named(word, Vec::from_iter((0..arity).map(|_| next(words)))),
            }
        }
        next(&mut text.split_whitespace())
    }

    pub fn view(&self) -> (&str, &[Type]) {
        match self {
            Type::Var(_) => ("", &[]),
            Type::Named(name, arguments) => (name, arguments),
        }
    }

    /// Whether it has `Show`, `Eq`, `Ord`, `Size` and `Blend`.
    pub fn is_plain(&self) -> bool {
        match self {
            Type::Var(letter) => "npqrs".contains(*letter),
            Type::Named(name, arguments) => {
                !["->", "Ref", "Array", "Object"].contains(&name.as_str())
                    && arguments.iter().all(Type::is_plain)
            }
        }
    }

    pub fn size(&self) -> usize {
        1 + self.view().1.iter().map(Type::size).sum::<usize>()
    }

    pub fn variables(&self) -> Vec<char> {
        let mut letters = match self {
            Type::Var(letter) => vec![*letter],
            Type::Named(_, arguments) => arguments.iter().flat_map(Type::variables).collect(),
        };
        letters.sort_unstable();
        letters.dedup();
        letters
    }

    pub fn substitute(&self, with: &[(char, Type)]) -> Type {
        match self {
            Type::Var(letter) => {
                with.iter().find(|it| it.0 == *letter).map_or(self, |it| &it.1).clone()
            }
            Type::Named(name, arguments) => {
                Type::named(name, Vec::from_iter(arguments.iter().map(|it| it.substitute(with))))
            }
        }
    }

    /// Chooses this type's variables, within their constraints, so that it becomes `wanted`.
    pub fn fits(&self, wanted: &Type, chosen: &mut Substitution) -> bool {
        let Type::Var(letter) = *self else {
            let ((name, these), (other, those)) = (self.view(), wanted.view());
            return name == other
                && these.len() == those.len()
                && these.iter().zip(those).all(|(this, that)| this.fits(that, chosen));
        };
        if let Some((_, earlier)) = chosen.iter().find(|it| it.0 == letter) {
            return earlier == wanted;
        }
        chosen.push((letter, wanted.clone()));
        match letter {
            'n' => wanted == self || matches!(wanted.view().0, "Int" | "Float"),
            _ => !self.is_plain() || wanted.is_plain(),
        }
    }

    /// The `where` clause of its variables, where plain ones have the trait `of`.
    pub fn context(&self, of: &str) -> String {
        let constraints = self.variables().into_iter().filter_map(|letter| match letter {
            'n' => Some(format!("n : Num, n : {of}")),
            _ => Type::Var(letter).is_plain().then(|| format!("{letter} : {of}")),
        });
        let all = Vec::from_iter(constraints).join(", ");
        if all.is_empty() { all } else { format!(" where {all}") }
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.view()) {
            (Type::Var(letter), _) => write!(out, "{letter}"),
            (_, ("Unit", _)) => write!(out, "()"),
            (_, ("Object", _)) => write!(out, "(dyn Poke)"),
            (_, ("->", [param, result])) => write!(out, "({param} -> {result})"),
            (_, ("List", [item])) => write!(out, "[{item}]"),
            (_, (name, [])) => write!(out, "{name}"),
            (_, (name, [argument])) => write!(out, "({name} {argument})"),
            (_, (_, items)) => {
                write!(out, "({})", Vec::from_iter(items.iter().map(Type::to_string)).join(", "))
            }
        }
    }
}
