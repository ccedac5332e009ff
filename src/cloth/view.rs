//! The solver's state as meshes and totals.

use super::bending::Moments;
use super::mesh::area_vector;
use super::quad::widen;
use super::solver::Solver;
use crate::error::{Error, Result};
use crate::geometry::{Strained, TriMesh, Uv, Vec3, gather};
use crate::sums::Sums;

/// One shell as it stands. Its own vertices come first, and then those that refinement has added.
#[derive(Default)]
pub(crate) struct Sheet {
    pub mesh: TriMesh,
    pub velocities: Vec<Vec3>,
    pub strains: Vec<Strained>,
    pub curvatures: Vec<f64>,
    /// Of the deepest triangle at each vertex.
    pub generations: Vec<u8>,
    /// For each triangle, if the shell has them.
    pub uvs: Vec<[Uv; 3]>,
}

impl Solver {
    pub fn sheets(&self) -> Vec<Sheet> {
        let shells = &self.scene().shells;
        let mut sheets = Vec::from_iter(shells.iter().map(|_| Sheet::default()));
        let strained =
            self.fabric.triangles.iter().zip(self.bending().1).map(|(triangle, moments)| {
                let (x, material) = (gather(&self.x, triangle.corners), triangle.material as usize);
                let (weave, thickness) = (
                    &self.fabric.weaves[material],
                    self.assembler.materials.table[material].thickness,
                );
                (
                    triangle.corners,
                    triangle.rest.area,
                    weave.strained(&triangle.rest, &x, &moments, thickness),
                )
            });
        let strains = Strained::at_vertices(self.fabric.nodes.len(), strained);
        let mut numbers = vec![];
        for (k, node) in self.fabric.nodes.iter().enumerate() {
            let sheet = &mut sheets[node.shell as usize];
            numbers.push(sheet.velocities.len() as u32);
            sheet.mesh.positions.push(self.x[k]);
            sheet.velocities.push(self.v[k]);
            sheet.curvatures.push(self.fabric.curvature(k, &self.x));
            sheet.strains.push(strains[k]);
            sheet.generations.push(0);
        }
        for triangle in &self.fabric.triangles {
            let (face, shell) = (
                &self.state.mesh.faces[triangle.face],
                self.fabric.nodes[triangle.corners[0] as usize].shell as usize,
            );
            let (sheet, corners) = (&mut sheets[shell], gather(&numbers, triangle.corners));
            sheet.mesh.triangles.push(corners);
            sheet.uvs.extend(shells[shell].cloth.uvs.first().map(|_| face.uvs));
            for corner in corners.map(|corner| corner as usize) {
                sheet.generations[corner] = sheet.generations[corner].max(face.generation);
            }
        }
        sheets
    }

    /// Its energy, and the moments about the sides of each triangle.
    fn bending(&self) -> (f64, Vec<Vec3>) {
        let (edges, still) = (&self.fabric.bending, vec![Vec3::zeros(); self.x.len()]);
        let mut moments = Moments::default();
        moments.find(edges, &self.x, &still, 0.0);
        let moment = |edge: usize| widen(&moments.about[edge]);
        let is_plate = |node: u32| self.plates.as_ref().is_some_and(|it| it.nodes[node as usize]);
        let soft = edges.all.iter().enumerate().filter(|(_, edge)| !is_plate(edge.nodes[0]));
        let mut energy =
            soft.map(|(k, edge)| moment(k).dot(&edge.bend(&self.x, &still)[0]) / 2.0).sum();
        let mut sides = Vec::from_iter(self.fabric.triangles.iter().map(|triangle| {
            let normal = area_vector(gather(&self.x, triangle.corners)).try_normalize(0.0);
            let axis = |edge: usize| edges.all[edge].rest_angle.map(|_| Vec3::x()).or(normal);
            let about = |edge: usize| axis(edge).map_or(0.0, |axis| moment(edge).dot(&axis));
            Vec3::from(triangle.edges.map(|edge| about(edge as usize)))
        }));
        if let Some(plates) = &self.plates {
            let wings = plates.wings(self.scene(), self.scene().time.time_of(self.state.frame));
            let (stored, moments) = plates.model.moments(&self.x, &wings);
            energy += stored;
            plates.triangles.iter().zip(moments).for_each(|(&k, moments)| sides[k] = moments);
        }
        (energy, sides)
    }

    pub fn sums(&self) -> Sums {
        let mut sums = Sums { elastic_energy: self.bending().0, ..Sums::default() };
        for (node, (x, v)) in self.fabric.nodes.iter().zip(self.x.iter().zip(&self.v)) {
            sums.add_mass(node.mass, x, v);
        }
        for triangle in &self.fabric.triangles {
            let weave = &self.fabric.weaves[triangle.material as usize];
            sums.elastic_energy += weave.energy(&triangle.rest, &gather(&self.x, triangle.corners));
        }
        sums
    }

    /// For each pin, the mean over the vertices that it selected.
    pub fn pin_displacements(&self) -> Vec<Vec3> {
        let (mut first, mut all) = (0, vec![]);
        for shell in &self.scene().shells {
            let moved = |&k: &u32| self.x[first + k as usize] - shell.mesh.positions[k as usize];
            all.extend(shell.pins.iter().map(|pin| {
                pin.vertices.iter().map(moved).sum::<Vec3>() / pin.vertices.len() as f64
            }));
            first += shell.mesh.positions.len();
        }
        all
    }

    pub fn require_no_crossing(&self) -> Result<()> {
        let triangles = self.fabric.triangles.iter().map(|triangle| triangle.corners).collect();
        let (obstacles, shell_of) = (&self.drive.obstacles, |k: usize| self.fabric.nodes[k].shell);
        let crossing = obstacles.first_crossing(self.scene(), (triangles, &self.x), shell_of);
        crossing.map_or(Ok(()), |crossing| {
            Err(Error::Simulation(format!(
                "in frame {}, {crossing}; lower `time.step`, or raise `contact.distance`",
                self.state.frame
            )))
        })
    }
}
