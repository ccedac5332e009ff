//! Decimates any soup of triangles by merging vertices into their neighbours. A vertex round which
//! the soup is not a manifold stays.

use arrayvec::ArrayVec;

use super::room::Room;
use crate::geometry::closest::{Closest, point_triangle};
use crate::geometry::{Vec3, gather};
use crate::progressive::hierarchy::Origin;

/// The most triangles at a vertex that goes, or that takes another's.
const MAX_FAN: usize = 20;
/// Short edges go first, in passes that each take edges this many times longer.
const GROWTH: f64 = 1.5;
const PASSES: i32 = 14;
/// No triangle turns by more than 60° in one merge.
const TURN_COSINE: f64 = 0.5;
/// No merge makes a triangle whose height is less than this share of its length, unless one was.
const SLIVER: f64 = 0.1;

pub(super) struct Thinning {
    /// Where the vertices are at the start, and at other times.
    poses: Vec<Vec<Vec3>>,
    triangles: Vec<Option<[u32; 3]>>,
    /// The triangles at each vertex.
    fans: Vec<Vec<u32>>,
    /// The vertices that have gone, on the triangle that is nearest to each.
    riders: Vec<Vec<u32>>,
    /// The vertex that each was merged into, or itself.
    parents: Vec<u32>,
}

/// A triangle at a vertex, with its other corners in turn.
type Sector = (u32, [u32; 2]);
/// A triangle that stays, with its corners after a merge.
type Moved = (u32, [u32; 3]);

impl Thinning {
    pub fn new(triangles: &[[u32; 3]], poses: Vec<Vec<Vec3>>) -> Self {
        let mut fans = vec![vec![]; poses[0].len()];
        for (triangle, corners) in (0..).zip(triangles) {
            corners.iter().for_each(|&corner| fans[corner as usize].push(triangle));
        }
        Self {
            triangles: triangles.iter().copied().map(Some).collect(),
            riders: vec![vec![]; triangles.len()],
            parents: (0..fans.len() as u32).collect(),
            fans,
            poses,
        }
    }

    /// Closes edges shorter than `edge`, while no vertex ends up over `error` from the surface.
    pub fn coarsen(&mut self, edge: f64, error: f64, room: &Room) {
        for pass in (0..PASSES).rev() {
            let longest = edge / GROWTH.powi(pass);
            for (triangle, k) in (0..self.triangles.len()).flat_map(|t| [(t, 0), (t, 1), (t, 2)]) {
                let Some(corners) = self.triangles[triangle] else { continue };
                let ends = [corners[k], corners[(k + 1) % 3]];
                let [from, to] = gather(&self.poses[0], ends);
                if (to - from).norm_squared() < longest * longest {
                    self.try_merge(ends, error, room);
                }
            }
        }
    }

    /// In rising order.
    pub fn kept(&self) -> Vec<u32> {
        (0..).zip(&self.parents).filter_map(|(v, &parent)| (v == parent).then_some(v)).collect()
    }

    pub fn triangles(&self) -> impl Iterator<Item = [u32; 3]> {
        self.triangles.iter().flatten().copied()
    }

    /// Where `vertices` have gone. `number` renames those that are kept.
    pub fn origins(&self, vertices: &[u32], number: impl Fn(u32) -> u32) -> Vec<Origin> {
        let mut carriers = vec![None; self.parents.len()];
        for (&corners, riders) in self.triangles.iter().zip(&self.riders) {
            riders.iter().for_each(|&rider| carriers[rider as usize] = corners);
        }
        let origin = |&vertex: &u32| {
            let mut ancestor = vertex;
            while self.parents[ancestor as usize] != ancestor {
                ancestor = self.parents[ancestor as usize];
            }
            let corners = carriers[vertex as usize].unwrap_or([vertex; 3]);
            let [_, a, b, c] = closest(&self.poses[0], vertex, corners).weights;
            Origin { ancestor: number(ancestor), foot: (corners.map(&number), [-a, -b, -c]) }
        };
        vertices.iter().map(origin).collect()
    }

    /// `None` if the merge is refused.
    fn try_merge(&mut self, [gone, kept]: [u32; 2], error: f64, room: &Room) -> Option<()> {
        let sectors = self.sectors(gone)?;
        let moved = sectors.iter().filter(|(_, rim)| !rim.contains(&kept));
        let moved: ArrayVec<Moved, MAX_FAN> = moved.map(|&(t, [a, b])| (t, [kept, a, b])).collect();
        let is_sound = !moved.is_empty()
            && self.fans[kept as usize].len() + moved.len() <= MAX_FAN
            && self.keeps_outline(&sectors, [gone, kept], error)
            && self.keeps_topology(&sectors, kept)
            && self.keeps_shape(&moved, gone);
        is_sound.then_some(())?;

        let riders = sectors.iter().flat_map(|&(triangle, _)| &self.riders[triangle as usize]);
        let land = |&rider: &u32| {
            let mut landings = self.poses.iter().map(|x| nearest(x, rider, &moved));
            let (distance, triangle) = landings.next()?;
            let is_near = distance <= error && landings.all(|(distance, _)| distance <= error);
            is_near.then_some((rider, triangle, distance))
        };
        let landings: Vec<_> = [gone].iter().chain(riders).map(land).collect::<Option<_>>()?;
        // The surface moves about as far as the vertex is from it afterwards. With twice that to
        // spare, it passes over no shell and leaves each most of its gap.
        let margin = 2.0 * landings[0].2;
        let fits =
            |&(_, corners): &Moved| room.has_place_for(gather(&self.poses[0], corners), margin);
        moved.iter().all(fits).then(|| {
            self.merge(&sectors, [gone, kept]);
            landings.iter().for_each(|&(rider, t, _)| self.riders[t as usize].push(rider));
        })
    }

