//! Soft shadows from a lamp and from the sky, by depth maps taken from many directions.
//!
//! Each pixel of a small tile tries its own few directions, and a surface then gathers the answers
//! of the pixels round it that lie on the same surface: interleaved sampling.

use std::f64::consts::PI;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::camera::Camera;
use super::grains::splat;
use super::raster::scan;
use super::stage::{Finish, Stage};
use super::view::Hit;
use super::{HEIGHT, WIDTH};
use crate::geometry::{Aabb, Mat3, Vec3, gather};

const TILE: usize = 4;
/// The order in which a tile's pixels take directions, so that neighbours get distant ones.
const TURNS: [usize; TILE * TILE] = [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5];
/// Shadows are cast by what is within this many radii of the line through the subject.
const REACH: f64 = 2.5;

/// A round patch of directions that light comes from.
struct Source {
    centre: Vec3,
    degrees: f64,
    directions_per_pixel: usize,
    /// Texels to the side of a depth map.
    resolution: usize,
}

impl Source {
    /// Points of a sunflower spiral, which covers the patch evenly.
    fn directions(&self, turn: usize) -> impl Iterator<Item = Vec3> {
        let (count, frame) = (self.directions_per_pixel * TURNS.len(), frame_along(self.centre));
        let first = turn * self.directions_per_pixel;
        (first..first + self.directions_per_pixel).map(move |slot| {
            let k = (slot % self.directions_per_pixel * TURNS.len() + turn) as f64;
            let along = 1.0 - (1.0 - self.degrees.to_radians().cos()) * (k + 0.5) / count as f64;
            let (across, angle) = ((1.0 - along * along).sqrt(), k * PI * (3.0 - 5f64.sqrt()));
            frame.tr_mul(&Vec3::new(across * angle.cos(), across * angle.sin(), along))
        })
    }
}

/// Three orthogonal rows, of which the last is `direction`.
fn frame_along(direction: Vec3) -> Mat3 {
    let first = direction.cross(&Vec3::ith(direction.iamin(), 1.0)).normalize();
    Mat3::from_columns(&[first, direction.cross(&first), direction]).transpose()
}

/// High, and to the left of the camera.
pub(super) fn lamp(camera: &Camera) -> Vec3 {
    let [right, back] = camera.right_and_back();
    (Vec3::y() + 0.42 * back - 0.95 * right).normalize()
}

/// The surface at the centre of a pixel, and the light that it was offered and got.
#[derive(Clone, Copy, Default)]
struct Probe {
    point: Vector3<f32>,
    normal: Vector3<f32>,
    /// Got and offered from the lamp, then got and offered from the sky.
    light: [f32; 4],
}

pub(super) struct Shadows(Vec<Probe>);

impl Shadows {
    pub fn new(
        stage: &Stage,
        lamp: Vec3,
        hit_at: impl Fn(usize, usize) -> Option<Hit> + Sync,
    ) -> Self {
        let sources = [
            Source { centre: lamp, degrees: 11.0, directions_per_pixel: 3, resolution: 560 },
            Source { centre: Vec3::y(), degrees: 100.0, directions_per_pixel: 6, resolution: 280 },
        ];
        let casters = stage.triangles_with(|finish| finish != Finish::Glass);
        let probe_place = |place: usize| {
            let rows = (place / TILE..HEIGHT).step_by(TILE);
            let pixels =
                rows.flat_map(|y| (place % TILE..WIDTH).step_by(TILE).map(move |x| (x, y)));
            let mut probes = Vec::from_iter(pixels.map(|(x, y)| {
                hit_at(x, y).map_or_else(Probe::default, |hit| Probe {
                    point: hit.point.cast(),
                    normal: hit.flat_normal.cast(),
                    light: [0.0; 4],
                })
            }));
            let mut map = DepthMap::default();
            for (number, source) in sources.iter().enumerate() {
                for direction in source.directions(TURNS[place]) {
                    map.draw(stage, &casters, direction, source.resolution);
                    for probe in &mut probes {
                        let offered = probe.normal.dot(&direction.cast());
                        if offered > 0.0 {
                            probe.light[2 * number] +=
                                if map.is_lit(probe) { offered } else { 0.0 };
                            probe.light[2 * number + 1] += offered;
                        }
                    }
                }
            }
            probes
        };
        let places: Vec<Vec<Probe>> = (0..TILE * TILE).into_par_iter().map(probe_place).collect();
        let probe_at = |pixel: usize| {
            let (x, y) = (pixel % WIDTH, pixel / WIDTH);
            places[y % TILE * TILE + x % TILE][y / TILE * (WIDTH / TILE) + x / TILE]
        };
        Self((0..WIDTH * HEIGHT).into_par_iter().map(probe_at).collect())
    }

