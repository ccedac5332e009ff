//! Encodes pictures in turn, each as its difference from the one before.

use std::io::Write;

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};

use super::palette::{Palette, TRANSPARENT, squared_distance};
use crate::render::{HEIGHT, Pixel, WIDTH};

/// A pixel is left as it is unless another colour is better by this squared distance, which the eye
/// does not see. Most changes are of that size, and they compress badly.
const TOLERANCE: u32 = 12;

pub(super) struct DeltaEncoder<W: Write> {
    encoder: Encoder<W>,
    palette: Palette,
    /// What a player shows by now.
    shown: Vec<Option<Pixel>>,
}

impl<W: Write> DeltaEncoder<W> {
    pub fn new(writer: W, palette: Palette) -> Result<Self, EncodingError> {
        let mut colours = palette.colours.clone();
        colours.resize(usize::from(TRANSPARENT) + 1, Pixel::default());
        let mut encoder =
            Encoder::new(writer, WIDTH as u16, HEIGHT as u16, colours.as_flattened())?;
        encoder.set_repeat(Repeat::Infinite)?;
        Ok(Self { encoder, palette, shown: vec![None; WIDTH * HEIGHT] })
    }

    /// `delay` is how long it is shown, in hundredths of a second.
    pub fn add(&mut self, picture: &[Pixel], delay: u16) -> Result<(), EncodingError> {
        let index_of = |(&pixel, shown): (&Pixel, &mut Option<Pixel>)| {
            let index = self.palette.nearest(pixel);
            let best = self.palette.colours[usize::from(index)];
            let allowed = squared_distance(best, pixel) + TOLERANCE;
            if shown.is_some_and(|shown| squared_distance(shown, pixel) <= allowed) {
                return TRANSPARENT;
            }
            *shown = Some(best);
            index
        };
        self.encoder.write_frame(&Frame {
            width: WIDTH as u16,
            height: HEIGHT as u16,
            delay,
            dispose: DisposalMethod::Keep,
            transparent: Some(TRANSPARENT),
            buffer: picture.iter().zip(&mut self.shown).map(index_of).collect(),
            ..Frame::default()
        })
    }

    pub fn finish(self) -> Result<(), EncodingError> {
        self.encoder.into_inner()?;
        Ok(())
    }
}
