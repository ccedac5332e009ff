//! Bending with a free normal at the middle of each edge, which converges on any mesh.
//!
//! Each edge has an angle by which its normal leaves the mean of its two triangles'. The energy is
//! quadratic in these angles, with a matrix that depends on the rest shape alone. So that matrix is
//! factored once, and the angles are balanced exactly wherever the energy is asked for. What is left
//! is a function of the hinges' bends, and the solver's state has only positions.

mod hessian;
mod plate;
#[cfg(test)]
pub(super) mod tests;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{ColMut, Side};
use plate::Plate;
pub(super) use plate::PlateModes;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Elements;
use super::hinge::Hinge;
use super::membrane::Membrane;
use crate::geometry::topology::Lists;
use crate::geometry::{Vec3, gather};
use crate::linear::Freedom;
use crate::parallel;
use crate::scene::Bending;

/// How much stiffer the triangles at the rim of a clamp are than the shell.
const RIGID: f64 = 1e7;

pub(super) struct Midedge {
    /// The triangles that bend and the hinges between them, for their geometry alone.
    pub mesh: Elements,
    /// One for each of those triangles.
    plates: Vec<Plate>,
    /// For each angle, the sides `3 × plate + k` that share it. Those of the hinges come first.
    sides: Lists,
    /// Of the energy's second derivatives in the angles.
    factor: Llt<u32, f64>,
    /// The node of the first angle in the Hessian.
    first_node: usize,
}

/// Each hinge's bend and the moment across it.
#[derive(Default)]
pub(super) struct Bent {
    pub bends: Vec<f64>,
    pub moments: Vec<f64>,
}

impl Bent {
    pub fn energy(&self) -> f64 {
        parallel::sum(self.bends.len(), |k| self.bends[k] * self.moments[k]) / 2.0
    }
}

/// The hinge at each side, by the ends that its triangle runs between, with that side's sign.
fn by_side(hinges: &[Hinge]) -> FxHashMap<[u32; 2], (u32, f64)> {
    let both = |(index, &Hinge { vertices: [from, to, ..], .. })| {
        [([from, to], (index, 1.0)), ([to, from], (index, -1.0))]
    };
    (0..).zip(hinges).flat_map(both).collect()
}

impl Midedge {
    /// The elements that keep their hinges and the bending of the others, if any material asks for it.
    ///
    /// Two or more adjoining triangles that are held wholly are a clamp. It holds the normals along
    /// its rim to its own, and stores no energy.
    pub fn split(whole: &Elements, freedom: &[Freedom]) -> Option<(Elements, Option<Self>)> {
        let mut sides = FxHashSet::default();
        for (index, &Membrane { vertices: [a, b, c], .. }) in whole.membranes.iter().enumerate() {
            if whole.materials.get(index).bending == Bending::Midedge {
                sides.extend([[a, b], [b, c], [c, a]]);
            }
        }
        if sides.is_empty() {
            return None;
        }
        let (chosen, others): (Vec<Hinge>, _) =
            whole.hinges.iter().partition(|Hinge { vertices: [a, b, ..], .. }| {
                sides.contains(&[*a, *b]) && sides.contains(&[*b, *a])
            });
        if chosen.is_empty() {
            return None;
        }
        let hinged = Elements::of(whole.vertex_count(), whole.membranes.clone(), others);
        Some((
            Elements { materials: whole.materials.clone(), ..hinged },
            Self::new(whole, chosen, freedom),
        ))
    }

