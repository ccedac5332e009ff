//! Rest shapes that are cut into panels, on the coarse levels.
//!
//! A coarse triangle may span a seam, so it is in no one panel. It is decimated in a pose of the
//! whole shell, and then takes the mean metric of the fine triangles that ride on it: the tensor
//! that turns lengths in that pose into lengths at rest.

use super::Level;
use super::surface::Surface;
use crate::geometry::rest_shape::unstraining;
use crate::geometry::{Mat3, Vec3, gather, triangle_area};
use crate::scene::{Rest, Scene};

pub(super) struct Metrics {
    /// At each finest vertex, summed over its triangles by their areas, with the sum of those.
    sums: Vec<(Mat3, f64)>,
    is_cut: Vec<bool>,
}

/// The corners of all the finest triangles at rest, if any shell is cut.
pub(super) fn of_scene(scene: &Scene) -> Option<Vec<[Vec3; 3]>> {
    let shapes = scene.shells.iter().map(|shell| shell.at_rest());
    let corners =
        shapes.clone().flat_map(|shape| (0..shape.triangles.len()).map(move |k| shape.corners(k)));
    shapes.into_iter().any(|shape| shape.panels.is_some()).then(|| corners.collect())
}

impl Metrics {
    /// Before `surface` is decimated.
    pub fn new(scene: &Scene, surface: &Surface, panels: &[[Vec3; 3]]) -> Self {
        let is_cut =
            Vec::from_iter(scene.shells.iter().map(|shell| matches!(shell.rest, Rest::Panels(_))));
        let mut sums = vec![(Mat3::zeros(), 0.0); surface.rest.len()];
        let triangles = surface.mesh.triangles.iter().zip(panels);
        for (&vertices, &rest) in triangles
            .filter(|(corners, _)| is_cut[surface.labels[corners[0] as usize].shell as usize])
        {
            let (map, area) =
                (unstraining(gather(&surface.rest, vertices), rest), triangle_area(rest));
            for vertex in vertices {
                let (metric, weight) = &mut sums[vertex as usize];
                (*metric, *weight) = (*metric + area * map.tr_mul(&map), *weight + area);
            }
        }
        Self { sums, is_cut }
    }

    /// The corners of a coarse level's triangles at rest. `finest` numbers its vertices on that level.
    pub fn panels(&self, level: &Level, finest: &[u32]) -> Vec<[Vec3; 3]> {
        let add = |(a, b): (Mat3, f64), (c, d): (Mat3, f64)| (a + c, b + d);
        // A triangle may have no rider, so its corners count too.
        let at_corners = |&corners: &[u32; 3]| {
            let [a, b, c] = gather(&self.sums, gather(finest, corners));
            add(add(a, b), c)
        };
        let mut sums = Vec::from_iter(level.mesh.triangles.iter().map(at_corners));
        for (anchor, &sum) in level.finest_anchors.iter().zip(&self.sums) {
            sums[anchor.triangle as usize] = add(sums[anchor.triangle as usize], sum);
        }
        let at_rest = |(&vertices, (metric, weight)): (&[u32; 3], (Mat3, f64))| {
            let posed = gather(&level.rest, vertices);
            let is_cut = self.is_cut[level.labels[vertices[0] as usize].shell as usize];
            match is_cut.then(|| (metric / weight).cholesky()).flatten() {
                Some(factor) => {
                    posed.map(|corner| posed[0] + factor.l().tr_mul(&(corner - posed[0])))
                }
                None => posed,
            }
        };
        level.mesh.triangles.iter().zip(sums).map(at_rest).collect()
    }
}