    fn merge(&mut self, sectors: &[Sector], [gone, kept]: [u32; 2]) {
        for &(triangle, rim) in sectors {
            let stays = !rim.contains(&kept);
            self.triangles[triangle as usize] = stays.then_some([kept, rim[0], rim[1]]);
            self.riders[triangle as usize].clear();
            if stays {
                self.fans[kept as usize].push(triangle);
            } else {
                rim.iter().for_each(|&v| self.fans[v as usize].retain(|&t| t != triangle));
            }
        }
        (self.fans[gone as usize], self.parents[gone as usize]) = (vec![], kept);
    }

    /// The triangles round a vertex in turn, if they make one disc or one open fan.
    fn sectors(&self, hub: u32) -> Option<ArrayVec<Sector, MAX_FAN>> {
        let mut sectors = ArrayVec::<Sector, MAX_FAN>::new();
        for &triangle in &self.fans[hub as usize] {
            let mut corners = self.triangles[triangle as usize]?;
            let place = corners.iter().position(|&corner| corner == hub)?;
            corners.rotate_left(place);
            if sectors.iter().any(|(_, rim)| rim[0] == corners[1] || rim[1] == corners[2]) {
                return None;
            }
            sectors.try_push((triangle, [corners[1], corners[2]])).ok()?;
        }
        let is_first = |(_, rim): &Sector| sectors.iter().all(|(_, other)| other[1] != rim[0]);
        let first = sectors.iter().position(is_first).unwrap_or(0);
        sectors.swap(0, first);
        for k in 1..sectors.len() {
            let next = (k..sectors.len()).find(|&j| sectors[j].1[0] == sectors[k - 1].1[1])?;
            sectors.swap(k, next);
        }
        Some(sectors)
    }

    /// A vertex on a boundary goes only along it, and only where it is nearly straight.
    fn keeps_outline(&self, sectors: &[Sector], [gone, kept]: [u32; 2], error: f64) -> bool {
        let (first, last) = (sectors[0].1[0], sectors[sectors.len() - 1].1[1]);
        let is_straight =
            |x: &Vec<Vec3>| closest(x, gone, [first, last, last]).separation.norm() <= error / 2.0;
        first == last || [first, last].contains(&kept) && self.poses.iter().all(is_straight)
    }

    /// The link condition: the ends have no neighbour in common but the corners opposite the edge.
    fn keeps_topology(&self, sectors: &[Sector], kept: u32) -> bool {
        let rims = || sectors.iter().map(|(_, rim)| rim);
        let is_opposite = |v: u32| rims().any(|rim| rim.contains(&kept) && rim.contains(&v));
        let around = self.fans[kept as usize].iter().filter_map(|&t| self.triangles[t as usize]);
        around.flatten().all(|v| is_opposite(v) || rims().all(|rim| !rim.contains(&v)))
    }

    fn keeps_shape(&self, moved: &[Moved], gone: u32) -> bool {
        let measure = |corners: [u32; 3]| {
            let [a, b, c] = gather(&self.poses[0], corners);
            let longest = [b - a, c - b, a - c].map(|edge| edge.norm_squared());
            let normal = (b - a).cross(&(c - a));
            (normal.normalize(), normal.norm() / longest.into_iter().fold(0.0, f64::max))
        };
        moved.iter().all(|&(_, [kept, a, b])| {
            let [before, after] = [gone, kept].map(|hub| measure([hub, a, b]));
            before.0.dot(&after.0) > TURN_COSINE && after.1 >= SLIVER.min(0.9 * before.1)
        })
    }
}

fn closest(x: &[Vec3], vertex: u32, [a, b, c]: [u32; 3]) -> Closest {
    point_triangle(&gather(x, [vertex, a, b, c]))
}

/// The distance from a vertex to the nearest of some triangles, and that triangle.
fn nearest(x: &[Vec3], vertex: u32, triangles: &[Moved]) -> (f64, u32) {
    let all =
        triangles.iter().map(|&(t, corners)| (closest(x, vertex, corners).separation.norm(), t));
    all.min_by(|a, b| a.0.total_cmp(&b.0)).expect("some triangle stays")
}
