//! Typed, checked access to the values of a scene file.

use std::fmt::Display;
use std::ops::RangeInclusive;

use toml::Value;

use crate::geometry::Vec3;
use crate::scene::Curve;

/// Numbers are held within these sizes, so that products of several neither overflow nor vanish.
pub(in crate::scene) const LARGEST: f64 = 1e15;
pub(in crate::scene) const SMALLEST: f64 = 1e-15;

/// What is wrong with a value. The document finds the place from the value's address.
pub(super) struct Fault {
    pub at: *const Value,
    pub what: String,
    /// What else may explain it, a line each.
    pub notes: Vec<String>,
}

pub(super) type Checked<T> = Result<T, Fault>;

/// The words that may stand in some place.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub known: &'a [&'a str],
}

impl<'a> Words<'a> {
    pub const fn only(known: &'a [&'a str]) -> Self {
        Self { known }
    }

    fn check(self, kind: &str, word: &str) -> Result<(), String> {
        if self.known.contains(&word) {
            Ok(())
        } else {
            Err(unknown(kind, word, self.known.iter().copied()))
        }
    }
}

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
pub(super) struct Node<'a>(pub &'a Value);

impl<'a> Node<'a> {
    pub fn fault(self, what: impl Into<String>) -> Fault {
        Fault { at: self.0, what: what.into(), notes: vec![] }
    }

    pub fn must_be(self, expected: impl Display) -> Fault {
        let found = match self.0 {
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

    /// Refuses anything but a table with none but these keys.
    pub fn with_keys(self, keys: Words) -> Checked<Self> {
        for (key, value) in self.0.as_table().ok_or_else(|| self.must_be("a table"))? {
            keys.check("key", key).map_err(|what| Node(value).fault(what))?;
        }
        Ok(self)
    }

    /// Refuses a table that has any of these keys.
    pub fn refuse(self, keys: &[&str], why: &str) -> Checked<()> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |value| Err(value.fault(why)))
    }

    pub fn get(self, key: &str) -> Option<Self> {
        self.0.get(key).map(Node)
    }

    pub fn required(self, key: &str) -> Checked<Self> {
        self.get(key).ok_or_else(|| self.fault(format!("needs the key `{key}`")))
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
            Some(Node(Value::Array(items))) => Ok(items.iter().map(Node).collect()),
            Some(other) => {
                Err(other.must_be("a list of tables, headed by double brackets in TOML"))
            }
            None => Ok(Vec::new()),
        }
    }

    pub fn text(self) -> Checked<&'a str> {
        self.0.as_str().ok_or_else(|| self.must_be("text in quotes"))
    }

    pub fn truth(self) -> Checked<bool> {
        self.0.as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn word(self, kind: &str, words: Words) -> Checked<&'a str> {
        let word = self.text()?;
        words.check(kind, word).map(|()| word).map_err(|what| self.fault(what))
    }

    pub fn number(self) -> Checked<f64> {
        self.number_in(-LARGEST..=LARGEST, format_args!("a number within ±{LARGEST:e}"))
    }

    pub fn positive(self) -> Checked<f64> {
        self.number_in(SMALLEST..=LARGEST, format_args!("positive ({SMALLEST:e} to {LARGEST:e})"))
    }

    pub fn non_negative(self) -> Checked<f64> {
        self.number_in(0.0..=LARGEST, format_args!("a number from 0 to {LARGEST:e}"))
    }

    pub fn between(self, low: f64, high: f64) -> Checked<f64> {
        self.number_in(low..=high, format_args!("a number from {low:?} to {high:?}"))
    }

    fn number_in(self, range: RangeInclusive<f64>, expected: impl Display) -> Checked<f64> {
        let number = self.0.as_float().or(self.0.as_integer().map(|whole| whole as f64));
        number.filter(|number| range.contains(number)).ok_or_else(|| self.must_be(expected))
    }

    /// Takes 3.0 for 3, since programs that write JSON often cannot tell them apart.
    pub fn whole(self, low: u64, high: u64) -> Checked<u64> {
        let whole = match *self.0 {
            Value::Integer(whole) => u64::try_from(whole).ok(),
            Value::Float(number) => Some(number as u64).filter(|&whole| whole as f64 == number),
            _ => None,
        };
        let expected = || self.must_be(format_args!("a whole number from {low} to {high}"));
        whole.filter(|whole| (low..=high).contains(whole)).ok_or_else(expected)
    }

    pub fn list<T>(self, read: impl FnMut(Self) -> Checked<T>) -> Checked<Vec<T>> {
        let items = self.0.as_array().ok_or_else(|| self.must_be("a list in square brackets"))?;
        items.iter().map(Node).map(read).collect()
    }

    /// A list of fixed length, whose `form` is such as `[x, z]`.
    pub fn tuple<T, const N: usize>(
        self,
        form: &str,
        read: impl FnMut(Self) -> Checked<T>,
    ) -> Checked<[T; N]> {
        let items = if self.0.is_array() { self.list(read)? } else { Vec::new() };
        items.try_into().map_err(|_| self.must_be(form))
    }

    pub fn vector(self) -> Checked<Vec3> {
        self.tuple("[x, y, z]", Self::number).map(Vec3::from)
    }

    /// A constant, or `{ times, values }`.
    pub fn curve<T>(self, read: impl Fn(Self) -> Checked<T>) -> Checked<Curve<T>> {
        if !self.0.is_table() {
            return Ok(Curve { keys: vec![(0.0, read(self)?)] });
        }
        self.with_keys(Words::only(&["times", "values"]))?;
        let mut latest = f64::NEG_INFINITY;
        let times = self.required("times")?.list(|node| {
            let time = node.number()?;
            let before = std::mem::replace(&mut latest, time);
            if time > before { Ok(time) } else { Err(node.must_be(format!("later than {before}"))) }
        })?;
        let values = self.required("values")?.list(read)?;
        if times.is_empty() || times.len() != values.len() {
            let counts = format!("{} times and {} values", times.len(), values.len());
            return Err(
                self.fault(format!("has {counts}; give at least one time, and a value for each"))
            );
        }
        Ok(Curve { keys: times.into_iter().zip(values).collect() })
    }
}
