//! Telling a value from one that differs by accident.

use serde::Serialize;

pub(crate) fn checksum(value: &impl Serialize) -> u32 {
    crc32fast::hash(&rmp_serde::to_vec(value).expect("memory takes every write"))
}
