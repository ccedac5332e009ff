//! Text as editors and exporters save it, and the names that it holds.

use std::borrow::Cow;
use std::fmt;

use bstr::{BString, ByteSlice};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

/// UTF-8, or what a byte order mark says. Stray bytes become replacement characters.
pub(crate) fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    UTF_8.decode(bytes).0
}

/// For formats that have no encoding of their own, and may hold binary data. A byte order mark goes,
/// UTF-16 becomes UTF-8, and lines that end in CR alone end in LF. Other bytes stay as they are.
pub(super) fn plain_bytes(bytes: &[u8]) -> Cow<'_, [u8]> {
    let bytes = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => Cow::from(&bytes[mark..]),
        Some(_) => decode_text(bytes).into_owned().into_bytes().into(),
        None => bytes.into(),
    };
    let first_end = bytes.find_byteset("\r\n").unwrap_or(bytes.len());
    let ends_in_cr = matches!(bytes[first_end..], [b'\r', next, ..] if next != b'\n');
    if ends_in_cr && !bytes.contains(&0) {
        return bytes.replace("\r\n", "\n").replace("\r", "\n").into();
    }
    bytes
}

/// Lines with their numbers from 1, whether they end in LF, CRLF or CR. A byte order mark, which
/// joining files leaves, starts a new one under the same number.
pub(super) fn numbered_lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let lines = text
        .lines()
        .flat_map(|line| line.trim_end_with(|end| end == '\r').split(|&byte| byte == b'\r'));
    (1..).zip(lines).flat_map(|(number, line)| {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let line = rest.take()?;
            let halves = (!line.is_ascii()).then(|| line.split_once_str("\u{feff}")).flatten();
            rest = halves.map(|(_, after)| after);
            Some((number, halves.map_or(line, |(before, _)| before)))
        })
    })
}

/// A word of a file, cut short and escaped so that it is fit to print.
pub(super) fn quoted(word: &str) -> String {
    format!("{:?}", word.chars().take(40).collect::<String>())
}

/// What a mesh file calls a group or an object, in the file's own bytes. It is shown with `\xFC` for
/// a byte that is not UTF-8.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Name(pub(super) BString);

impl Name {
    /// Whether a scene means this one. It may spell it as it is shown, or as Windows in the West shows it.
    pub fn is(&self, wanted: &str) -> bool {
        match self.0.to_str() {
            Ok(name) => name == wanted,
            Err(_) => self.to_string() == wanted || WINDOWS_1252.decode(&self.0).0 == wanted,
        }
    }

    /// An OBJ's `g` line may list several groups.
    pub fn words(&self) -> impl Iterator<Item = Self> {
        self.0.fields_with(char::is_whitespace).map(Self::from)
    }
}

impl<T: AsRef<[u8]> + ?Sized> From<&T> for Name {
    fn from(bytes: &T) -> Self {
        Self(bytes.as_ref().into())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.utf8_chunks().try_for_each(|chunk| {
            f.write_str(chunk.valid())?;
            chunk.invalid().iter().try_for_each(|byte| write!(f, "\\x{byte:02X}"))
        })
    }
}