    /// There is none if all of `hinges` are within clamps.
    fn new(whole: &Elements, hinges: Vec<Hinge>, freedom: &[Freedom]) -> Option<Self> {
        let (clamped, hinges): (Vec<_>, Vec<_>) = hinges
            .into_iter()
            .partition(|hinge| gather(freedom, hinge.vertices) == [[false; 3]; 4]);
        let (in_clamp, shared) = (by_side(&clamped), by_side(&hinges));
        let (mut membranes, mut plates, mut angles) = (vec![], vec![], hinges.len() as u32);
        for (index, membrane) in whole.membranes.iter().enumerate() {
            let [a, b, c] = membrane.vertices;
            let ends = [[b, c], [c, a], [a, b]];
            if !ends.iter().any(|ends| shared.contains_key(ends)) {
                continue;
            }
            // A side with no hinge has an angle to itself, and so carries no moment.
            let sides = ends.map(|ends| {
                shared.get(&ends).copied().unwrap_or_else(|| {
                    angles += 1;
                    (angles - 1, 1.0)
                })
            });
            let scale =
                if ends.iter().any(|ends| in_clamp.contains_key(ends)) { RIGID } else { 1.0 };
            plates.push(Plate {
                stiffness: scale * Plate::stiffness_of(membrane, whole.materials.get(index)),
                angles: sides.map(|(angle, _)| angle),
                signs: sides.map(|(_, sign)| sign).into(),
            });
            membranes.push(*membrane);
        }
        (!plates.is_empty()).then(|| Self {
            mesh: Elements::of(whole.vertex_count(), membranes, hinges),
            sides: Lists::incidence(angles as usize, plates.iter().map(|plate| plate.angles)),
            factor: factor(&plates, angles as usize),
            first_node: freedom.len(),
            plates,
        })
    }

    /// Turns what is left of the moments on the angles into the angles that balance them.
    fn balance(&self, residual: &mut [f64]) {
        residual.iter_mut().for_each(|moment| *moment = -*moment);
        self.factor.solve_in_place(ColMut::from_slice_mut(residual).as_mat_mut());
    }

    /// With the angles in balance.
    pub fn bent(&self, bends: Vec<f64>) -> Bent {
        let on_sides = |angles: &[f64]| {
            parallel::map(self.plates.len(), |index| self.plates[index].moments(&bends, angles))
        };
        let places =
            |angle: usize| self.sides.get(angle).iter().map(|&k| (k as usize / 3, k as usize % 3));
        let locked = on_sides(&[]);
        let mut angles = parallel::map(self.sides.len(), |angle| {
            places(angle).map(|(plate, k)| self.plates[plate].signs[k] * locked[plate][k]).sum()
        });
        self.balance(&mut angles);
        let balanced = on_sides(&angles);
        // Both sides now have the same moment, but the stiffer has lost more of its digits.
        let moments = parallel::map(bends.len(), |hinge| {
            let stiffness = |&(plate, k): &(usize, usize)| self.plates[plate].stiffness[(k, k)];
            let softer = places(hinge).min_by(|a, b| stiffness(a).total_cmp(&stiffness(b)));
            softer.map_or(0.0, |(plate, k)| balanced[plate][k])
        });
        Bent { bends, moments }
    }

    /// What the energy gains when each hinge bends further by its turn.
    pub fn energy_change(&self, from: &Bent, turns: Vec<f64>) -> f64 {
        parallel::sum(turns.len(), |k| from.moments[k] * turns[k]) + self.bent(turns).energy()
    }

    pub fn bends(&self, x: &[Vec3]) -> Vec<f64> {
        let hinges = &self.mesh.hinges;
        parallel::map(hinges.len(), |k| hinges[k].bend(&gather(x, hinges[k].vertices)))
    }

    pub fn gradient(&self, x: &[Vec3], bent: &Bent) -> Vec<Vec3> {
        let Elements { hinges, hinge_corners, .. } = &self.mesh;
        let by_corner = parallel::map(hinges.len(), |k| {
            Hinge::slopes(&gather(x, hinges[k].vertices)).map(|slope| bent.moments[k] * slope)
        });
        parallel::map(x.len(), |vertex| hinge_corners.sum(vertex, by_corner.as_flattened()))
    }

    pub fn modes(&self, x: &[Vec3]) -> Vec<PlateModes> {
        let triangles = &self.mesh.membranes;
        parallel::map(triangles.len(), |k| PlateModes::at(&gather(x, triangles[k].vertices)))
    }
}

fn factor(plates: &[Plate], angles: usize) -> Llt<u32, f64> {
    let mut entries = Vec::with_capacity(6 * plates.len());
    for Plate { stiffness, angles, signs } in plates {
        for (i, j) in (0..3).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (row, column) = (angles[i].max(angles[j]), angles[i].min(angles[j]));
            entries.push(Triplet::new(row, column, signs[i] * signs[j] * stiffness[(i, j)]));
        }
    }
    SparseColMat::try_new_from_triplets(angles, angles, &entries)
        .ok()
        .and_then(|matrix| matrix.sp_cholesky(Side::Lower).ok())
        .expect("every plate is definite, and every angle is on a plate")
}
