//! What decimation must keep: boundaries, the outlines of pinned regions, corners and point loads.

use super::surface::{Patch, Surface};
use crate::geometry::topology::{Edges, Lists};
use crate::scene::Scene;

/// An outline has a corner where it turns by more than about 50°...
const CORNER_COSINE: f64 = 0.64;
/// ...both at once and over this many edges on each side, which the steps of a staircase do not.
const CORNER_REACH: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Free,
    /// Slides along an outline, on which it has these two neighbours.
    Outline([u32; 2]),
    /// Stays where it is.
    Fixed,
}

pub(super) struct Features {
    roles: Vec<Role>,
    on_boundary: Vec<bool>,
}

impl Features {
    /// Also returns the edges of all outlines.
    pub fn find(scene: &Scene, surface: &Surface) -> (Self, Vec<[u32; 2]>) {
        let count = surface.labels.len();
        let (mut outlines, mut on_boundary) = (Vec::new(), vec![false; count]);
        let pin = |vertex: u32| surface.labels[vertex as usize].pins;
        for sides in Edges::of(&surface.mesh.triangles).sides() {
            let [a, b] = sides[0].edge();
            let is_pinned = pin(a).is_some() && pin(a) == pin(b);
            if sides.len() == 1 {
                (on_boundary[a as usize], on_boundary[b as usize]) = (true, true);
            }
            if sides.len() == 1 || is_pinned && sides.iter().any(|s| pin(s.opposite) != pin(a)) {
                outlines.push([a, b]);
            }
        }

        let neighbours = Lists::group(count, outlines.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
        let role = |vertex: u32| match *neighbours.get(vertex as usize) {
            [] => Role::Free,
            // A pinned stretch of boundary keeps its ends.
            [a, b] if pin(vertex).is_none() || [a, b].map(pin) == [pin(vertex); 2] => {
                Role::Outline([a, b])
            }
            _ => Role::Fixed,
        };
        let mut features = Self { roles: (0..count as u32).map(role).collect(), on_boundary };
        let corners = (0..count as u32).filter(|&vertex| features.is_corner(surface, vertex));
        for vertex in corners.chain(point_loads(scene, surface)).collect::<Vec<_>>() {
            features.roles[vertex as usize] = Role::Fixed;
        }
        (features, outlines)
    }

    fn is_corner(&self, surface: &Surface, vertex: u32) -> bool {
        let Role::Outline(neighbours) = self.role(vertex) else { return false };
        [1, CORNER_REACH].into_iter().all(|reach| {
            let [back, ahead] = neighbours.map(|first| {
                let (mut from, mut to) = (vertex, first);
                for _ in 1..reach {
                    (from, to) = (to, self.beyond(from, to).unwrap_or(to));
                }
                surface.position(to) - surface.position(vertex)
            });
            -back.dot(&ahead) <= CORNER_COSINE * back.norm() * ahead.norm()
        })
    }

    #[inline]
    pub fn role(&self, vertex: u32) -> Role {
        self.roles[vertex as usize]
    }

    #[inline]
    pub fn on_boundary(&self, vertex: u32) -> bool {
        self.on_boundary[vertex as usize]
    }

    /// The vertex after `to` on the outline that comes from `from`, if `to` slides along one.
    pub fn beyond(&self, from: u32, to: u32) -> Option<u32> {
        match self.role(to) {
            Role::Outline([a, b]) if a == from => Some(b),
            Role::Outline([a, b]) if b == from => Some(a),
            _ => None,
        }
    }

    /// An edge's ends with the one to keep first, or `None` if its collapse would harm a feature.
    /// Two vertices on outlines merge only along one, so no boundary is ever pinched.
    #[inline]
    pub fn orient(&self, surface: &Surface, [a, b]: [u32; 2]) -> Option<[u32; 2]> {
        if surface.labels[a as usize] != surface.labels[b as usize] {
            return None;
        }
        let may_absorb = |kept: u32, gone: u32| match self.role(gone) {
            Role::Free => true,
            Role::Fixed => false,
            Role::Outline(_) => self
                .beyond(kept, gone)
                .is_some_and(|next| next != kept && Some(next) != self.beyond(gone, kept)),
        };
        [[a, b], [b, a]].into_iter().find(|&[kept, gone]| may_absorb(kept, gone))
    }

    pub fn collapse(&mut self, patch: &Patch) {
        let [kept, gone] = patch.ends;
        let Some(next) = self.beyond(kept, gone) else { return };
        for (vertex, replacement) in [(kept, next), (next, kept)] {
            if let Role::Outline(neighbours) = &mut self.roles[vertex as usize] {
                *neighbours = neighbours.map(|v| if v == gone { replacement } else { v });
            }
        }
    }
}

/// The loaded vertices that share their load with no neighbour.
fn point_loads(scene: &Scene, surface: &Surface) -> Vec<u32> {
    let (mut found, mut first) = (Vec::new(), 0);
    for shell in &scene.shells {
        for load in &shell.loads {
            let is_loaded = |vertex: u32| load.vertices.binary_search(&(vertex - first)).is_ok();
            let is_alone = |&v: &u32| !surface.sectors(v).flat_map(|s| s.rim).any(is_loaded);
            found.extend(load.vertices.iter().map(|vertex| first + vertex).filter(is_alone));
        }
        first += shell.mesh.positions.len() as u32;
    }
    found
}
