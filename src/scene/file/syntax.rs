//! From the text of a scene to its values, with advice on the usual slips.

use toml::Value;

use super::location;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene) enum Syntax {
    Toml,
    Json,
}

/// Why a text is not of its syntax, and at which byte, if that is known.
pub(super) struct Malformed {
    pub offset: Option<usize>,
    pub what: String,
}

impl Syntax {
    /// JSON is held as TOML too, which unlike JSON can carry a NaN as far as its refusal.
    pub(super) fn parse(self, text: &str) -> Result<Value, Malformed> {
        let (offset, what) = match self {
            Self::Toml => match toml::from_str(text) {
                Ok(table) => return Ok(Value::Table(table)),
                Err(error) => (
                    error.span().map(|span| span.start),
                    format!("is not TOML: {}", error.message()),
                ),
            },
            Self::Json => match serde_json::from_str(text) {
                Ok(table @ Value::Table(_)) => return Ok(table),
                Ok(_) => (None, "must be one JSON object, in curly brackets".into()),
                Err(error) => (
                    Some(location::offset_at(text, error.line(), error.column())),
                    in_words(&error),
                ),
            },
        };
        let hint = offset.and_then(|offset| self.hint(text, offset));
        let what = [what.trim_end()].into_iter().chain(hint.as_deref());
        Err(Malformed { offset, what: Vec::from_iter(what).join("; ") })
    }

    fn hint(self, text: &str, offset: usize) -> Option<String> {
        let (before, after) = text.split_at(text.floor_char_boundary(offset));
        let line = text[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next()?;
        let is_comment = ["//", "/*", "#"].iter().any(|start| after.starts_with(start));
        let advice = match self {
            _ if line.contains('\\') => "write a path with / in place of \\",
            Self::Json if is_comment => "JSON has no comments, but a .toml scene may",
            Self::Toml if line.trim_start().starts_with(['/', ';']) => "a comment starts with #",
            Self::Toml if text.trim_start().starts_with('{') => "name a JSON scene .json",
            _ => return pasted_character(line),
        };
        pasted_character(line).or(Some(advice.into()))
    }
}

/// Without its place, which is shown apart.
fn in_words(error: &serde_json::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" at line ").map_or(&text[..], |(what, _)| what) {
        what if what.starts_with("invalid type: null") => {
            "null is not a value; give one, or leave the key out".into()
        }
        what if error.is_data() => what.replace("any valid TOML value", "a value"),
        what => format!("is not JSON: {what}"),
    }
}

/// Text from web pages and word processors holds characters that only look like the right ones.
fn pasted_character(line: &str) -> Option<String> {
    let what = line.chars().take_while(|&c| c != '#').find_map(|c| match c {
        '\u{a0}' | '\u{202f}' => Some("no-break space"),
        '“' | '”' | '‘' | '’' => Some("curly quotation mark"),
        '−' | '–' => Some("typographic minus sign"),
        _ => None,
    })?;
    Some(format!("the line has a {what}, so type a plain one"))
}
