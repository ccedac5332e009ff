//! The quads at rest, with all that their quadrature needs worked out ahead.

use nalgebra::{Matrix2, Matrix3x2, Vector2};
use rustc_hash::FxHashMap;

use super::rest::{Shells, Surface};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::geometry::rest_shape::unstraining;
use crate::geometry::subdivision::{Jet, Neighbourhood};
use crate::gpu::shared;
use crate::mpm::model::Model;
use crate::parallel;
use crate::scene::{Scene, Shell, Warp};

/// Gauss's 2 × 2 points. With fewer, some deformations would cost nothing.
pub(super) const GAUSS_POINTS: usize = 4;
/// Tangents at a smaller angle than this, in radians, span no surface.
const THINNEST: f64 = 1e-4;

shared! {
    pub(in crate::mpm) struct Element {
        pub shell: u32,
        /// Where its control points' start among all the weights.
        pub weights: u32,
        /// 1, or -1 if pressure acts against its normal.
        pub outward: f32,
    }

    /// Of one control point in one element.
    pub(in crate::mpm) struct Weights {
        /// At each Gauss point: along u, v, uu, vv and uv.
        pub slopes: [[f32; 5]; GAUSS_POINTS],
        pub centre: f32,
    }

    pub(in crate::mpm) struct GaussPoint {
        /// The steps in u and v that go a cell along the warp, and then along the weft.
        pub axes: [f32; 4],
        /// Along the warp, along the weft, and across the two.
        pub curvature: [f32; 3],
        pub mass: f32,
    }
}

/// The basis at each Gauss point, and then at the centre.
type Basis = [Vec<Jet>; GAUSS_POINTS + 1];

fn basis_of(neighbourhood: &Neighbourhood) -> Basis {
    let [low, high] = [-1.0, 1.0].map(|side| 0.5 + side / 12f64.sqrt());
    [[low, low], [high, low], [low, high], [high, high], [0.5, 0.5]]
        .map(|at| neighbourhood.basis(at))
}

impl Shells {
    /// Returns the number of each quad's element, and the furthest that any reaches, in metres.
    pub(super) fn add_elements(
        &mut self,
        scene: &Scene,
        number: usize,
        surface: &Surface,
        model: &Model,
    ) -> Result<(Vec<u32>, f64)> {
        let (shell, cage) = (&scene.shells[number], &surface.cage);
        let (mut known, mut bases, mut quads) = (FxHashMap::default(), Vec::new(), Vec::new());
        for quad in 0..cage.polygons.len() {
            let (neighbourhood, support) = cage.neighbourhood(4 * quad as u32);
            let kind = *known.entry(neighbourhood).or_insert_with_key(|neighbourhood| {
                let basis = basis_of(neighbourhood);
                let first = self.weights.len() as u32;
                self.weights.extend((0..support.len()).map(|k| Weights {
                    slopes: std::array::from_fn(|gauss| {
                        std::array::from_fn(|order| basis[gauss][k][1 + order] as f32)
                    }),
                    centre: basis[GAUSS_POINTS][k][0] as f32,
                }));
                bases.push((first, basis));
                bases.len() - 1
            });
            quads.push((kind, quad, support));
        }
        quads.sort_by_key(|&(kind, ..)| kind);
        let all_points = parallel::map(quads.len(), |k| {
            let (kind, quad, support) = &quads[k];
            gauss_points(shell, surface, *quad, support, &bases[*kind].1, model)
        });
        let (first, is_inward) =
            ((self.starts.len() - surface.starts.len()) as u32, shell.mesh.faces_inward());
        let (mut numbers, mut reach) = (vec![0; quads.len()], 0.0f64);
        for ((kind, quad, support), gauss_points) in quads.into_iter().zip(all_points) {
            let triangle = surface.triangles[quad] as usize;
            self.gauss_points.push(gauss_points.ok_or_else(|| {
                Error::Input(format!(
                    "{}: shell.{}: its smooth surface has no area beside vertex {} (counted from 0); unfold or remesh the faces there",
                    scene.source(),
                    shell.name,
                    shell.number_in_file(shell.mesh.triangles[triangle][0])
                ))
            })?);
            numbers[quad] = self.elements.len() as u32;
            let outward = if is_inward[triangle] { -1.0 } else { 1.0 };
            self.elements.push(Element { shell: number as u32, weights: bases[kind].0, outward });
            for points in [&surface.starts, &surface.rest] {
                let apart = support
                    .iter()
                    .map(|&k| (points[k as usize] - points[support[0] as usize]).amax());
                reach = apart.fold(reach, f64::max);
            }
            self.supports.items.extend(support.iter().map(|control| first + control));
            self.supports.starts.push(self.supports.items.len() as u32);
        }
        Ok((numbers, reach))
    }
}

