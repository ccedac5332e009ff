//! The bodies at rest.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::motion::BodyState;
use super::records::{NONE, Rigid, Sample, Tetrahedron, Vertex, joined, split};
use super::rounding::Rounding;
use super::sampling::{Site, sample};
use super::tetrahedra::Packed;
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::geometry::{Mat3, TriMesh, Vec3, gather};
use crate::mpm::model::{Material, Model, STICKY, own_friction};
use crate::mpm::step::{Driven, FREE, Place, Roll};
use crate::scene::{Grid, RigidBody, Scene, SolidBody};

/// Bodies, and the walls in their scene, cross this many times less of a cell in a step than
/// particles may, since contact looks only so far ahead.
pub(in crate::mpm) const CAUTION: f32 = 4.0;
/// The side of the cells that damp a solid, in spacings of its vertices.
const DAMPING_CELL: f64 = 2.5;
/// The cells that gravity may pull a solid, and a rigid body, by in one step from rest. A body rests
/// some tens of times that deep in what bears it.
const SAG: [f64; 2] = [1e-3, 1e-4];
const LEAST_STEPS_A_FRAME: f64 = 20.0;

/// All of them as they start, in the model's units.
#[derive(Debug, Default)]
pub(in crate::mpm) struct Bodies {
    pub at_start: BodyState,
    /// Of each solid, and then of each rigid body.
    pub vertices: Vec<Range<usize>>,
    /// In metres.
    pub starts: Vec<Vec3>,
    /// The samples that look for partners, which come first.
    pub probes: usize,
    pub tetrahedra: Vec<Tetrahedron>,
    pub packed: Packed,
    /// One for each solid.
    pub materials: Vec<Material>,
    pub driven: Vec<Driven>,
    /// Of each body, each collider, and the domain.
    pub frictions: Vec<f32>,
    pub default_friction: f32,
    /// For `grid.damping`: the vertices that start in each cell of two staggered grids.
    pub clusters: [Lists; 2],
    /// As [`Shells::bits`](crate::mpm::shells::Shells::bits).
    pub bits: u32,
    wave_at_rest: f32,
}

impl Bodies {
    pub fn new(scene: &Scene, model: &Model) -> Result<Self> {
        let (mut bodies, mut roll) = (Self::default(), Roll::after(&scene.shells));
        for solid in &scene.solids {
            let first = bodies.starts.len();
            bodies.add_solid(solid, model);
            let points = |selection: &[u32]| {
                selection.iter().map(|&vertex| first + vertex as usize).collect()
            };
            roll.add((&solid.pins, &solid.loads), points, |k| bodies.at_start.vertices[k].mass);
        }
        scene.rigids.iter().for_each(|rigid| bodies.add_rigid(rigid, model));
        bodies.at_start.samples.sort_by_key(|sample| sample.partner);
        bodies.probes = bodies.at_start.samples.partition_point(|sample| sample.partner != NONE);
        bodies.driven = roll.finish(&bodies.starts);
        for (number, driven) in (0..).zip(&bodies.driven) {
            bodies.at_start.vertices[driven.point].driven = number;
        }
        let of_colliders = scene.colliders.iter().map(|collider| match collider.is_sticky {
            true => STICKY,
            false => own_friction(collider.friction),
        });
        bodies.frictions.extend(of_colliders.chain([0.0]));
        bodies.default_friction = scene.contact.friction as f32;
        if model.grid.damping > 0.0 {
            bodies.clusters = [0.0, 0.5].map(|shift| bodies.cluster(scene, shift));
        }
        let edges = bodies.tetrahedra.iter().flat_map(|element| {
            let [first, others @ ..] = gather(&bodies.starts, element.corners);
            others.map(|other| (other - first).amax() / model.grid.cell)
        });
        // That leaves room to stretch eightfold.
        bodies.bits = (28.0 - edges.fold(1.0, f64::max).log2().ceil()).clamp(1.0, 27.0) as u32;
        bodies.packed = Packed::new(&bodies.tetrahedra, bodies.soft_vertices());
        let waves = bodies.survey(&bodies.at_start).into_iter().zip(&bodies.at_start.vertices);
        let waves = waves.map(|([.., wave], vertex)| (wave / vertex.mass).sqrt());
        bodies.wave_at_rest = waves.fold(0.0, f32::max);
        bodies.require_apart(scene, model).map(|()| bodies)
    }

