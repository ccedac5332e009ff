//! Pictures of many moments, from one camera.

use super::framing::{self, Framing};
use super::{Panel, Pixel, captioned};

pub(crate) struct Film(Framing);

impl Film {
    /// The camera keeps all these moments in view.
    pub fn new(moments: &[Panel]) -> Self {
        Self(framing::compose(moments).0)
    }

    /// Any moment of the same objects, row by row from the top.
    pub fn draw(&self, moment: &Panel) -> Vec<Pixel> {
        captioned(moment, &self.0.stage(moment), &self.0.camera)
    }
}
