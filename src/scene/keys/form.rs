//! The forms that a value may have, and the functions that the tables are written with.

use serde_json::Value as Json;
use toml::Value;

/// Numbers are held within these sizes, so that products of several neither overflow nor vanish.
pub(in crate::scene) const LARGEST: f64 = 1e15;
pub(in crate::scene) const SMALLEST: f64 = 1e-15;
/// The key that says which of several tables one is.
pub(in crate::scene) const TAG: &str = "type";

#[derive(Clone, Default)]
pub(in crate::scene) struct Form {
    pub kind: Kind,
    /// For its key: the value that stands in if it is left out, or whether it may be.
    pub default: Option<Value>,
    pub presence: Presence,
    /// The solvers that can honour its key, if not all can. The others refuse it.
    pub solvers: Option<&'static [&'static str]>,
    /// Its name among the schema's `definitions`.
    pub(super) shared_as: Option<&'static str>,
    /// For the schema alone: rules that the reader checks in its own words, and hints.
    pub(super) keywords: Vec<(&'static str, Json)>,
}

#[derive(Clone, Default)]
pub(in crate::scene) enum Kind {
    #[default]
    Text,
    /// A path, unless it is this word.
    File(Option<&'static str>),
    Truth,
    Number(f64, f64),
    Whole(u64, u64),
    /// What such a word is called, and the choices.
    Word(&'static str, Vec<&'static str>),
    List(Box<Form>),
    /// So many items, which look like this.
    Tuple(usize, &'static str, Box<Form>),
    Table(Vec<Key>),
    Either(Vec<Form>),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::scene) enum Presence {
    #[default]
    Optional,
    Required,
    /// Its table has exactly one of the keys that are marked so.
    OneOf,
}

#[derive(Clone)]
pub(in crate::scene) struct Key {
    pub name: &'static str,
    pub form: Form,
    pub(super) meaning: &'static str,
}

/// A key, the form of its value, and what it means.
pub(super) type Row = (&'static str, Form, &'static str);

impl Form {
    pub(super) fn by_default(self, value: impl serde::Serialize) -> Self {
        Self { default: Value::try_from(value).ok(), ..self }
    }

    pub(super) fn required(self) -> Self {
        Self { presence: Presence::Required, ..self }
    }

    pub(super) fn one_of(self) -> Self {
        Self { presence: Presence::OneOf, ..self }
    }

    pub(super) fn only(self, solvers: &'static [&'static str]) -> Self {
        Self { solvers: Some(solvers), ..self }
    }

    pub(super) fn shared_as(self, name: &'static str) -> Self {
        Self { shared_as: Some(name), ..self }
    }

    pub(super) fn with(mut self, keyword: &'static str, value: impl Into<Json>) -> Self {
        self.keywords.push((keyword, value.into()));
        self
    }

    /// The plain kinds that it allows.
    pub fn kinds(&self) -> Vec<&Kind> {
        match &self.kind {
            Kind::Either(forms) => forms.iter().flat_map(Self::kinds).collect(),
            kind => vec![kind],
        }
    }

    /// The form of its items, if it may be a list.
    pub fn item(&self) -> Option<&Self> {
        self.kinds().into_iter().find_map(|kind| match kind {
            Kind::List(item) | Kind::Tuple(.., item) => Some(&**item),
            _ => None,
        })
    }

    /// The keys of each table that it may be.
    pub fn tables(&self) -> impl Iterator<Item = &[Key]> {
        self.kinds().into_iter().filter_map(|kind| match kind {
            Kind::Table(keys) => Some(&keys[..]),
            _ => None,
        })
    }

    /// What its words are called, and the words.
    pub fn words(&self) -> Option<(&'static str, &[&'static str])> {
        self.kinds().into_iter().find_map(|kind| match kind {
            Kind::Word(what, words) => Some((*what, &words[..])),
            _ => None,
        })
    }

    /// The keys that this value may have.
    pub fn keys_for(&self, value: &Value) -> &[Key] {
        let given = value.get(TAG).and_then(Value::as_str);
        self.tables()
            .find(|keys| tag_of(keys).is_none_or(|tag| Some(tag) == given))
            .unwrap_or_default()
    }

    /// The form of one of those.
    pub fn of_key(&self, value: &Value, name: &str) -> Option<&Self> {
        self.keys_for(value).iter().find(|key| key.name == name).map(|key| &key.form)
    }
}

pub(in crate::scene) fn tag_of(keys: &[Key]) -> Option<&'static str> {
    Some(keys.iter().find(|key| key.name == TAG)?.form.words()?.1[0])
}

fn of(kind: Kind) -> Form {
    Form { kind, ..Form::default() }
}

pub(super) fn table(rows: impl IntoIterator<Item = Row>) -> Form {
    of(Kind::Table(
        rows.into_iter().map(|(name, form, meaning)| Key { name, form, meaning }).collect(),
    ))
}

pub(super) fn either(forms: impl IntoIterator<Item = Form>) -> Form {
    of(Kind::Either(forms.into_iter().collect()))
}

pub(super) fn text() -> Form {
    of(Kind::Text)
}

pub(super) fn file() -> Form {
    of(Kind::File(None))
}

pub(super) fn file_or(word: &'static str) -> Form {
    of(Kind::File(Some(word))).with("examples", [word])
}

pub(super) fn truth() -> Form {
    of(Kind::Truth)
}

pub(super) fn word(what: &'static str, words: &[&'static str]) -> Form {
    of(Kind::Word(what, words.into()))
}

pub(super) fn between(low: f64, high: f64) -> Form {
    of(Kind::Number(low, high))
}

pub(super) fn number() -> Form {
    between(-LARGEST, LARGEST)
}

pub(super) fn positive() -> Form {
    between(SMALLEST, LARGEST)
}

pub(super) fn non_negative() -> Form {
    between(0.0, LARGEST)
}

pub(super) fn whole(low: u64, high: u64) -> Form {
    of(Kind::Whole(low, high))
}

pub(super) fn list(item: Form) -> Form {
    of(Kind::List(item.into()))
}

pub(super) fn tuple(length: usize, looks: &'static str, item: Form) -> Form {
    of(Kind::Tuple(length, looks, item.into()))
}

pub(super) fn vector() -> Form {
    tuple(3, "[x, y, z]", number())
}

/// One for all three axes, or one for each.
pub(super) fn factors(looks: &'static str, factor: Form) -> Form {
    either([factor.clone(), tuple(3, looks, factor)])
}

#[rustfmt::skip]
pub(super) fn curve(value: Form) -> Form {
    let timed = |item| list(item).with("minItems", 1).required();
    either([value.clone(), table([
        ("times", timed(number()), "In seconds, rising."),
        ("values", timed(value), "One for each time. The curve is linear between them, and held outside them."),
    ])])
}