    /// The fractions of the lamp's and the sky's light that reach a surface seen in this pixel.
    pub fn at(&self, x: usize, y: usize, hit: &Hit) -> [f32; 2] {
        let (point, normal) = (hit.point.cast::<f32>(), hit.flat_normal.cast::<f32>());
        let per_height = (0.5 / Camera::pixel_at(hit.depth)) as f32;
        // The ends of the window are the same place in a tile, so each counts half.
        let window = |middle: usize, size: usize| {
            let range = middle.saturating_sub(TILE / 2)..size.min(middle + TILE / 2 + 1);
            range.map(move |k| (k, if k.abs_diff(middle) == TILE / 2 { 0.5 } else { 1.0 }))
        };
        let mut sum = [0.0f32; 4];
        for (row, row_weight) in window(y, HEIGHT) {
            for (column, column_weight) in window(x, WIDTH) {
                let probe = &self.0[row * WIDTH + column];
                let off_surface = (probe.point - point).dot(&normal).abs() * per_height;
                let likeness = (1.5 - off_surface).min(3.0 * probe.normal.dot(&normal) - 1.0);
                let weight = row_weight * column_weight * likeness.clamp(1e-3, 1.0);
                sum = std::array::from_fn(|k| sum[k] + weight * probe.light[k]);
            }
        }
        [0, 2].map(|k| sum[k] / sum[k + 1].max(1e-6))
    }
}

const _: () = assert!(WIDTH.is_multiple_of(TILE) && HEIGHT.is_multiple_of(TILE));

/// The height towards a distant light of the first thing that it strikes.
#[derive(Default)]
struct DepthMap {
    /// Together they take a point to its column, row and height.
    axes: nalgebra::Matrix3<f32>,
    origin: Vector3<f32>,
    /// How far off its surface a point is tested, so that the texel's own slope does not shade it.
    clearance: f32,
    resolution: usize,
    heights: Vec<f32>,
    projected: Vec<Vec3>,
}

impl DepthMap {
    fn draw(&mut self, stage: &Stage, casters: &[u32], direction: Vec3, resolution: usize) {
        let frame = frame_along(direction);
        self.projected.clear();
        self.projected.extend(stage.mesh.positions.iter().map(|point| frame * point));
        self.projected.extend(stage.grains.iter().map(|grain| frame * grain.centre));
        let widest = stage.grains.iter().map(|grain| grain.radius).fold(0.0, f64::max);
        let bounds = Aabb::around(&self.projected).inflated(widest);
        let [low, high] =
            [bounds.min, bounds.max].map(|end| end.xy().map(|x| x.clamp(-REACH, REACH)));
        let texel = (high - low).map(|side| side.max(0.1) / resolution as f64);
        let scale = Vec3::new(1.0 / texel.x, 1.0 / texel.y, 1.0);
        let origin = low.push(0.0).component_mul(&scale);
        self.projected.iter_mut().for_each(|point| *point = point.component_mul(&scale) - origin);
        (self.axes, self.origin) = ((Mat3::from_diagonal(&scale) * frame).cast(), origin.cast());
        (self.clearance, self.resolution) = (texel.max() as f32, resolution);

        self.heights.clear();
        self.heights.resize(resolution * resolution, f32::MIN);
        for &triangle in casters {
            let corners = gather(&self.projected, stage.mesh.triangles[triangle as usize]);
            scan(corners, &(0..resolution), resolution, |span| {
                for (height, value) in
                    self.heights[span.samples.clone()].iter_mut().zip(span.values())
                {
                    *height = if value > *height { value } else { *height };
                }
            });
        }
        // As flat discs, so that a grain does not shade itself.
        for (grain, at) in stage.grains.iter().zip(&self.projected[stage.mesh.positions.len()..]) {
            let radii = [scale.x, scale.y].map(|scale| scale * grain.radius);
            splat([at.x, at.y], radii, &(0..resolution), resolution, |texels, _| {
                let level = (at.z - grain.radius) as f32;
                self.heights[texels]
                    .iter_mut()
                    .for_each(|height| *height = if level > *height { level } else { *height });
            });
        }
    }

    #[inline]
    fn is_lit(&self, probe: &Probe) -> bool {
        let at = self.axes * (probe.point + self.clearance * probe.normal) - self.origin;
        let range = 0.0..self.resolution as f32;
        !(range.contains(&at.x) && range.contains(&at.y))
            || self.heights[at.y as u32 as usize * self.resolution + at.x as u32 as usize] <= at.z
    }
}
