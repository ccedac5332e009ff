//! A mesh whose edges can be collapsed. Vertices and triangles keep their finest numbers.

use arrayvec::ArrayVec;

use super::{Label, rest};
use crate::geometry::topology::components;
use crate::geometry::{TriMesh, Vec3};
use crate::progressive::pin_sets::PinSets;
use crate::scene::Scene;

/// No collapse makes a vertex with more triangles than this, which bounds the work on a patch.
pub(super) const MAX_FAN: usize = 24;
/// The two ends of an edge and all their neighbours.
pub(super) const MAX_PATCH_VERTICES: usize = MAX_FAN + 5;

pub(super) struct Surface {
    /// Includes the vertices and triangles that are gone.
    pub mesh: TriMesh,
    pub rest: Vec<Vec3>,
    /// For each shell, whether `rest` differs from the positions of `mesh`.
    pub separate_rests: Vec<bool>,
    /// For each shell, whether it would be flat, though its rest shape gives no pose in which it is.
    pub is_flattened: Vec<bool>,
    pub labels: Vec<Label>,
    /// The lowest vertex of each vertex's connected piece.
    pub pieces: Vec<u32>,
    pub is_one_piece: bool,
    /// The triangles at each vertex: none once it is gone.
    around: Vec<Vec<u32>>,
    is_live: Vec<bool>,
}

/// The triangles at either end of an edge.
pub(super) struct Patch {
    /// The vertex that stays, then the one that goes.
    pub ends: [u32; 2],
    /// The triangles that stay, and become the fan of the merged vertex.
    pub fan: ArrayVec<Sector, MAX_FAN>,
    /// The triangles on the edge, which go.
    pub wings: ArrayVec<Sector, 2>,
}

/// A triangle as seen from one end of the edge: its corners are `hub` and then `rim`, in turn.
#[derive(Clone, Copy)]
pub(super) struct Sector {
    pub triangle: u32,
    pub hub: u32,
    pub rim: [u32; 2],
}

impl Sector {
    pub fn corners(&self) -> [u32; 3] {
        [self.hub, self.rim[0], self.rim[1]]
    }
}

impl Patch {
    /// Every triangle before the collapse.
    pub fn sectors(&self) -> impl Iterator<Item = &Sector> + Clone {
        self.fan.iter().chain(&self.wings)
    }

    /// The third corner of each triangle on the edge.
    pub fn opposites(&self) -> impl Iterator<Item = u32> {
        self.wings.iter().map(|wing| wing.rim[usize::from(wing.rim[0] == self.ends[1])])
    }

    /// The ends, then their neighbours, each once.
    pub fn vertices(&self) -> ArrayVec<u32, MAX_PATCH_VERTICES> {
        let mut vertices: ArrayVec<_, _> = self.ends.into_iter().collect();
        for vertex in self.sectors().flat_map(|sector| sector.rim) {
            if !vertices.contains(&vertex) {
                vertices.push(vertex);
            }
        }
        vertices
    }
}

impl Surface {
    /// Every shell of the scene, one after the other.
    pub fn new(scene: &Scene) -> Self {
        let (mut mesh, (_, labels)) = (TriMesh::default(), PinSets::of(scene));
        scene.shells.iter().for_each(|shell| mesh.append(&shell.mesh));
        let mut around: Vec<_> = labels.iter().map(|_| Vec::with_capacity(8)).collect();
        for (triangle, corners) in (0..).zip(&mesh.triangles) {
            corners.iter().for_each(|&vertex| around[vertex as usize].push(triangle));
        }
        let pieces = components(labels.len(), &mesh.triangles);
        let is_one_piece = pieces.iter().all(|&piece| piece == 0);
        let is_live = vec![true; mesh.triangles.len()];
        let is_flattened = Vec::from_iter(scene.shells.iter().map(rest::is_flattened));
        let shells = scene.shells.iter().zip(&is_flattened);
        let rests = Vec::from_iter(shells.map(|(shell, &flat)| rest::for_decimation(shell, flat)));
        let separate_rests = rests.iter().map(Option::is_some).collect();
        let rests = rests.into_iter().zip(&scene.shells);
        let rest = rests.flat_map(|(rest, s)| rest.unwrap_or_else(|| s.mesh.positions.clone()));
        Self {
            mesh,
            rest: rest.collect(),
            separate_rests,
            is_flattened,
            labels,
            pieces,
            is_one_piece,
            around,
            is_live,
        }
    }

    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3 {
        self.mesh.positions[vertex as usize]
    }

    #[inline]
    pub fn around(&self, vertex: u32) -> &[u32] {
        &self.around[vertex as usize]
    }

    /// In rising order.
    pub fn live_vertices(&self) -> impl Iterator<Item = u32> {
        (0..self.around.len() as u32).filter(|&vertex| !self.around(vertex).is_empty())
    }

    /// In rising order.
    pub fn live_triangles(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.is_live).filter_map(|(triangle, &is_live)| is_live.then_some(triangle))
    }

    #[inline]
    pub fn sectors(&self, hub: u32) -> impl Iterator<Item = Sector> {
        self.around(hub).iter().map(move |&triangle| {
            let [a, b, c] = self.mesh.triangles[triangle as usize];
            let rim = if a == hub {
                [b, c]
            } else if b == hub {
                [c, a]
            } else {
                [a, b]
            };
            Sector { triangle, hub, rim }
        })
    }

    /// `None` if the merged vertex would have no triangles, or too many.
    #[inline]
    pub fn patch(&self, ends: [u32; 2]) -> Option<Patch> {
        let mut patch = Patch { ends, fan: ArrayVec::new(), wings: ArrayVec::new() };
        for sector in self.sectors(ends[0]) {
            if sector.rim.contains(&ends[1]) {
                patch.wings.push(sector);
            } else {
                patch.fan.try_push(sector).ok()?;
            }
        }
        for sector in self.sectors(ends[1]).filter(|sector| !sector.rim.contains(&ends[0])) {
            patch.fan.try_push(sector).ok()?;
        }
        (!patch.fan.is_empty()).then_some(patch)
    }

    /// Whether a triangle cannot move, because one pin holds all its corners.
    #[inline]
    pub fn is_held(&self, corners: [u32; 3]) -> bool {
        let pin = |k: usize| self.labels[corners[k] as usize].pins;
        pin(0).is_some() && pin(0) == pin(1) && pin(0) == pin(2)
    }

    /// A sector's corners before the collapse.
    #[inline]
    pub fn before(&self, sector: &Sector) -> [Vec3; 3] {
        self.after(sector, &self.position(sector.hub))
    }

    /// A sector's corners with the merged vertex at `position`.
    #[inline]
    pub fn after(&self, sector: &Sector, position: &Vec3) -> [Vec3; 3] {
        [*position, self.position(sector.rim[0]), self.position(sector.rim[1])]
    }

    /// Merges the ends at `position`. Triangles keep the order of their corners.
    pub fn collapse(&mut self, patch: &Patch, position: Vec3) {
        let [kept, gone] = patch.ends;
        self.rest[kept as usize] = self.merged_rest(patch, &position);
        for wing in &patch.wings {
            self.is_live[wing.triangle as usize] = false;
            for vertex in wing.corners() {
                self.around[vertex as usize].retain(|&triangle| triangle != wing.triangle);
            }
        }
        for triangle in std::mem::take(&mut self.around[gone as usize]) {
            let corners = &mut self.mesh.triangles[triangle as usize];
            *corners = corners.map(|vertex| if vertex == gone { kept } else { vertex });
            self.around[kept as usize].push(triangle);
        }
        self.mesh.positions[kept as usize] = position;
    }
}
