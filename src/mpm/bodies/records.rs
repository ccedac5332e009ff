//! What both back ends keep of solids and rigid bodies, as in `bodies/records.wgsl`.

use crate::geometry::Vec3;
use crate::gpu::shared;
use crate::mpm::model::Vec3f;

/// No rigid body, no partner, no sample.
pub(in crate::mpm) const NONE: u32 = u32::MAX;
/// A partner with this bit is a wall's face. Any other is the sample whose triangle is touched.
pub(super) const WALL: u32 = 1 << 31;

shared! {
    /// Of a solid's tetrahedra, or of a rigid body's surface.
    pub(in crate::mpm) struct Vertex {
        pub cell: [i32; 3],
        /// A rigid body's have none.
        pub mass: f32,
        pub fraction: [f32; 3],
        /// The number of its keys, or `FREE`.
        pub driven: u32,
        /// At the end of the last step.
        pub velocity: [f32; 3],
        pub rigid: u32,
        /// In this step, before any contact.
        pub trial: [f32; 3],
        /// A bit for each axis that a pin holds in this step.
        pub held: u32,
        /// Where it is at rest: for a rigid body, from its pivot.
        pub start: [f32; 3],
        /// The solids are counted first.
        pub body: u32,
    }

    pub(in crate::mpm) struct Tetrahedron {
        pub corners: [u32; 4],
        /// At rest, those of the shape functions of all corners but the first.
        pub gradients: [[f32; 3]; 3],
        pub mass: f32,
        /// The sum of the squares of all four.
        pub sharpness: f32,
        pub material: u32,
    }

    /// A collision particle: a point that is tied to a triangle of a body's surface.
    pub(in crate::mpm) struct Sample {
        pub corners: [u32; 3],
        /// The fourth corner of the tetrahedron below.
        pub apex: u32,
        pub weights: [f32; 3],
        /// How far outside the surface a node meets it.
        pub margin: f32,
        /// This and the normal are as of the last search.
        pub point: [f32; 3],
        /// In its bucket.
        pub next: u32,
        pub normal: [f32; 3],
        pub partner: u32,
        /// How far it has crept along its partner while it stuck, and if both are rigid, into it.
        pub shear: [f32; 3],
        /// With its partner.
        pub friction: f32,
        /// The way that its partner pushes it, or zero while they are apart.
        pub pressed: [f32; 3],
        /// Its own, for particles and shells.
        pub grid_friction: f32,
        /// How far the matter of the grid has been pushed into it and along it.
        pub fibre: [f32; 3],
        /// Of the part of its triangle that it stands for, with room to stretch and to go stale.
        pub radius: f32,
        /// If it is of a rigid body that is rounded there: the way to it at the start from the centre of
        /// curvature, and how far the smooth surface lies above it.
        pub bulge: [f32; 3],
        pub lift: f32,
        /// If nothing soft has a part in its contact, the rest is what the rounds of one step keep of that.
        /// Where they touch, and [`SurfacePoint::mobility`](super::cpu::impulses::SurfacePoint::mobility)
        /// for both, which is 0 for any other sample.
        pub spot: [f32; 3],
        pub mobility_along: f32,
        /// The velocity that it should have, relative to its partner unless that is a wall.
        pub aim: [f32; 3],
        pub mobility_across: f32,
        /// So far, and the share of the shear that friction can hold.
        pub impulse: [f32; 3],
        pub held: f32,
    }

    pub(in crate::mpm) struct Rigid {
        /// Of its pivot: the hinge, or else the centre of mass.
        pub cell: [i32; 3],
        pub mass: f32,
        pub fraction: [f32; 3],
        /// Zero on a hinge.
        pub inverse_mass: f32,
        pub velocity: [f32; 3],
        /// How far its furthest vertex is from the pivot.
        pub radius: f32,
        /// Angular, about the pivot.
        pub momentum: [f32; 3],
        pub restitution: f32,
        /// The hinge's, or zero.
        pub axis: [f32; 3],
        /// Whether the last round of contact changed its motion by enough to matter.
        pub is_stirred: u32,
        /// From the pivot to the centre of mass, at the start.
        pub offset: [f32; 3],
        pub _offset: u32,
        /// From the start, as a quaternion with its real part last.
        pub orientation: [f32; 4],
        /// The inverse of its inertia: at the start, and in this step.
        pub compliance_at_start: [[f32; 4]; 3],
        pub compliance: [[f32; 4]; 3],
    }
}

/// A position as a whole cell and a fraction.
pub(super) fn split(cells: &Vec3) -> ([i32; 3], [f32; 3]) {
    (cells.map(|x| x.floor() as i32).into(), cells.map(|x| (x - x.floor()) as f32).into())
}

pub(super) fn joined(cell: [i32; 3], fraction: [f32; 3]) -> Vec3 {
    Vec3::from_fn(|axis, _| f64::from(cell[axis]) + f64::from(fraction[axis]))
}

/// The position that lies this far from the corner of a cell.
#[inline]
pub(super) fn carried(cell: [i32; 3], way: Vec3f) -> ([i32; 3], [f32; 3]) {
    // The baseline of x86 has no instruction for `floor`.
    let whole = way.map(|x| (x as i32).wrapping_sub(i32::from(x < x as i32 as f32)));
    (
        [0, 1, 2].map(|axis| cell[axis].wrapping_add(whole[axis])),
        [0, 1, 2].map(|axis| way[axis] - whole[axis] as f32),
    )
}

impl Vertex {
    #[inline]
    pub fn point(&self) -> Vec3f {
        Vec3f::from_fn(|axis, _| self.cell[axis] as f32 + self.fraction[axis])
    }
}
