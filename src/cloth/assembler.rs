//! Making a fabric from the mesh. Shapes and bending rows are kept, and are worked out again only
//! where the mesh has changed.

use std::sync::Arc;

use super::bending;
use super::coarse_basis::CoarseBasis;
use super::fabric::{Fabric, Flaps, Node, Spoke, Triangle, mean_curvature};
use super::membrane::Weave;
use super::mesh::{Face, Mesh, NONE};
use crate::geometry::Vec3;
use crate::scene::{Scene, ShellMaterial};
use crate::shell::{Hinge, Materials, RestTriangle};

pub(super) struct Assembler {
    scene: Arc<Scene>,
    /// Of the base faces.
    pub materials: Materials,
    /// For each shell, whether it has hinges.
    pub is_curved: Vec<bool>,
    /// By the mesh's numbers, as is all that they hold.
    stars: Vec<Star>,
    shapes: Vec<RestTriangle>,
}

/// What belongs to one vertex. It has no spokes while it is out of date.
#[derive(Default, Clone)]
struct Star {
    spokes: Vec<Spoke>,
    flaps: Vec<Flaps>,
    mass: f64,
    area: f64,
    rest_curvature: f64,
}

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
    pub fn assemble(&mut self, mesh: &Mesh, fresh: &[u32], fabric: &mut Fabric) {
        self.stars.resize(mesh.vertices.bound(), Star::default());
        self.shapes.resize(mesh.faces.bound(), RestTriangle::default());
        for &number in
            fresh.iter().filter(|&&f| mesh.faces.contains(f) && mesh.faces[f].is_present())
        {
            let face = &mesh.faces[number];
            self.shapes[number as usize] =
                RestTriangle::along(mesh.at_rest(face), &self.warp(mesh, face));
            for vertex in
                face.corners.into_iter().chain((0..3).filter_map(|k| mesh.beyond(face, k)))
            {
                self.stars[vertex as usize].spokes.clear();
            }
        }
        let Fabric { nodes, starts, spokes, flaps, triangles, weaves, basis } = fabric;
        *weaves = self.materials.table.iter().map(Weave::of).collect();
        let (mut node_of, mut triangle_of) =
            (vec![NONE; self.stars.len()], vec![NONE; self.shapes.len()]);
        mesh.vertices
            .iter()
            .zip(0..)
            .for_each(|((vertex, _), node)| node_of[vertex as usize] = node);
        triangles.clear();
        for (number, face) in mesh.present_faces() {
            triangle_of[number as usize] = triangles.len() as u32;
            triangles.push(Triangle {
                face: number,
                corners: face.corners.map(|vertex| node_of[vertex as usize]),
                material: self.materials.numbers[face.root as usize],
                rest: self.shapes[number as usize],
            });
        }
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
        flaps.clear();
        starts.clear();
        starts.push(0);
        for (vertex, record) in mesh.vertices.iter() {
            if self.stars[vertex as usize].spokes.is_empty() {
                self.update_star(mesh, vertex);
            }
            let star @ &Star { mass, area, rest_curvature, .. } = &self.stars[vertex as usize];
            let material =
                triangles[triangle_of[star.spokes[0].corner as usize / 3] as usize].material;
            nodes.push(Node { vertex, shell: record.shell, material, mass, area, rest_curvature });
            spokes.extend(star.spokes.iter().map(renumbered));
            flaps.extend(&star.flaps);
            starts.push(spokes.len() as u32);
        }
        let place = |node: &Node| {
            let vertex = &mesh.vertices[node.vertex];
            (vertex.piece, vertex.start, node.area)
        };
        *basis = CoarseBasis::new(&Vec::from_iter(nodes.iter().map(place)));
    }

    /// The direction of the warp in the rest shape.
    fn warp(&self, mesh: &Mesh, face: &Face) -> Vec3 {
        let corners = face.corners.map(|vertex| &mesh.vertices[vertex]);
        let warp = self.scene.shells[corners[0].shell as usize].cloth.warp;
        let [s, t] = warp.on(&corners.map(|corner| corner.start), || face.uvs);
        let [a, b, c] = mesh.at_rest(face);
        s * (b - a) + t * (c - a)
    }

    fn update_star(&mut self, mesh: &Mesh, vertex: u32) {
        let is_curved = self.is_curved[mesh.vertices[vertex].shell as usize];
        let (materials, star) = (&self.materials, &mut self.stars[vertex as usize]);
        let Star { spokes, flaps, mass, area, .. } = star;
        let spoke =
            |end, corner, far| Spoke { end, corner, far, cotangents: 0.0, bending: [0.0; 2] };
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
        let count = spokes.len();
        flaps.clear();
        flaps.resize(if self.is_curved.contains(&true) { count } else { 0 }, Flaps::default());
        for k in 0..count {
            if spokes[k].corner == NONE {
                continue;
            }
            let (next, before) = ((k + 1) % count, (k + count - 1) % count);
            let (face, corner) = (&mesh.faces[spokes[k].corner / 3], spokes[k].corner as usize % 3);
            let rest = mesh.at_rest(face);
            let [centre, a, b] = [0, 1, 2].map(|turn| rest[(corner + turn) % 3]);
            spokes[k].cotangents += bending::cotangent(&b, &centre, &a) as f32;
            spokes[next].cotangents += bending::cotangent(&a, &centre, &b) as f32;
            let [on_spoke, on_rim] =
                [(corner + 2) % 3, corner].map(|edge| hinge_at_rest(mesh, materials, face, edge));
            if is_curved {
                let hinge = |(rest, materials)| Hinge::new([0; 4], &rest, materials);
                let flap = |rest: Option<_>| {
                    rest.map(hinge).map_or([0.0; 2], |h| [h.stiffness, h.rest_angle])
                };
                flaps[k] = [flap(on_spoke), flap(on_rim)];
                continue;
            }
            if let Some([centre, end, left, right]) =
                on_spoke.map(|(rest, materials)| bending::weights(&rest, materials))
            {
                for (spoke, weight) in [(k, end), (next, left), (before, right)] {
                    spokes[spoke].bending[0] += centre * weight;
                }
            }
            if let Some([end, other, centre, far]) =
                on_rim.map(|(rest, materials)| bending::weights(&rest, materials))
            {
                spokes[k].bending = [spokes[k].bending[0] + centre * end, centre * far];
                spokes[next].bending[0] += centre * other;
            }
        }
        star.rest_curvature = if is_curved { rest_curvature(mesh, vertex, star) } else { 0.0 };
    }
}

/// The four corners of the hinge at an edge and the materials on its two sides, unless it is a border.
pub(super) fn hinge_at_rest<'a>(
    mesh: &Mesh,
    materials: &'a Materials,
    face: &Face,
    edge: usize,
) -> Option<([Vec3; 4], [&'a ShellMaterial; 2])> {
    let corners = mesh.hinge_at_rest(face, edge)?;
    Some((
        corners,
        [face, &mesh.faces[face.across[edge]]].map(|side| materials.get(side.root as usize)),
    ))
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
