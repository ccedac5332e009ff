//! Writes shapes into the page as they come, and keeps what the index must say of them.

use serde_json::Value;

use super::packing::Block;
use super::shape::{Ranges, Shape};
use crate::error::Result;
use crate::export::destination::Destination;

pub(super) struct Store<'a> {
    out: &'a mut Destination,
    blocks: usize,
    /// Each object's latest triangles, with their block, which later frames share if they can.
    faces: Vec<Option<(Block, usize)>>,
    pub ranges: Ranges,
}

impl<'a> Store<'a> {
    pub fn new(out: &'a mut Destination, objects: usize) -> Self {
        Self { out, blocks: 0, faces: (0..objects).map(|_| None).collect(), ranges: Ranges::new() }
    }

    /// Returns the shape's entry in the index.
    pub fn add(&mut self, object: usize, shape: Shape) -> Result<Value> {
        let Shape { mut about, values, faces, ranges } = shape;
        about["values"] = self.block(&values)?.into();
        if let Some(faces) = faces {
            let number = match &self.faces[object] {
                Some((latest, number)) if *latest == faces => *number,
                _ => self.block(&faces)?,
            };
            about["faces"] = number.into();
            self.faces[object] = Some((faces, number));
        }
        for (name, [low, high]) in ranges {
            let range = self.ranges.entry(name).or_insert([low, high]);
            *range = [range[0].min(low), range[1].max(high)];
        }
        Ok(about)
    }

    fn block(&mut self, block: &Block) -> Result<usize> {
        let (number, text) = (self.blocks, block.text());
        self.out
            .put(format!("<script type=\"text/plain\" id=\"block-{number}\">{text}</script>\n"))?;
        self.blocks += 1;
        Ok(number)
    }
}
