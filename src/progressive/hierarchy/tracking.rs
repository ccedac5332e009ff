//! Points carried from triangle to triangle through the flattening of each collapse.
//!
//! Every place that a vertex has ever held is a *site*, and the first sites are the finest
//! vertices. A site needs no work while its vertex stays there. After that it rides on a triangle.

use arrayvec::ArrayVec;

use super::flattening::{Flattening, Point, cross};
use super::surface::{MAX_FAN, Patch, Sector, Surface};
use crate::geometry::Vec3;

/// How far outside a held triangle, in barycentric terms, a pinned site still prefers it.
const HELD_PREFERENCE: f64 = 0.2;

pub(super) struct Tracker {
    sites: Vec<Site>,
    /// The site at which each vertex is.
    current: Vec<u32>,
    /// The sites on each triangle.
    riders: Vec<Vec<Rider>>,
    /// Scratch space: a patch's riders, in its flattening.
    in_transit: Vec<(Rider, Point)>,
}

struct Site {
    start: Vec3,
    rest: Vec3,
    /// The vertex that is or was there.
    vertex: u32,
}

#[derive(Clone, Copy)]
struct Rider {
    site: u32,
    is_pinned: bool,
    /// The weights of the triangle's second and third corners.
    along: [f64; 2],
}

impl Tracker {
    pub fn new(surface: &Surface) -> Self {
        let positions = &surface.mesh.positions;
        let site = |(vertex, (&start, &rest))| Site { start, rest, vertex };
        Self {
            sites: (0..).zip(positions.iter().zip(&surface.rest)).map(site).collect(),
            current: (0..positions.len() as u32).collect(),
            riders: vec![Vec::new(); surface.mesh.triangles.len()],
            in_transit: Vec::new(),
        }
    }

    pub fn site_of(&self, vertex: u32) -> u32 {
        self.current[vertex as usize]
    }

    pub fn start(&self, site: u32) -> Vec3 {
        self.sites[site as usize].start
    }

    pub fn rest(&self, site: u32) -> Vec3 {
        self.sites[site as usize].rest
    }

    /// Moves the patch's sites onto its fan. `surface` is as before the collapse.
    pub fn collapse(
        &mut self,
        surface: &Surface,
        patch: &Patch,
        position: &Vec3,
        map: &Flattening,
    ) {
        for triangle in patch.sectors().map(|sector| sector.triangle as usize) {
            let [a, b, c] = surface.mesh.triangles[triangle].map(|vertex| map.before(vertex));
            let flat =
                |rider: Rider| (rider, a + (b - a) * rider.along[0] + (c - a) * rider.along[1]);
            self.in_transit.extend(self.riders[triangle].drain(..).map(flat));
        }
        patch.wings.iter().for_each(|wing| self.riders[wing.triangle as usize] = Vec::new());

        let mut merged_site = self.sites.len() as u32;
        for end in patch.ends {
            let (site, is_pinned) =
                (self.site_of(end), surface.labels[end as usize].pins.is_some());
            if surface.position(end) == *position {
                merged_site = site;
            } else {
                self.in_transit.push((Rider { site, is_pinned, along: [0.0; 2] }, map.before(end)));
            }
        }
        let kept = patch.ends[0];
        match self.sites.get_mut(merged_site as usize) {
            Some(site) => site.vertex = kept,
            None => {
                let rest = surface.merged_rest(patch, position);
                self.sites.push(Site { start: *position, rest, vertex: kept });
            }
        }
        self.current[kept as usize] = merged_site;

        let fan: ArrayVec<Landing, MAX_FAN> =
            patch.fan.iter().map(|sector| Landing::new(surface, sector, map)).collect();
        for (rider, point) in self.in_transit.drain(..) {
            let mut best = (f64::NEG_INFINITY, &fan[0]);
            for landing in &fan {
                let [a, b, c] = landing.weights(point);
                let bonus = if rider.is_pinned && landing.is_held { HELD_PREFERENCE } else { 0.0 };
                let depth = a.min(b).min(c) + bonus;
                if depth > best.0 {
                    best = (depth, landing);
                }
            }
            let [_, b, c] = best.1.weights(point);
            self.riders[best.1.triangle as usize].push(Rider { along: [b, c], ..rider });
        }
    }

    /// The triangle of each site, where it is still tracked.
    pub fn triangles(&self, surface: &Surface) -> Vec<u32> {
        let at_vertex = |site: &Site| {
            let around = surface.around(site.vertex).iter().copied();
            let is_held = |&t: &u32| surface.is_held(surface.mesh.triangles[t as usize]);
            around.max_by_key(is_held).unwrap_or_default()
        };
        let mut triangles: Vec<u32> = self.sites.iter().map(at_vertex).collect();
        for (triangle, riders) in (0..).zip(&self.riders) {
            riders.iter().for_each(|rider| triangles[rider.site as usize] = triangle);
        }
        triangles
    }

    /// Drops the riders that only the level just finished needed.
    pub fn keep_finest(&mut self) {
        let finest = self.current.len() as u32;
        self.riders.iter_mut().for_each(|riders| riders.retain(|rider| rider.site < finest));
    }
}

/// A triangle of the fan, in the flattening.
struct Landing {
    triangle: u32,
    is_held: bool,
    origin: Point,
    /// The edges from the first corner, divided by twice the area.
    edges: [Point; 2],
}

impl Landing {
    fn new(surface: &Surface, sector: &Sector, map: &Flattening) -> Self {
        let vertices = surface.mesh.triangles[sector.triangle as usize];
        let mut corners = map.after(sector);
        corners.rotate_right(vertices.iter().take_while(|&&vertex| vertex != sector.hub).count());
        let [origin, b, c] = corners;
        let edges = [b, c].map(|corner| (corner - origin) / cross(b - origin, c - origin));
        Self { triangle: sector.triangle, is_held: surface.is_held(vertices), origin, edges }
    }

    #[inline]
    fn weights(&self, point: Point) -> [f64; 3] {
        let offset = point - self.origin;
        let (b, c) = (cross(offset, self.edges[1]), cross(self.edges[0], offset));
        [1.0 - b - c, b, c]
    }
}
