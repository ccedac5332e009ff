//! GLB: the JSON and the first buffer in one file.

use super::AGAIN;
use crate::io::Parsed;

const HEADER_BYTES: usize = 12;

/// The JSON, and the binary chunk if there is one. It goes by the content, not by the file's name.
pub(super) fn split(bytes: &[u8]) -> Parsed<(&[u8], Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let cut_short = || format!("is cut short at {} bytes; {AGAIN}", bytes.len());
    let version = word(bytes, 4).ok_or_else(cut_short)?;
    if version != 2 {
        return Err(format!("is GLB of version {version}; export it as glTF 2.0"));
    }
    let chunks = word(bytes, 8).and_then(|length| bytes.get(HEADER_BYTES..length));
    let (mut rest, mut json, mut binary) = (chunks.ok_or_else(cut_short)?, None, None);
    while let (Some(length), Some(kind)) = (word(rest, 0), rest.get(4..8)) {
        let content;
        (content, rest) = rest[8..].split_at_checked(length).ok_or_else(cut_short)?;
        match kind {
            b"JSON" => json = json.or(Some(content)),
            b"BIN\0" => binary = binary.or(Some(content)),
            _ => {}
        }
    }
    Ok((json.ok_or_else(|| format!("has no JSON chunk; {AGAIN}"))?, binary))
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}
