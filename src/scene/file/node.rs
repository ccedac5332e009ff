//! Access to the values of a scene file, each checked against its form in the table of keys.

use std::fmt::Display;
use std::sync::LazyLock;

use toml::{Table, Value};

use crate::geometry::Vec3;
use crate::scene::Curve;
use crate::scene::keys::{Form, Key, Kind, LARGEST, SCENE, SMALLEST, TAG, tag_of};

/// What is wrong with a value. The document finds the place from the value's address.
pub(super) struct Fault {
    pub at: *const Value,
    pub what: String,
    /// What else may explain it, a line each.
    pub notes: Vec<String>,
}

pub(super) type Checked<T> = Result<T, Fault>;

/// Says that there is no such thing, and suggests the nearest choice or else lists some.
pub(crate) fn unknown<'a>(
    kind: &str,
    word: &str,
    choices: impl Iterator<Item = &'a str> + Clone,
) -> String {
    let short = |word: &str| word.chars().take(64).collect::<String>().escape_debug().to_string();
    let likeness = |choice: &str| {
        strsim::normalized_damerau_levenshtein(
            &short(word).to_lowercase(),
            &short(choice).to_lowercase(),
        )
    };
    let nearest = choices.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let advice = match nearest {
        Some(choice) if likeness(choice) >= 0.6 => format!("did you mean `{}`?", short(choice)),
        Some(_) => {
            format!("choose from {}", Vec::from_iter(choices.take(24).map(short)).join(", "))
        }
        None => "there are none to choose from".into(),
    };
    format!("unknown {kind} `{}`; {advice}", short(word))
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub value: &'a Value,
    /// None if the table has no place for it.
    form: Option<&'static Form>,
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, form: Some(&SCENE) }
    }

    pub fn fault(self, what: impl Into<String>) -> Fault {
        Fault { at: self.value, what: what.into(), notes: vec![] }
    }

    pub fn must_be(self, expected: impl Display) -> Fault {
        let found = match self.value {
            Value::String(text) => {
                format!("the text {:?}", String::from_iter(text.chars().take(64)))
            }
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Boolean(truth) => truth.to_string(),
            Value::Datetime(_) => "a date".into(),
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
        };
        self.fault(format!("must be {expected}, not {found}"))
    }

    /// Refuses anything but a table with none but its known keys.
    pub fn table(self) -> Checked<Self> {
        self.table_with(|_| true)
    }

    /// The same with only some of those.
    pub fn table_with(self, is_allowed: impl Fn(&Key) -> bool) -> Checked<Self> {
        let keys = self.form.map_or(&[][..], |form| form.keys_for(self.value));
        let names = keys.iter().filter(|key| is_allowed(key)).map(|key| key.name);
        for (name, value) in self.value.as_table().ok_or_else(|| self.must_be("a table"))? {
            Self { value, form: None }.choose("key", name, names.clone())?;
        }
        Ok(self)
    }

    /// Which of its several tables it is.
    pub fn variant(self, what: &str) -> Checked<&'static str> {
        let tags = Vec::from_iter(self.form.into_iter().flat_map(Form::tables).filter_map(tag_of));
        let tag = self.value(TAG)?;
        tag.choose(what, tag.text()?, tags.into_iter())
    }

    fn choose(
        self,
        what: &str,
        word: &str,
        choices: impl Iterator<Item = &'static str> + Clone,
    ) -> Checked<&'static str> {
        let found = choices.clone().find(|choice| *choice == word);
        found.ok_or_else(|| self.fault(unknown(what, word, choices)))
    }

    /// Refuses a table that has any of these keys.
    pub fn refuse(self, keys: &[&str], why: &str) -> Checked<()> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |value| Err(value.fault(why)))
    }

    pub fn form_of(self, key: &str) -> Option<&'static Form> {
        self.form?.of_key(self.value, key)
    }

    /// Only if it is given.
    pub fn get(self, key: &str) -> Option<Self> {
        self.value.get(key).map(|value| Self { value, form: self.form_of(key) })
    }

    /// As it is given, or else its default. Without either, it is missing.
    pub fn value(self, key: &str) -> Checked<Self> {
        let form = self.form_of(key);
        let value = self.value.get(key).or_else(|| form?.default.as_ref());
        Ok(Self { value: value.ok_or_else(|| self.fault(format!("needs the key `{key}`")))?, form })
    }

    /// A table that is empty if it is left out.
    pub fn section(self, key: &str) -> Self {
        static EMPTY: LazyLock<Value> = LazyLock::new(|| Table::new().into());
        Self { value: self.value.get(key).unwrap_or(&EMPTY), form: self.form_of(key) }
    }

    pub fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Self) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The entries of `[[key]]`, of which there may be none.
    pub fn tables(self, key: &str) -> Checked<Vec<Self>> {
        match self.get(key) {
            Some(list) if list.value.is_array() => list.list(Ok),
            Some(other) => {
                Err(other.must_be("a list of tables, headed by double brackets in TOML"))
            }
            None => Ok(Vec::new()),
        }
    }

    pub fn text(self) -> Checked<&'a str> {
        self.value.as_str().ok_or_else(|| self.must_be("text in quotes"))
    }

    pub fn truth(self) -> Checked<bool> {
        self.value.as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn word(self) -> Checked<&'static str> {
        let (what, words) = self.form.and_then(Form::words).unwrap_or(("word", &[]));
        self.choose(what, self.text()?, words.iter().copied())
    }

    fn kinds(self) -> impl Iterator<Item = &'static Kind> {
        self.form.into_iter().flat_map(Form::kinds)
    }

    pub fn number(self) -> Checked<f64> {
        match self.kinds().find(|kind| matches!(kind, Kind::Number(..))) {
            Some(&Kind::Number(low, high)) => self.number_in(low, high),
            _ => self.number_in(-LARGEST, LARGEST),
        }
    }

    /// For a range that depends on other keys.
    pub fn number_in(self, low: f64, high: f64) -> Checked<f64> {
        let number = self.value.as_float().or(self.value.as_integer().map(|whole| whole as f64));
        number.filter(|number| (low..=high).contains(number)).ok_or_else(|| {
            self.must_be(match (low, high) {
                (SMALLEST, LARGEST) => format!("positive ({low:e} to {high:e})"),
                (0.0, LARGEST) => format!("a number from 0 to {high:e}"),
                (_, LARGEST) => format!("a number within ±{high:e}"),
                _ => format!("a number from {low:?} to {high:?}"),
            })
        })
    }

    pub fn whole(self) -> Checked<u64> {
        self.whole_up_to(u64::MAX)
    }

    /// For a limit that depends on other keys. It takes 3.0 for 3, since programs that write JSON
    /// often cannot tell them apart.
    pub fn whole_up_to(self, most: u64) -> Checked<u64> {
        let (low, high) = match self.kinds().next() {
            Some(&Kind::Whole(low, high)) => (low, high.min(most)),
            _ => (0, most),
        };
        let whole = match *self.value {
            Value::Integer(whole) => u64::try_from(whole).ok(),
            Value::Float(number) => Some(number as u64).filter(|&whole| whole as f64 == number),
            _ => None,
        };
        let expected = || self.must_be(format_args!("a whole number from {low} to {high}"));
        whole.filter(|whole| (low..=high).contains(whole)).ok_or_else(expected)
    }

    pub fn list<T>(self, read: impl FnMut(Self) -> Checked<T>) -> Checked<Vec<T>> {
        let items =
            self.value.as_array().ok_or_else(|| self.must_be("a list in square brackets"))?;
        let form = self.form.and_then(Form::item);
        items.iter().map(|value| Self { value, form }).map(read).collect()
    }

    pub fn tuple<T, const N: usize>(self, read: impl FnMut(Self) -> Checked<T>) -> Checked<[T; N]> {
        let items = if self.value.is_array() { self.list(read)? } else { Vec::new() };
        items.try_into().map_err(|_| {
            match self.kinds().find(|kind| matches!(kind, Kind::Tuple(..))) {
                Some(Kind::Tuple(_, looks, _)) => self.must_be(looks),
                _ => self.must_be(format_args!("a list of {N}")),
            }
        })
    }

    pub fn vector(self) -> Checked<Vec3> {
        self.tuple(Self::number).map(Vec3::from)
    }

    /// One for all three axes, or one for each.
    pub fn factors(self, read: impl Fn(Self) -> Checked<f64>) -> Checked<Vec3> {
        match self.value.is_array() {
            true => self.tuple(read).map(Vec3::from),
            false => read(self).map(Vec3::repeat),
        }
    }

    /// A constant, or `{ times, values }`.
    pub fn curve<T>(self, read: impl Fn(Self) -> Checked<T>) -> Checked<Curve<T>> {
        if !self.value.is_table() {
            return Ok(Curve { keys: vec![(0.0, read(self)?)] });
        }
        self.table()?;
        let mut latest = f64::NEG_INFINITY;
        let times = self.value("times")?.list(|node| {
            let time = node.number()?;
            let before = std::mem::replace(&mut latest, time);
            if time > before { Ok(time) } else { Err(node.must_be(format!("later than {before}"))) }
        })?;
        let values = self.value("values")?.list(read)?;
        if times.is_empty() || times.len() != values.len() {
            let counts = format!("{} times and {} values", times.len(), values.len());
            return Err(
                self.fault(format!("has {counts}; give at least one time, and a value for each"))
            );
        }
        Ok(Curve { keys: times.into_iter().zip(values).collect() })
    }
}
