//! The tetrahedra of a body-centred cubic lattice that best stand for a solid.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::TetMesh;
use super::patching::patch;
use super::quality::quality;
use crate::geometry::solid::Solid;
use crate::geometry::{Vec3, gather};

/// In half edges from the solid's centre: all even at a cube's corner, and all odd at its middle.
type Place = nalgebra::Vector3<i32>;

/// Inner nodes count as this much further from the surface, so that thin parts keep a core.
const INNER_RELUCTANCE: f64 = 1.2;
/// A tetrahedron with every corner on the surface is kept if it would be this good there.
const SKIN_QUALITY: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Inside,
    Surface,
    Outside,
}

struct Lattice {
    centre: Vec3,
    edge: f64,
    /// The nodes inside the solid, and their neighbours.
    places: Vec<Place>,
    sides: Vec<Side>,
    numbers: FxHashMap<Place, u32>,
}

/// Still undeformed, and in spatial order.
pub(super) fn carve(solid: &Solid, edge: f64) -> TetMesh {
    let mut lattice = Lattice::inside(solid, edge);
    let border = lattice.surround();
    let positions = Vec::from_iter(lattice.places.iter().map(|place| lattice.position(place)));
    let mut fitted = positions.clone();
    let feet = border.par_iter().map(|&node| solid.nearest_on_surface(&positions[node]));
    border.iter().zip(feet.collect::<Vec<_>>()).for_each(|(&node, foot)| fitted[node] = foot);
    lattice.choose_surface(border, |node| (fitted[node] - positions[node]).norm());

    let (mut mesh, mut spare) = (TetMesh { positions, tetrahedra: Vec::new() }, Vec::new());
    for corners in lattice.tetrahedra() {
        let sides = gather(&lattice.sides, corners);
        if sides.contains(&Side::Inside) {
            mesh.tetrahedra.push(corners);
        } else if !sides.contains(&Side::Outside) {
            let fitted = gather(&fitted, corners);
            let is_inside = solid.contains(&(fitted.iter().sum::<Vec3>() / 4.0));
            match if is_inside { quality(&fitted, edge) } else { 0.0 } {
                merit if merit > SKIN_QUALITY => mesh.tetrahedra.push(corners),
                merit => spare.push((merit, corners)),
            }
        }
    }
    spare.sort_by(|a, b| b.0.total_cmp(&a.0));
    patch(&mut mesh, spare.into_iter().map(|(_, corners)| corners).collect());
    mesh.in_spatial_order().0
}

impl Lattice {
    fn inside(solid: &Solid, edge: f64) -> Self {
        let (centre, half) = (solid.bounds.centre(), edge / 2.0);
        let reach = (solid.bounds.size() / edge).map(|steps| steps.max(0.0) as i32);
        let layer = |k: i32| {
            let rows = (-reach.y..=reach.y).filter(move |j| (j - k) % 2 == 0);
            rows.flat_map(move |j| {
                let [y, z] = [centre.y + half * f64::from(j), centre.z + half * f64::from(k)];
                let steps =
                    move |span: [f64; 2]| span.map(|x| ((x - centre.x) / half).ceil() as i32);
                let along =
                    solid.spans(y, z).into_iter().map(steps).flat_map(|[from, to]| from..to);
                along.filter(move |i| (i - k) % 2 == 0).map(move |i| Place::new(i, j, k))
            })
        };
        let places: Vec<_> = (-reach.z..reach.z + 1).into_par_iter().flat_map_iter(layer).collect();
        let numbers = places.iter().copied().zip(0..).collect();
        Self { centre, edge, sides: vec![Side::Inside; places.len()], places, numbers }
    }

    fn position(&self, place: &Place) -> Vec3 {
        self.centre + self.edge / 2.0 * place.cast()
    }

    /// Adds the nodes just outside, and returns both ends of all edges that cross the surface.
    fn surround(&mut self) -> Vec<usize> {
        let (inner, mut border) = (self.places.len(), Vec::new());
        for node in 0..inner {
            let mut is_on_border = false;
            for place in neighbours(self.places[node]) {
                let number = self.numbers.entry(place).or_insert_with(|| {
                    self.places.push(place);
                    self.places.len() as u32 - 1
                });
                is_on_border |= *number as usize >= inner;
            }
            border.extend(is_on_border.then_some(node));
        }
        self.sides.resize(self.places.len(), Side::Outside);
        border.extend(inner..self.places.len());
        border
    }

    /// Gives nodes to the surface, the nearest first, until no edge crosses it.
    fn choose_surface(&mut self, mut border: Vec<usize>, distance: impl Fn(usize) -> f64) {
        let cost = |node: usize| match self.sides[node] {
            Side::Inside => INNER_RELUCTANCE * distance(node),
            _ => distance(node),
        };
        border.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        for node in border {
            let across =
                if self.sides[node] == Side::Inside { Side::Outside } else { Side::Inside };
            let mut around = neighbours(self.places[node]).filter_map(|p| self.numbers.get(&p));
            if around.any(|&other| self.sides[other as usize] == across) {
                self.sides[node] = Side::Surface;
            }
        }
    }

    /// Positively wound. Each joins an edge of a cube to the middles of two cubes at that edge.
    fn tetrahedra(&self) -> impl Iterator<Item = [u32; 4]> {
        const RING: [[i32; 2]; 5] = [[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]];
        let corners = (0..).zip(&self.places).filter(|(_, place)| place.x % 2 == 0);
        corners.flat_map(move |(node, &place)| {
            (0..12).filter_map(move |piece: usize| {
                let [along, u, v] = [0, 1, 2].map(|turn| Place::ith((piece / 4 + turn) % 3, 1));
                let at = |step: Place| self.numbers.get(&(place + step)).copied();
                let middle = |[a, b]: [i32; 2]| at(along + a * u + b * v);
                Some([node, at(2 * along)?, middle(RING[piece % 4])?, middle(RING[piece % 4 + 1])?])
            })
        })
    }
}

fn neighbours(place: Place) -> impl Iterator<Item = Place> {
    let diagonal = (0..8).map(|signs| Place::from_fn(|axis, _| 2 * (signs >> axis & 1) - 1));
    let straight = (0..3).flat_map(|axis| [Place::ith(axis, 2), Place::ith(axis, -2)]);
    diagonal.chain(straight).map(move |step| place + step)
}
