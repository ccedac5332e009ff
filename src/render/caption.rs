//! The line of text under a panel.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::{HEIGHT, Pixel, WIDTH};

const SIZE: RasterHeight = RasterHeight::Size24;
const ADVANCE: usize = get_raster_width(FontWeight::Regular, SIZE);
/// The rows at the foot of a panel that are given to its caption.
pub(super) const ROWS: usize = 44;
const PAPER: Pixel = [255; 3];
const INK: Pixel = [40, 44, 52];

/// Text that is too long is cut, and characters beyond Latin-1 become question marks.
pub(super) fn write(text: &str, pixels: &mut [Pixel]) {
    if text.is_empty() {
        return;
    }
    let strip = &mut pixels[(HEIGHT - ROWS) * WIDTH..];
    strip.fill(PAPER);
    let glyph = |letter| get_raster(letter, FontWeight::Regular, SIZE);
    let letters = text.chars().take(WIDTH / ADVANCE);
    let glyphs = Vec::from_iter(letters.filter_map(|letter| glyph(letter).or(glyph('?'))));
    let corner = (ROWS - SIZE.val()) / 2 * WIDTH + (WIDTH - ADVANCE * glyphs.len()) / 2;
    for (place, glyph) in glyphs.iter().enumerate() {
        for (y, row) in glyph.rows().enumerate() {
            for (pixel, &cover) in strip[corner + y * WIDTH + place * ADVANCE..].iter_mut().zip(row)
            {
                let darken = |k: usize| u16::from(PAPER[k] - INK[k]) * u16::from(cover) / 255;
                *pixel = [0, 1, 2].map(|k| PAPER[k] - darken(k) as u8);
            }
        }
    }
}
