//! Making a fabric from the mesh. Shapes and rings are kept, and are worked out again only where the
//! mesh has changed.

use std::sync::Arc;

use super::bending::{Leaf, Spectrum, Sweeps};
use super::coarse_basis::CoarseBasis;
use super::fabric::{Fabric, Node, Spoke, Triangle, mean_curvature};
use super::membrane::Weave;
use super::mesh::{Face, Mesh, NONE};
use crate::boundary::Pinning;
use crate::geometry::{Mat3, Vec3};
use crate::scene::{Bending, Scene};
use crate::shell::{Hinge, Materials, RestTriangle};

pub(super) struct Assembler {
    scene: Arc<Scene>,
    /// Of the base faces.
    pub materials: Materials,
    /// For each shell, whether it is curved at rest.
    pub is_curved: Vec<bool>,
    /// By the mesh's numbers, as is all that they hold.
    stars: Vec<Star>,
    shapes: Vec<Shape>,
}

/// What belongs to one vertex. It has no spokes while it is out of date.
#[derive(Default, Clone)]
struct Star {
    spokes: Vec<Spoke>,
    mass: f64,
    area: f64,
    rest_curvature: f64,
}

/// What belongs to one face.
#[derive(Default, Clone)]
struct Shape {
    rest: RestTriangle,
    compliance: Mat3,
    spectrum: Spectrum,
}

/// A triangle of the fabric, and one of its sides.
type Side = (usize, usize);

impl Assembler {
    pub fn new(scene: &Arc<Scene>) -> Self {
        let is_curved = scene.shells.iter().map(|shell| !shell.is_flat_at_rest()).collect();
        Self {
            scene: scene.clone(),
            materials: Materials::of(scene),
            is_curved,
            stars: vec![],
            shapes: vec![],
        }
    }

    /// `fresh` has at least the faces that have become present since the last call.
    pub fn assemble(&mut self, mesh: &Mesh, fresh: &[u32], pinning: &Pinning, fabric: &mut Fabric) {
        self.update_shapes(mesh, fresh);
        let (mut node_of, mut triangle_of) =
            (vec![NONE; self.stars.len()], vec![NONE; self.shapes.len()]);
        mesh.vertices
            .iter()
            .zip(0..)
            .for_each(|((vertex, _), node)| node_of[vertex as usize] = node);
        fabric.triangles.clear();
        for (number, face) in mesh.present_faces() {
            triangle_of[number as usize] = fabric.triangles.len() as u32;
            fabric.triangles.push(Triangle {
                face: number,
                corners: face.corners.map(|vertex| node_of[vertex as usize]),
                edges: [NONE; 3],
                material: self.materials.numbers[face.root as usize],
                rest: self.shapes[number as usize].rest,
            });
        }
        self.set_nodes(mesh, pinning, [&node_of, &triangle_of], fabric);
        self.set_edges(mesh, &triangle_of, fabric);
        (0..fabric.nodes.len()).for_each(|node| link_to_edges(fabric, node));
        fabric.weaves = self.materials.table.iter().map(Weave::of).collect();
        let place = |node: &Node| {
            let vertex = &mesh.vertices[node.vertex];
            (vertex.piece, vertex.start, node.area)
        };
        fabric.basis = CoarseBasis::new(&Vec::from_iter(fabric.nodes.iter().map(place)));
    }

    fn update_shapes(&mut self, mesh: &Mesh, fresh: &[u32]) {
        self.stars.resize(mesh.vertices.bound(), Star::default());
        self.shapes.resize(mesh.faces.bound(), Shape::default());
        for &number in
            fresh.iter().filter(|&&f| mesh.faces.contains(f) && mesh.faces[f].is_present())
        {
            let face = &mesh.faces[number];
            let rest = RestTriangle::along(mesh.at_rest(face), &self.warp(mesh, face));
            let compliance = rest.compliance(self.materials.get(face.root as usize));
            self.shapes[number as usize] =
                Shape { rest, compliance, spectrum: Spectrum::of(&compliance) };
            for vertex in
                face.corners.into_iter().chain((0..3).filter_map(|k| mesh.beyond(face, k)))
            {
                self.stars[vertex as usize].spokes.clear();
            }
        }
    }

