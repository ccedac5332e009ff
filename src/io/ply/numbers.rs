//! The numbers of a PLY file's body, one after another.

use std::str::{Lines, SplitAsciiWhitespace};

use super::header::{Encoding, Scalar};
use crate::io::{Parsed, quoted};

const CUT_SHORT: &str = "the file ends here, short of what its header declares; export it again";
const SHORT_ROW: &str = "its line has fewer values than the header declares; export it again";
const LEFT_OVER: &str = "holds more rows than its header declares; export it again";

pub(super) enum Numbers<'a> {
    /// With `lines`, each row has its own, and values past the declared ones are left unread.
    Text {
        lines: Option<Lines<'a>>,
        words: SplitAsciiWhitespace<'a>,
    },
    Binary {
        rest: &'a [u8],
        big_endian: bool,
    },
}

impl<'a> Numbers<'a> {
    pub fn by_line(text: &'a str) -> Self {
        Self::Text { lines: Some(text.lines()), words: "".split_ascii_whitespace() }
    }

    pub fn unbroken(text: &'a str) -> Self {
        Self::Text { lines: None, words: text.split_ascii_whitespace() }
    }

    pub fn binary(rest: &'a [u8], encoding: Encoding) -> Self {
        Self::Binary { rest, big_endian: encoding == Encoding::BigEndian }
    }

    pub fn begin_row(&mut self) -> Parsed<()> {
        if let Self::Text { lines: Some(lines), words } = self {
            let line = lines.find(|line| !line.trim_ascii().is_empty());
            *words = line.ok_or(CUT_SHORT)?.split_ascii_whitespace();
        }
        Ok(())
    }

    /// Numbers that are left over mean that a count is wrong, and that rows have been misread.
    pub fn finish(self) -> Parsed<()> {
        let next = match self {
            Self::Text { lines: Some(lines), .. } => lines.flat_map(str::split_whitespace).next(),
            Self::Text { mut words, .. } => words.next(),
            Self::Binary { .. } => None,
        };
        if next.is_some_and(|word| word.parse::<f64>().is_ok()) {
            Err(LEFT_OVER.into())
        } else {
            Ok(())
        }
    }

    pub fn next(&mut self, scalar: Scalar) -> Parsed<f64> {
        match self {
            Self::Text { words, .. } => {
                let word = words.next().ok_or(SHORT_ROW)?;
                word.parse().map_err(|_| format!("{} is not a number", quoted(word)))
            }
            Self::Binary { rest, big_endian } => {
                let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Float(size)) = scalar;
                let bytes = rest.split_off(..size).ok_or(CUT_SHORT)?.iter();
                let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
                let bits = if *big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
                let spare = 64 - 8 * size;
                Ok(match scalar {
                    Scalar::Signed(_) => ((bits << spare) as i64 >> spare) as f64,
                    Scalar::Unsigned(_) => bits as f64,
                    Scalar::Float(4) => f32::from_bits(bits as u32).into(),
                    Scalar::Float(_) => f64::from_bits(bits),
                })
            }
        }
    }

    /// Text that is no number gives NaN: a broken normal is no reason to refuse a mesh.
    pub fn lenient(&mut self, scalar: Scalar) -> Parsed<f64> {
        match self {
            Self::Text { words, .. } => {
                Ok(words.next().ok_or(SHORT_ROW)?.parse().unwrap_or(f64::NAN))
            }
            Self::Binary { .. } => self.next(scalar),
        }
    }
}
