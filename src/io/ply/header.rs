//! The text at the start of a PLY file, which lays out the rest.

use crate::io::{Parsed, decode_text, quoted};

pub(super) struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

pub(super) struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

pub(super) struct Property {
    pub name: String,
    /// For a list, the type of the length that comes before its items.
    pub length: Option<Scalar>,
    pub item: Scalar,
}

/// A type of number, with its size in bytes.
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    fn named(name: &str) -> Parsed<Self> {
        Ok(match name {
            "char" | "int8" => Self::Signed(1),
            "short" | "int16" => Self::Signed(2),
            "int" | "int32" => Self::Signed(4),
            "int64" => Self::Signed(8),
            "uchar" | "uint8" => Self::Unsigned(1),
            "ushort" | "uint16" => Self::Unsigned(2),
            "uint" | "uint32" => Self::Unsigned(4),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return Err(format!("{} is not a type of number", quoted(name))),
        })
    }
}

impl Header {
    /// The header, and the bytes after it.
    pub fn split(bytes: &[u8]) -> Parsed<(Self, &[u8])> {
        let is_cr_alone = bytes.starts_with(b"ply\r") && !bytes.starts_with(b"ply\r\n");
        let line_end = if is_cr_alone { b'\r' } else { b'\n' };
        let mut lines = bytes.split_inclusive(|&byte| byte == line_end);
        let magic =
            lines.next().filter(|line| decode_text(line).trim().eq_ignore_ascii_case("ply"));
        let mut length = magic.ok_or("is not a PLY file: its first line is not `ply`")?.len();
        let (mut encoding, mut elements) = (None, Vec::new());
        for (number, line) in (2..).zip(lines) {
            length += line.len();
            let line = decode_text(line).to_ascii_lowercase();
            let words: Vec<&str> = line.split_whitespace().take(6).collect();
            if words == ["end_header"] {
                let encoding = encoding.ok_or("its header has no `format` line")?;
                return Ok((Self { encoding, elements }, &bytes[length..]));
            }
            declare(&words, &mut encoding, &mut elements)
                .map_err(|fault| format!("line {number}: {fault}"))?;
        }
        Err("is cut short: its header has no `end_header`".into())
    }
}

fn declare(
    words: &[&str],
    encoding: &mut Option<Encoding>,
    elements: &mut Vec<Element>,
) -> Parsed<()> {
    let mut add_property = |name: &str, length, item| {
        let element = elements.last_mut().ok_or("a property comes before any element")?;
        element.properties.push(Property { name: name.into(), length, item: Scalar::named(item)? });
        Parsed::Ok(())
    };
    match *words {
        ["format", "ascii", ..] => *encoding = Some(Encoding::Ascii),
        ["format", "binary_little_endian", ..] => *encoding = Some(Encoding::LittleEndian),
        ["format", "binary_big_endian", ..] => *encoding = Some(Encoding::BigEndian),
        ["property", "list", length, item, name] => {
            add_property(name, Some(Scalar::named(length)?), item)?;
        }
        ["property", item, name] => add_property(name, None, item)?,
        ["element", name, count] => {
            let count = count.parse().map_err(|_| format!("{} is not a count", quoted(count)))?;
            elements.push(Element { name: name.into(), count, properties: Vec::new() });
        }
        ["format" | "property" | "element", ..] => {
            return Err(format!("cannot understand {}", quoted(&words.join(" "))));
        }
        // Comments, which some exporters write without the keyword.
        _ => {}
    }
    Ok(())
}