    /// The direction of the warp in the rest shape.
    fn warp(&self, mesh: &Mesh, face: &Face) -> Vec3 {
        let corners = face.corners.map(|vertex| &mesh.vertices[vertex]);
        let warp = self.scene.shells[corners[0].shell as usize].cloth.warp;
        let [s, t] = warp.on(&corners.map(|corner| corner.start), || face.uvs);
        let [a, b, c] = mesh.at_rest(face);
        s * (b - a) + t * (c - a)
    }

    fn set_nodes(
        &mut self,
        mesh: &Mesh,
        pinning: &Pinning,
        [node_of, triangle_of]: [&[u32]; 2],
        fabric: &mut Fabric,
    ) {
        let Fabric { nodes, starts, spokes, triangles, .. } = fabric;
        let renumbered = |spoke: &Spoke| Spoke {
            end: node_of[spoke.end as usize],
            far: node_of[spoke.far as usize],
            corner: match spoke.corner {
                NONE => NONE,
                corner => 3 * triangle_of[corner as usize / 3] + corner % 3,
            },
            ..*spoke
        };
        nodes.clear();
        spokes.clear();
        starts.clear();
        starts.push(0);
        for (vertex, record) in mesh.vertices.iter() {
            if self.stars[vertex as usize].spokes.is_empty() {
                self.update_star(mesh, vertex);
            }
            let star @ &Star { mass, area, rest_curvature, .. } = &self.stars[vertex as usize];
            let material =
                triangles[triangle_of[star.spokes[0].corner as usize / 3] as usize].material;
            let (shell, is_held) =
                (record.shell, pinning.fixes(mesh.groups.selections(record.group)));
            nodes.push(Node { vertex, shell, material, mass, area, rest_curvature, is_held });
            spokes.extend(star.spokes.iter().map(renumbered));
            starts.push(spokes.len() as u32);
        }
    }

    fn update_star(&mut self, mesh: &Mesh, vertex: u32) {
        let is_curved = self.is_curved[mesh.vertices[vertex].shell as usize];
        let (materials, star) = (&self.materials, &mut self.stars[vertex as usize]);
        let Star { spokes, mass, area, .. } = star;
        let spoke = |end, corner, far| Spoke { end, corner, far, ..Spoke::default() };
        (*mass, *area) = (0.0, 0.0);
        for (number, corner) in mesh.fan(vertex) {
            let face = &mesh.faces[number];
            let ([end, next], far) = (face.edge(corner), mesh.beyond(face, corner));
            spokes.push(spoke(end, 3 * number + corner as u32, far.unwrap_or(vertex)));
            *area += face.area / 3.0;
            *mass += face.area / 3.0 * materials.get(face.root as usize).areal_density();
            if face.across[(corner + 1) % 3] == NONE {
                spokes.push(spoke(next, NONE, vertex));
            }
        }
        for k in 0..spokes.len() {
            if spokes[k].corner == NONE {
                continue;
            }
            let (next, corner) = ((k + 1) % spokes.len(), spokes[k].corner as usize);
            let rest = &self.shapes[corner / 3].rest;
            let [centre, a, b] = [0, 1, 2].map(|turn| rest.slope((corner + turn) % 3));
            spokes[k].cotangents -= (2.0 * rest.area * centre.dot(&a)) as f32;
            spokes[next].cotangents -= (2.0 * rest.area * centre.dot(&b)) as f32;
        }
        star.rest_curvature = if is_curved { rest_curvature(mesh, vertex, star) } else { 0.0 };
    }

