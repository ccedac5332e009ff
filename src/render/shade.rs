//! From what is seen and how it is lit to the colour of each pixel.

use super::Look;
use rayon::prelude::*;

use super::camera::Camera;
use super::colours::{self, CLAY, Colour, GROUND, INK};
use super::grains::Grain;
use super::light::{self, Shadows};
use super::stage::{Finish, Stage};
use super::view::{Hit, Seen, View};
use super::{HEIGHT, Pixel, WIDTH, specks};
use crate::geometry::Vec3;

/// Samples to the side of a pixel. It is odd, so that one lies at the centre.
const DENSITY: usize = 3;

const GLASS_OPACITY: f32 = 0.18;

const LAMP: Colour = Colour::new(0.92, 0.89, 0.83);
const SKY: Colour = Colour::new(0.44, 0.46, 0.51);

pub(super) fn image(stage: &Stage, camera: &Camera) -> Vec<Pixel> {
    let view_of = |triangles: Vec<u32>| View::new(stage, &triangles, camera, DENSITY as f64);
    let mut solid = view_of(stage.triangles_with(|finish| finish != Finish::Glass));
    let mut with_glass =
        stage.finishes.contains(&Finish::Glass).then(|| view_of(stage.triangles_with(|_| true)));
    let lamp = light::lamp(camera);
    let shadows = Shadows::new(stage, lamp, |x, y| {
        let (seen, ray) = (sample(&solid, x, y, CENTRE), ray(camera, x, y, CENTRE));
        Hit::new(stage, camera.eye, ray, seen)
    });
    // Only now, so that what has dipped is lit as the collider's surface is, and not from inside.
    for view in [&mut solid].into_iter().chain(&mut with_glass) {
        specks::cover(view, stage, camera, DENSITY as f64);
    }
    let painter = Painter { stage, camera, lamp, shadows };
    let mut pixels = vec![Pixel::default(); WIDTH * HEIGHT];
    pixels.par_chunks_mut(WIDTH).enumerate().for_each(|(y, row)| {
        for (x, pixel) in row.iter_mut().enumerate() {
            let mut colour = painter.pixel(&solid, x, y);
            if let Some(view) = &with_glass {
                colour = colour.lerp(&painter.pixel(view, x, y), GLASS_OPACITY);
            }
            *pixel = colour.map(encode).into();
        }
    });
    pixels
}

const SAMPLES: usize = DENSITY * DENSITY;
const CENTRE: usize = SAMPLES / 2;

fn sample(view: &View, x: usize, y: usize, k: usize) -> Seen {
    view.samples[(DENSITY * y + k / DENSITY) * view.width + DENSITY * x + k % DENSITY]
}

fn ray(camera: &Camera, x: usize, y: usize, k: usize) -> Vec3 {
    let at = |pixel: usize, step: usize| ((DENSITY * pixel + step) as f64 + 0.5) / DENSITY as f64;
    camera.ray(at(x, k % DENSITY), at(y, k / DENSITY))
}

struct Painter<'a> {
    stage: &'a Stage,
    camera: &'a Camera,
    lamp: Vec3,
    shadows: Shadows,
}

impl Painter<'_> {
    /// Each triangle in the pixel is shaded once, and counts for the samples that it covers.
    fn pixel(&self, view: &View, x: usize, y: usize) -> Colour {
        let from_centre = |k: usize| (CENTRE + k) % SAMPLES;
        let seen: [Seen; SAMPLES] = std::array::from_fn(|k| sample(view, x, y, from_centre(k)));
        if seen == [seen[0]; SAMPLES] {
            return self.colour(seen[0], x, y, CENTRE);
        }
        let firsts = (0..SAMPLES).filter(|&k| !seen[..k].contains(&seen[k]));
        let share =
            |k: usize| seen.iter().filter(|&&s| s == seen[k]).count() as f32 / SAMPLES as f32;
        let colour: Colour =
            firsts.map(|k| share(k) * self.colour(seen[k], x, y, from_centre(k))).sum();
        let is_cloth =
            matches!(self.stage.finishes.get(seen[0].0 as usize), Some(Finish::Cloth(..)));
        // The nearer an edge runs to the centre of the pixel, the more samples lie beyond it.
        let outline = if self.stage.shows_edges && is_cloth { 2.4 * (1.0 - share(0)) } else { 0.0 };
        colour.lerp(&INK, outline.min(0.85))
    }

    fn colour(&self, seen: Seen, x: usize, y: usize, k: usize) -> Colour {
        let ray = ray(self.camera, x, y, k);
        let Some(hit) = Hit::new(self.stage, self.camera.eye, ray, seen) else {
            // As open ground would be, so that there is no horizon.
            return GROUND.component_mul(&(self.lamp.y as f32 * LAMP + SKY));
        };
        let (albedo, gloss, lit) = match self.stage.finishes.get(seen.0 as usize) {
            Some(&Finish::Cloth(solid, Some(look))) => {
                let gloss = if look == Look::Water { 0.3 } else { 0.06 };
                (colours::of_grain(look, solid), gloss, self.shadows.at(x, y, &hit))
            }
            Some(&Finish::Cloth(shell, None)) => {
                let sides = colours::of_subject(shell);
                (sides[usize::from(!hit.is_front)], 0.06, self.shadows.at(x, y, &hit))
            }
            Some(Finish::Clay) => (CLAY, 0.06, self.shadows.at(x, y, &hit)),
            Some(Finish::Glass) => (CLAY, 0.3, [1.0; 2]),
            None => {
                let tint = |grain: &Grain| colours::of_grain(grain.look, grain.solid);
                (self.stage.grain(seen.0).map_or(GROUND, tint), 0.0, self.shadows.at(x, y, &hit))
            }
        };
        let [from_lamp, from_sky] = lit;
        let lamp = from_lamp * hit.normal.dot(&self.lamp).max(0.0) as f32 * LAMP;
        // What hides the sky also reflects some of it, in much the surface's own colour.
        let open = 0.08 + 0.92 * from_sky;
        let bounced = albedo.map(|albedo| open / (1.0 - 0.4 * albedo * (1.0 - open)));
        let sky = (0.82 + 0.18 * hit.normal.y as f32) * SKY.component_mul(&bounced);
        let mut colour = albedo.component_mul(&(lamp + sky));
        if gloss > 0.0 {
            let to_eye = -ray.normalize();
            let highlight =
                (hit.normal.dot(&(self.lamp + to_eye).normalize()).max(0.0) as f32).powi(24);
            let grazing = (1.0 - hit.normal.dot(&to_eye).max(0.0) as f32).powi(4);
            colour += gloss * (1.5 * highlight * lamp + 3.0 * grazing * from_sky * SKY);
        }
        colour
    }
}

/// To a byte, with the square root standing in for the sRGB curve.
fn encode(linear: f32) -> u8 {
    (255.0 * linear.sqrt() + 0.5) as u8
}
