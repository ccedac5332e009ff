//! Whole numbers, packed small. `page/data.js` unpacks them.
//!
//! A block is columns end to end, deflated and in base 64. A column is the differences between its
//! neighbours, with their signs in the lowest bit, in bytes of seven bits each.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[derive(Default, PartialEq)]
pub(super) struct Block(Vec<u8>);

impl Block {
    /// Each value is below 2³⁰.
    pub fn add(&mut self, column: impl IntoIterator<Item = u32>) {
        let mut before = 0;
        for value in column {
            let step = value as i32 - before;
            let mut rest = ((step << 1) ^ (step >> 31)) as u32;
            while rest >= 0x80 {
                self.0.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            self.0.push(rest as u8);
            before = value as i32;
        }
    }

    /// Rounds to so many even steps, and returns the lowest value and the size of a step.
    pub fn add_rounded(&mut self, column: &[f64], steps: u32) -> [f64; 2] {
        let [low, high] =
            [f64::min, f64::max].map(|pick| column.iter().copied().reduce(pick).unwrap_or(0.0));
        let step = (high - low) / f64::from(steps);
        self.add(
            column.iter().map(|x| if step > 0.0 { ((x - low) / step).round() as u32 } else { 0 }),
        );
        [low, step]
    }

    pub fn text(&self) -> String {
        STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&self.0, 4))
    }
}