/// None if the quad has no area at rest.
fn gauss_points(
    shell: &Shell,
    surface: &Surface,
    quad: usize,
    support: &[u32],
    basis: &Basis,
    model: &Model,
) -> Option<[GaussPoint; GAUSS_POINTS]> {
    let (cell, triangle) = (model.grid.cell, surface.triangles[quad] as usize);
    let [a, b, c] = shell.mesh.corners(triangle);
    let warp = match shell.cloth.warp {
        Warp::Along(direction) => direction,
        warp => {
            let [s, t] = warp.on(&[a, b, c], || shell.cloth.uvs[triangle]);
            s * (b - a) + t * (c - a)
        }
    };
    let mut gauss_points = [GaussPoint::default(); GAUSS_POINTS];
    for (gauss, jets) in gauss_points.iter_mut().zip(basis) {
        let along = |points: &[Vec3], order: usize| {
            let origin = points[support[0] as usize];
            support
                .iter()
                .zip(jets)
                .map(|(&k, jet)| jet[order] * (points[k as usize] - origin))
                .sum::<Vec3>()
                / cell
        };
        let [start, rest] = [&surface.starts, &surface.rest]
            .map(|points| Matrix3x2::from_columns(&[along(points, 1), along(points, 2)]));
        // Where the basis spans a seam, the rest shape is that of the quad's own face.
        let is_at_seam = rest.iter().any(|x| x.is_nan());
        let rest = match is_at_seam {
            true => unstraining([a, b, c], shell.at_rest().corners(triangle)) * start,
            false => rest,
        };
        let (metric, area) = (rest.tr_mul(&rest), rest.column(0).cross(&rest.column(1)));
        if area.norm() <= THINNEST * rest.column(0).norm() * rest.column(1).norm() {
            return None;
        }
        // The warp is the shadow of its direction, or where it casts none, u.
        let shadow =
            start.tr_mul(&start).try_inverse().map(|inverse| inverse * start.tr_mul(&warp));
        let first = shadow
            .filter(|shadow| (start * shadow).norm() > 1e-6 * warp.norm())
            .unwrap_or(Vector2::x());
        let across = metric * first;
        let axes =
            [first, Vector2::new(-across.y, across.x)].map(|axis| axis / (rest * axis).norm());
        let [uu, vv, uv] =
            [3, 4, 5].map(|order| along(&surface.rest, order).dot(&area) / area.norm());
        let curvature = if shell.material.rests_flat {
            Matrix2::zeros()
        } else if is_at_seam {
            -cell * rest.tr_mul(&(surface.curvatures[triangle] * rest))
        } else {
            Matrix2::new(uu, uv, uv, vv)
        };
        let kilograms =
            shell.material.density * shell.material.thickness * cell * cell * area.norm()
                / GAUSS_POINTS as f64;
        *gauss = GaussPoint {
            axes: [axes[0].x, axes[0].y, axes[1].x, axes[1].y].map(|step| step as f32),
            curvature: [[0, 0], [1, 1], [0, 1]]
                .map(|[i, j]| axes[i].dot(&(curvature * axes[j])) as f32),
            mass: (kilograms / model.mass_unit) as f32,
        };
    }
    Some(gauss_points)
}
