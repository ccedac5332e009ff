//! The words and numbers of a Gmsh file, in text or binary.

use std::borrow::Cow;
use std::str::FromStr;

use crate::io::{Parsed, decode_text, quoted};

const CUT_SHORT: &str = "the file ends too soon; export it again";

pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Absent in a text file.
    pub binary: Option<Binary>,
}

#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub is_big_endian: bool,
    /// Whether counts and tags have eight bytes, and not four.
    pub is_wide: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, binary: None }
    }

    pub fn place(&self) -> String {
        match self.binary {
            Some(_) => format!("byte {}", self.at),
            None => format!("line {}", self.bytes[..self.at].split(|&byte| byte == b'\n').count()),
        }
    }

    fn take_while(&mut self, is_taken: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().take_while(|byte| is_taken(byte)).count();
        self.at += length;
        &rest[..length]
    }

    /// Empty at the end of the file.
    pub fn word(&mut self) -> Cow<'a, str> {
        self.take_while(u8::is_ascii_whitespace);
        decode_text(self.take_while(|byte| !byte.is_ascii_whitespace()))
    }

    /// What is left of this line. Binary data may follow it.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|&byte| byte != b'\n');
        self.at = self.bytes.len().min(self.at + 1);
        line
    }

    pub fn expect(&mut self, expected: &str) -> Parsed<()> {
        match &*self.word() {
            word if word == expected => Ok(()),
            "" => Err(CUT_SHORT.into()),
            word => Err(format!("expected {expected}, not {}; export it again", quoted(word))),
        }
    }

    /// Passes over a section of any content.
    pub fn skip_section(&mut self, name: &str) -> Parsed<()> {
        let end = format!("$End{name}");
        loop {
            match &*self.word() {
                "" => {
                    return Err(format!(
                        "the section {} has no end; export it again",
                        quoted(name)
                    ));
                }
                word if word.ends_with(&end) => return Ok(()),
                _ => {}
            }
        }
    }

    /// A number that is written out, in any kind of file.
    pub fn written<T: FromStr>(&mut self) -> Parsed<T> {
        let word = self.word();
        word.parse().map_err(|_| match &*word {
            "" => CUT_SHORT.into(),
            word => {
                format!("{} is not the number that belongs here; export it again", quoted(word))
            }
        })
    }

    /// The least significant first.
    pub fn raw<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let mut bytes = *self.bytes[self.at..].first_chunk().ok_or(CUT_SHORT)?;
        self.at += N;
        if self.binary.is_some_and(|binary| binary.is_big_endian) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn integer(&mut self) -> Parsed<i32> {
        if self.binary.is_some() { self.raw().map(i32::from_le_bytes) } else { self.written() }
    }

    pub fn real(&mut self) -> Parsed<f64> {
        if self.binary.is_some() { self.raw().map(f64::from_le_bytes) } else { self.written() }
    }

    /// A count, or the tag of a node or an element.
    pub fn size(&mut self) -> Parsed<u64> {
        match self.binary {
            Some(Binary { is_wide: true, .. }) => self.raw().map(u64::from_le_bytes),
            Some(_) => self.raw().map(u32::from_le_bytes).map(u64::from),
            None => self.written(),
        }
    }
}
