//! The shells at rest, and their first particles.

use std::ops::Range;

use super::elements::{Element, GAUSS_POINTS, GaussPoint, Weights};
use super::lamina::{Lamina, PLASTIC};
use crate::error::Result;
use crate::geometry::subdivision::Cage;
use crate::geometry::topology::Lists;
use crate::geometry::{Mat3, Vec3};
use crate::mpm::model::{Model, Stencil};
use crate::mpm::particles::{Particle, Particles, launch};
use crate::mpm::step::{Driven, Place, Roll};
use crate::scene::{Scene, Shell};

/// The share of a shear particle's slip past its element that is taken back in the longest step.
/// More would damp bending, and with none it would speed up for ever where no control point is near.
const TETHER: f64 = 0.125;
/// The same for the force with which a pin learns to hold the grid about it.
const PIN_GAIN: f64 = 0.25;

/// All the shells at rest, in the model's units.
#[derive(Debug, Default)]
pub(in crate::mpm) struct Shells {
    pub parts: Vec<Part>,
    pub laminae: Vec<Lamina>,
    /// Where each control point starts, in metres.
    pub starts: Vec<Vec3>,
    /// Of each particle.
    pub masses: Vec<f32>,
    /// Shell by shell, and within each by their weights.
    pub elements: Vec<Element>,
    pub gauss_points: Vec<[GaussPoint; GAUSS_POINTS]>,
    /// The control points of each element.
    pub supports: Lists,
    pub weights: Vec<Weights>,
    pub driven: Vec<Driven>,
    /// Elements read positions in fixed point with this many bits of fraction. The numbers wrap
    /// round, and their differences are exact wherever the element is.
    pub bits: u32,
    /// In 1/s, and in 1/s².
    pub tether: f32,
    pub pin_gain: f32,
}

/// One shell.
#[derive(Debug)]
pub(in crate::mpm) struct Part {
    /// Of quads. It starts with the vertices of the shell's mesh.
    pub cage: Cage,
    pub controls: Range<usize>,
    /// The number of each quad's element.
    pub elements: Vec<u32>,
}

impl Shells {
    pub fn new(scene: &Scene, model: &Model) -> Result<Self> {
        let mut shells = Self { supports: Lists::from_iter([[0; 0]; 0]), ..Self::default() };
        let mut span = 1.0f64;
        for (number, shell) in scene.shells.iter().enumerate() {
            let surface = Surface::of(shell);
            let first = shells.starts.len();
            shells.starts.extend(&surface.starts);
            shells.laminae.push(Lamina::of(shell, model));
            let (elements, reach) = shells.add_elements(scene, number, &surface, model)?;
            span = span.max(reach / model.grid.cell);
            shells.parts.push(Part {
                cage: surface.cage,
                controls: first..shells.starts.len(),
                elements,
            });
        }
        shells.weigh();
        shells.list_driven(scene);
        // That leaves room to stretch eightfold.
        shells.bits = (28.0 - span.log2().ceil()).clamp(1.0, 27.0) as u32;
        let speeds = scene.shells.iter().map(|shell| model.grid.shell_wave_speed(shell));
        let chosen = model.grid.cfl * model.grid.cell / speeds.fold(0.0, f64::max);
        let step = scene.time.step.unwrap_or(chosen).min(1.0 / scene.time.fps);
        (shells.tether, shells.pin_gain) =
            ((TETHER / step) as f32, (PIN_GAIN / (step * step)) as f32);
        Ok(shells)
    }

    pub fn controls(&self) -> usize {
        self.starts.len()
    }

    /// Of both kinds.
    pub fn particles(&self) -> usize {
        self.masses.len()
    }

    pub fn has_plasticity(&self) -> bool {
        self.laminae.iter().any(|lamina| lamina.kind == PLASTIC)
    }

    /// Each control point of an element, with its weights.
    pub fn terms(&self, element: usize) -> impl Iterator<Item = (usize, &Weights)> {
        let weights = &self.weights[self.elements[element].weights as usize..];
        self.supports.get(element).iter().map(|&control| control as usize).zip(weights)
    }

    /// The control points of a selection on a shell's mesh.
    pub(super) fn selected(&self, number: usize, shell: &Shell, vertices: &[u32]) -> Vec<usize> {
        let cage = &shell.subdivided.as_ref().expect("it is on a grid").cage;
        let refined =
            if cage.has_only_quads() { vertices.to_vec() } else { cage.refine_selection(vertices) };
        refined
            .into_iter()
            .map(|vertex| self.parts[number].controls.start + vertex as usize)
            .collect()
    }

    fn list_driven(&mut self, scene: &Scene) {
        let mut roll = Roll::after(&[]);
        for (number, shell) in scene.shells.iter().enumerate() {
            let controls = |vertices: &[u32]| self.selected(number, shell, vertices);
            roll.add((&shell.pins, &shell.loads), controls, |control| self.masses[control]);
        }
        self.driven = roll.finish(&self.starts);
    }

