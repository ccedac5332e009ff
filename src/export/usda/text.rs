//! Names and values as USD spells them.

use std::collections::HashSet;
use std::fmt::Write;

use rayon::prelude::*;

pub(super) trait Literal: Sync {
    fn spell(&self, text: &mut String);
}

impl Literal for f32 {
    /// With the fewest digits that read back exactly.
    fn spell(&self, text: &mut String) {
        write!(text, "{self:?}").expect("memory takes every write");
    }
}

impl Literal for u32 {
    fn spell(&self, text: &mut String) {
        write!(text, "{self}").expect("memory takes every write");
    }
}

impl<const N: usize> Literal for [f32; N] {
    fn spell(&self, text: &mut String) {
        text.push('(');
        spell_all(self, text);
        text.push(')');
    }
}

fn spell_all(values: &[impl Literal], text: &mut String) {
    for (place, value) in values.iter().enumerate() {
        if place > 0 {
            text.push(',');
        }
        value.spell(text);
    }
}

pub(super) fn literal(value: &impl Literal) -> String {
    let mut text = String::new();
    value.spell(&mut text);
    text
}

pub(super) fn array(values: &[impl Literal]) -> String {
    let part = |values| {
        let mut text = String::new();
        spell_all(values, &mut text);
        text
    };
    format!("[{}]", values.par_chunks(4096).map(part).collect::<Vec<_>>().join(","))
}

/// ASCII, which every version of USD takes.
pub(super) fn identifier(name: &str) -> String {
    let letters = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    let lead = name.starts_with(|c: char| c.is_ascii_digit()) || name.is_empty();
    lead.then_some('_').into_iter().chain(letters).collect()
}

/// A different identifier for each of these different names. One that is valid stays as it is.
pub(super) fn identifiers(names: &[&str]) -> Vec<String> {
    let mut taken = HashSet::<String>::from_iter(names.iter().map(|&name| name.into()));
    let unique = |&name: &&str| {
        let stem = identifier(name);
        let mut choices = [stem.clone()].into_iter().chain((2..).map(|k| format!("{stem}_{k}")));
        choices
            .find(|candidate| candidate == name || taken.insert(candidate.clone()))
            .expect("numbers do not run out")
    };
    names.iter().map(unique).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_names_stay_and_others_make_way() {
        let names = ["a-b", "a_b", "a_b_2", "2nd", "布", "砂"];
        assert_eq!(identifiers(&names), ["a_b_3", "a_b", "a_b_2", "_2nd", "_", "__2"]);
    }
}
