//! One palette for all the frames, so that what stands still does not flicker.

use rustc_hash::FxHashMap;

use crate::render::Pixel;

/// The index after the last colour, for pixels that stay as the frame before left them.
pub(super) const TRANSPARENT: u8 = 255;

pub(super) struct Palette {
    pub colours: Vec<Pixel>,
    /// The answers of `nearest` so far. Shaded pictures have few different colours.
    known: FxHashMap<Pixel, u8>,
}

impl Palette {
    /// Cuts the colours of these pictures into groups, each time where that removes most error.
    pub fn of(pictures: &[Vec<Pixel>]) -> Self {
        let mut counts = FxHashMap::<Pixel, u32>::default();
        pictures.iter().flatten().for_each(|&pixel| *counts.entry(pixel).or_default() += 1);
        // By the root of its count, or the shadows on the ground would take every colour.
        let weighed = counts.into_iter().map(|(colour, count)| (colour, f64::from(count).sqrt()));
        let mut groups = vec![Group::new(weighed.collect())];
        while groups.len() < usize::from(TRANSPARENT) {
            let divisible = (0..groups.len()).filter(|&k| groups[k].members.len() > 1);
            let worst = divisible.max_by(|&a, &b| groups[a].error.total_cmp(&groups[b].error));
            let Some(worst) = worst else { break };
            let halves = groups.swap_remove(worst).split();
            groups.extend(halves);
        }
        let colours = groups.iter().map(|group| group.mean.map(|x| x.round() as u8));
        Self { colours: colours.collect(), known: FxHashMap::default() }
    }

    pub fn nearest(&mut self, pixel: Pixel) -> u8 {
        *self.known.entry(pixel).or_insert_with(|| {
            let indices = 0..self.colours.len() as u8;
            let nearest =
                indices.min_by_key(|&k| squared_distance(self.colours[usize::from(k)], pixel));
            nearest.expect("there is a colour")
        })
    }
}

pub(super) fn squared_distance(one: Pixel, other: Pixel) -> u32 {
    (0..3).map(|k| u32::from(one[k].abs_diff(other[k])).pow(2)).sum()
}

struct Group {
    /// Different colours, with their weights.
    members: Vec<(Pixel, f64)>,
    mean: [f64; 3],
    /// The channel in which they differ most, and their weighted squared error in it.
    channel: usize,
    error: f64,
}

impl Group {
    fn new(members: Vec<(Pixel, f64)>) -> Self {
        let sum = |term: &dyn Fn(Pixel) -> f64| -> f64 {
            members.iter().map(|&(colour, weight)| weight * term(colour)).sum()
        };
        let mean = [0, 1, 2].map(|k| sum(&|colour| colour[k].into()) / sum(&|_| 1.0));
        let errors =
            [0, 1, 2].map(|k| (k, sum(&|colour| (f64::from(colour[k]) - mean[k]).powi(2))));
        let widest = errors.into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let (channel, error) = widest.expect("there are channels");
        Self { members, mean, channel, error }
    }

    fn split(self) -> [Self; 2] {
        let is_low =
            |(colour, _): &(Pixel, f64)| f64::from(colour[self.channel]) < self.mean[self.channel];
        let (low, high) = self.members.iter().copied().partition(is_low);
        [low, high].map(Self::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shades_of_a_few_hues_come_back_closely_and_few_colours_exactly() {
        let ramps = (0..=255u8).flat_map(|x| [[x, x, x], [x / 4, x / 2, x], [x, x / 3, 9]]);
        let few = vec![[0, 0, 0], [0, 0, 1], [200, 3, 7]];
        for (picture, allowed) in [(Vec::from_iter(ramps), 12), (few, 0)] {
            let mut palette = Palette::of(std::slice::from_ref(&picture));
            for pixel in picture {
                let index = palette.nearest(pixel);
                assert_ne!(index, TRANSPARENT);
                assert!(squared_distance(palette.colours[usize::from(index)], pixel) <= allowed);
            }
        }
    }
}