    pub fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }

    /// The vertices of solids, which come first.
    pub fn soft_vertices(&self) -> usize {
        self.vertices[..self.materials.len()].last().map_or(0, |last| last.end)
    }

    /// The speed, in cells a second, for which steps must be short enough while nothing moves.
    pub fn least_speed(&self, scene: &Scene, model: &Model) -> f64 {
        let grid = &model.grid;
        let rate =
            (scene.strongest_gravity() / grid.cell / SAG[usize::from(!scene.rigids.is_empty())])
                .sqrt()
                .max(LEAST_STEPS_A_FRAME * scene.time.fps);
        if self.is_empty() { 0.0 } else { (grid.cfl * rate).max(self.wave_at_rest.into()) }
    }

    /// That gives contact the stiffness which it has in explicit steps.
    pub fn contact_stiffness(&self, grid: &Grid, nominal_step: f64) -> f64 {
        let explicit =
            Grid { is_implicit: false, ..*grid }.solid_wave_share() / grid.solid_wave_share();
        let steps = nominal_step * f64::from(self.wave_at_rest) * explicit / grid.cfl;
        if grid.is_implicit { 2.0 + steps * steps } else { 0.0 }
    }

    pub fn places<'a>(&'a self, state: &'a BodyState) -> impl Iterator<Item = (&'a Driven, Place)> {
        self.driven.iter().map(|driven| {
            let Vertex { cell, fraction, .. } = state.vertices[driven.point];
            (driven, Place { cell, fraction, position: joined(cell, fraction) })
        })
    }

    fn add_solid(&mut self, solid: &SolidBody, model: &Model) {
        let (mesh, first, cell) = (&solid.mesh, self.starts.len() as u32, model.grid.cell);
        let (mut masses, mut apexes) = (vec![0.0; mesh.positions.len()], FxHashMap::default());
        let sorted = |mut corners: [u32; 3]| {
            corners.sort_unstable();
            corners
        };
        apexes.extend(solid.boundary.iter().map(|&corners| (sorted(corners), NONE)));
        for (number, &corners) in mesh.tetrahedra.iter().enumerate() {
            let mass = solid.matter.density * mesh.volume(number) / model.mass_unit;
            let [origin, others @ ..] = gather(&mesh.positions, corners);
            let edges = Mat3::from_columns(&others.map(|other| (other - origin) / cell));
            let gradients = edges.try_inverse().expect("flat ones were refused").transpose();
            self.tetrahedra.push(Tetrahedron {
                corners: corners.map(|corner| first + corner),
                gradients: gradients.cast().into(),
                mass: mass as f32,
                sharpness: (gradients.norm_squared() + gradients.column_sum().norm_squared())
                    as f32,
                material: self.materials.len() as u32,
            });
            for k in 0..4 {
                masses[corners[k] as usize] += mass / 4.0;
                let face = sorted([1, 2, 3].map(|step| corners[(k + step) % 4]));
                apexes.entry(face).and_modify(|apex| *apex = first + corners[k]);
            }
        }
        let moment = mesh.positions.iter().zip(&masses).map(|(point, &mass)| mass * point);
        let centre = moment.sum::<Vec3>() / masses.iter().sum::<f64>();
        let vertices = mesh.positions.iter().zip(masses).map(|(point, mass)| {
            let (velocity, place) =
                (solid.velocity + solid.spin.cross(&(point - centre)), model.to_cells(point));
            let (start, velocity) = (place.cast().into(), (velocity / cell).cast().into());
            let (cell, fraction) = split(&place);
            Vertex {
                cell,
                fraction,
                mass: mass as f32,
                velocity,
                start,
                rigid: NONE,
                ..Vertex::default()
            }
        });
        let surface =
            TriMesh { positions: mesh.positions.clone(), triangles: solid.boundary.clone() };
        let apex = |triangle: u32| apexes[&sorted(surface.triangles[triangle as usize])];
        self.add_body(&surface, vertices, solid.friction, apex, model);
        self.materials.push(Material::of_solid(solid, &model.grid));
    }

    fn add_rigid(&mut self, body: &RigidBody, model: &Model) {
        let ((mut state, pivot), rigid) =
            (Rigid::of(body, model), self.at_start.rigids.len() as u32);
        state.orient();
        let vertices = body.mesh.positions.iter().map(|point| {
            let start = ((point - pivot) / model.grid.cell).cast().into();
            let mut vertex = Vertex { rigid, start, ..Vertex::default() };
            state.carry(&mut vertex);
            vertex
        });
        let (first, offset) = (self.at_start.samples.len(), self.starts.len() as u32);
        self.add_body(&body.mesh, vertices, body.friction, |_| NONE, model);
        let rounding = Rounding::new(&body.mesh, model.grid.cell);
        for sample in &mut self.at_start.samples[first..] {
            (sample.bulge, sample.lift) =
                rounding.at(sample.corners.map(|k| k - offset), sample.weights);
        }
        self.at_start.rigids.push(state);
    }

    fn add_body(
        &mut self,
        surface: &TriMesh,
        vertices: impl Iterator<Item = Vertex>,
        friction: Option<f64>,
        apex: impl Fn(u32) -> u32,
        model: &Model,
    ) {
        let (first, body, cell) = (self.starts.len(), self.vertices.len() as u32, model.grid.cell);
        self.at_start.vertices.extend(vertices.map(|vertex| Vertex {
            body,
            driven: FREE,
            ..vertex
        }));
        self.starts.extend(&surface.positions);
        self.vertices.push(first..self.starts.len());
        self.frictions.push(own_friction(friction));
        // Each side of a thin body must still hold a layer of nodes.
        let thickness = 2.0 * surface.moments().volume / (surface.area() * cell);
        let common = Sample {
            margin: (1.0 - thickness / 2.0).max(0.5) as f32,
            grid_friction: own_friction(friction),
            ..Default::default()
        };
        for Site { triangle, weights, is_probe } in sample(surface, cell) {
            let corners = surface.corners(triangle as usize);
            let longest =
                (0..3).map(|k| (corners[k] - corners[(k + 1) % 3]).norm()).fold(0.0, f64::max);
            self.at_start.samples.push(Sample {
                corners: surface.triangles[triangle as usize].map(|corner| first as u32 + corner),
                apex: apex(triangle),
                weights: weights.map(|weight| weight as f32),
                radius: (longest / cell + 0.15).min(0.9) as f32,
                partner: if is_probe { 0 } else { NONE },
                ..common
            });
        }
    }

    fn cluster(&self, scene: &Scene, shift: f64) -> Lists {
        let (mut numbers, mut entries) = (FxHashMap::default(), Vec::new());
        for (solid, vertices) in scene.solids.iter().zip(&self.vertices) {
            let side = DAMPING_CELL * (solid.mesh.total_volume() / vertices.len() as f64).cbrt();
            for vertex in vertices.clone() {
                let cell = self.starts[vertex].map(|x| (x / side + shift).floor() as i64);
                let count = numbers.len() as u32;
                entries
                    .push((*numbers.entry((vertices.start, cell)).or_insert(count), vertex as u32));
            }
        }
        Lists::group(numbers.len(), entries.into_iter())
    }
}