    pub fn places(
        &self,
        particles: &Particles,
        stencil: Stencil,
    ) -> impl Iterator<Item = (&Driven, Place)> {
        self.driven.iter().map(move |driven| {
            let head = Particle::of(particles.record(driven.point));
            (
                driven,
                Place {
                    cell: head.cell,
                    fraction: head.fraction,
                    position: head.position(stencil),
                },
            )
        })
    }

    fn weigh(&mut self) {
        let halves = self
            .gauss_points
            .iter()
            .map(|gauss_points| gauss_points.iter().map(|gauss| gauss.mass).sum::<f32>() / 2.0);
        let (halves, mut masses) = (Vec::from_iter(halves), vec![0.0; self.controls()]);
        for (element, half) in halves.iter().enumerate() {
            self.terms(element)
                .for_each(|(control, weights)| masses[control] += weights.centre * half);
        }
        self.masses = [masses, halves].concat();
    }

    /// Makes the first particles.
    pub fn plant(&self, scene: &Scene, model: &Model, particles: &mut Particles) {
        let centre_of = |element: usize| {
            let origin = self.starts[self.supports.get(element)[0] as usize];
            let terms = self
                .terms(element)
                .map(|(k, weights)| f64::from(weights.centre) * (self.starts[k] - origin));
            origin + terms.sum::<Vec3>()
        };
        let controls =
            self.parts.iter().enumerate().flat_map(|(shell, part)| {
                part.controls.clone().map(move |k| (shell, self.starts[k]))
            });
        let centres = self
            .elements
            .iter()
            .enumerate()
            .map(|(k, element)| (element.shell as usize, centre_of(k)));
        let places = Vec::from_iter(controls.chain(centres));
        let mut moments = vec![(Vec3::zeros(), 0.0); self.parts.len()];
        for (&(shell, point), &mass) in places.iter().zip(&self.masses) {
            moments[shell].0 += f64::from(mass) * point;
            moments[shell].1 += f64::from(mass);
        }
        for ((record, (shell, point)), &mass) in
            particles.grow(places.len()).zip(places).zip(&self.masses)
        {
            let (cloth, centre) = (&scene.shells[shell].cloth, moments[shell].0 / moments[shell].1);
            let velocity = cloth.velocity + cloth.spin.cross(&(point - centre));
            launch(model, record, scene.particles.len() + shell, &point, &velocity, &cloth.spin);
            Particle::of_mut(record).history = mass;
        }
        particles.plastic_strains =
            vec![0; if self.has_plasticity() { 8 * GAUSS_POINTS * self.elements.len() } else { 0 }];
    }
}

/// A shell as quads: its own, or those of its first subdivision.
pub(super) struct Surface {
    pub cage: Cage,
    pub starts: Vec<Vec3>,
    /// NaN at a seam, where each panel has its own, and so for whatever is made from those.
    pub rest: Vec<Vec3>,
    /// Of each triangle at rest, if there are such seams.
    pub curvatures: Vec<Mat3>,
    /// For each quad, a triangle of the shell's mesh in the same face.
    pub triangles: Vec<u32>,
}

impl Surface {
    fn of(shell: &Shell) -> Self {
        let subdivided = shell.subdivided.as_ref().expect("the shells of this solver are");
        let (cage, starts) = (&subdivided.cage, &shell.mesh.positions);
        let (rest, shape) = (unstrained(shell), shell.at_rest());
        let curvatures = shape.panels.map_or(vec![], |_| shape.curvatures());
        if cage.has_only_quads() {
            return Self {
                cage: cage.clone(),
                starts: starts.clone(),
                rest,
                curvatures,
                triangles: subdivided.triangles.clone(),
            };
        }
        let triangles = cage
            .polygons
            .iter()
            .zip(&subdivided.triangles)
            .flat_map(|(polygon, &k)| polygon.iter().map(move |_| k));
        Self {
            cage: cage.subdivided(),
            starts: cage.refine(starts),
            rest: cage.refine(&rest),
            curvatures,
            triangles: triangles.collect(),
        }
    }
}

fn unstrained(shell: &Shell) -> Vec<Vec3> {
    let (shape, mut points) = (shell.at_rest(), vec![None; shell.mesh.positions.len()]);
    for (triangle, &vertices) in shape.triangles.iter().enumerate() {
        for (vertex, corner) in vertices.into_iter().zip(shape.corners(triangle)) {
            let point = points[vertex as usize].get_or_insert(corner);
            if *point != corner {
                point.fill(f64::NAN);
            }
        }
    }
    points.into_iter().map(|point| point.expect("no vertex is unused")).collect()
}