    /// As in a plate, two or more adjoining triangles whose nodes are all held are rigid.
    fn set_edges(&self, mesh: &Mesh, triangle_of: &[u32], fabric: &mut Fabric) {
        let sides = number_edges(mesh, triangle_of, &mut fabric.triangles);
        let Fabric { nodes, triangles, bending, has_hinges, .. } = fabric;
        let material = |k: usize| &self.materials.table[triangles[k].material as usize];
        let shell = |k: usize| nodes[triangles[k].corners[0] as usize].shell as usize;
        let is_held = |k: usize| {
            triangles[k].corners.iter().all(|&node| nodes[node as usize].is_held)
                && material(k).bending == Bending::Midedge
        };
        let mut is_rigid = vec![false; triangles.len()];
        for pair in sides.iter().filter_map(|&((near, _), far)| Some([near, far?.0])) {
            if pair.into_iter().all(is_held) {
                pair.into_iter().for_each(|k| is_rigid[k] = true);
            }
        }
        let leaf = |(k, side): Side| {
            let Triangle { face, corners, edges, .. } = triangles[k];
            let Shape { rest, compliance, .. } = &self.shapes[face as usize];
            Leaf {
                side,
                corners,
                edges,
                rest,
                compliance,
                material: material(k),
                is_rigid: is_rigid[k],
            }
        };
        let rest_angle = |edge: usize| {
            let ((near, side), far) = sides[edge];
            let far = far.filter(|_| self.is_curved[shell(near)])?.0;
            let rest = mesh.hinge_at_rest(&mesh.faces[triangles[near].face], side)?;
            Some(Hinge::new([0; 4], &rest, [near, far].map(material)).rest_angle)
        };
        bending.fill(sides.len(), |k| (leaf(sides[k].0), sides[k].1.map(leaf)), rest_angle);
        let mut spectra = vec![vec![]; self.is_curved.len()];
        for (k, triangle) in triangles.iter().enumerate() {
            spectra[shell(k)].push(self.shapes[triangle.face as usize].spectrum);
        }
        bending.sweeps = Sweeps::new(&mut spectra);
        *has_hinges = self.is_curved.contains(&true);
    }
}

/// Gives the triangles their edges, and returns the one or two sides that each edge is.
fn number_edges(
    mesh: &Mesh,
    triangle_of: &[u32],
    triangles: &mut [Triangle],
) -> Vec<(Side, Option<Side>)> {
    let mut sides = Vec::with_capacity(2 * triangles.len());
    for (k, side) in (0..triangles.len()).flat_map(|k| [(k, 0), (k, 1), (k, 2)]) {
        if triangles[k].edges[side] != NONE {
            continue;
        }
        let face = &mesh.faces[triangles[k].face];
        let far = Some(face.across[side]).filter(|&other| other != NONE).map(|other| {
            let start = mesh.faces[other].corner_of(face.edge(side)[0]);
            (triangle_of[other as usize] as usize, (start + 1) % 3)
        });
        for (k, side) in far.into_iter().chain([(k, side)]) {
            triangles[k].edges[side] = sides.len() as u32;
        }
        sides.push(((k, side), far));
    }
    sides
}

/// Gives a node's spokes their edges, and what those add to its row.
fn link_to_edges(fabric: &mut Fabric, node: usize) {
    let ring = fabric.ring(node);
    let (spokes, last) = (&mut fabric.spokes[ring.clone()], ring.len() - 1);
    for k in 0..=last {
        if spokes[k].corner == NONE {
            continue;
        }
        let (next, before) = (if k < last { k + 1 } else { 0 }, k.checked_sub(1).unwrap_or(last));
        let corner = spokes[k].corner as usize;
        let edges = [corner + 2, corner].map(|side| fabric.triangles[corner / 3].edges[side % 3]);
        let [own, rim] = edges.map(|edge| &fabric.bending.all[edge as usize]);
        let [centre, end, left, right] = own.weights_from(node as u32);
        let [start, other, apex, far] = rim.weights_from(spokes[k].end);
        let (by_own, by_rim) = (own.stiffness * centre, rim.stiffness * apex);
        (spokes[k].edges, spokes[k].levers) = (edges, [centre as f32, apex as f32]);
        spokes[k].bending[0] += (by_own * end + by_rim * start) as f32;
        spokes[k].bending[1] = (by_rim * far) as f32;
        spokes[next].bending[0] += (by_own * left + by_rim * other) as f32;
        spokes[before].bending[0] += (by_own * right) as f32;
    }
}

/// Panels lie flat across a seam.
fn rest_curvature(mesh: &Mesh, vertex: u32, star: &Star) -> f64 {
    let corners = star.spokes.iter().map(|spoke| spoke.corner).filter(|&corner| corner != NONE);
    let faces = || corners.clone().map(|corner| &mesh.faces[corner / 3]);
    let at = |face: &Face, vertex: u32| mesh.at_rest(face)[face.corner_of(vertex)];
    let centre = at(&mesh.faces[mesh.vertices[vertex].face], vertex);
    if faces().any(|face| at(face, vertex) != centre) {
        return 0.0;
    }
    let to = |end: u32| {
        at(faces().find(|face| face.corners.contains(&end)).expect("a spoke is in a face"), end)
            - centre
    };
    mean_curvature(&star.spokes, star.area, to)
}
