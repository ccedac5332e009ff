//! The structs that only the kernels use, as `wgsl/mpm` explains them.

use crate::gpu::shared;

/// Cells in a block, and threads in its workgroup.
pub(super) const CELLS: usize = 64;

shared! {
    pub(super) struct Setting {
        pub low: [i32; 3],
        pub _gap: u32,
        pub size: [u32; 3],
        pub first_cell: u32,
        pub softness: f32,
        pub is_for_flow: u32,
        pub first: u32,
        pub capacity: u32,
        pub slot_mask: u32,
        pub planes: u32,
        pub tree_size: u32,
        pub knots: u32,
        pub corners: u32,
        pub flip: f32,
        pub damping: f32,
        pub controls: u32,
        pub of_shells: u32,
        pub bits: u32,
        pub tether: f32,
        pub grip: f32,
        pub soft_vertices: u32,
        pub rigids: u32,
        pub bodies: u32,
        pub solid_bits: u32,
        pub bucket_mask: u32,
        pub even_clusters: u32,
        pub odd_clusters: u32,
        pub friction: f32,
        pub pace: f32,
        pub firmness: f32,
        pub job: u32,
        pub _end: u32,
    }

    pub(super) struct Link {
        hidden: [u32; 2],
        block: u32,
        arrived_before: u32,
        next: u32,
        seat: u32,
        is_tracer: u32,
        _end: u32,
    }

    pub(super) struct Visit { block: u32, is_new: u32 }

    pub(super) struct Load { diagonal: [f32; 3], mass: f32, off: [f32; 3], stiffness: f32 }

    pub(super) struct Block { pub place: [i32; 3], around: [u32; 27], _end: [u32; 2] }

    pub(super) struct Branch { pub low: [f32; 3], pub size: u32, pub high: [f32; 3], pub face: u32 }

    pub(super) struct Unknown {
        free: [f32; 3],
        mass: f32,
        velocity: [f32; 3],
        diagonal: f32,
        residual: [f32; 3],
        pressed: u32,
        product: [f32; 3],
        is_stuck: u32,
        wall: [f32; 3],
        drag: f32,
        freedom: [[f32; 4]; 3],
        weight: f32,
        _end: [u32; 3],
    }

    pub(super) struct Descent {
        alignment: f32,
        error: f32,
        goal: f32,
        length: f32,
        turn: f32,
        pub is_solved: u32,
    }
}

/// An exact sum, as in `mpm/totals.wgsl`.
pub(super) type Total = [u32; 20];

pub(super) fn value_of(total: &Total) -> f64 {
    let (added, taken) = total.split_at(total.len() / 2);
    let limbs = (0..).zip(added.iter().zip(taken));
    limbs.map(|(limb, (&a, &t))| (f64::from(a) - f64::from(t)) * 2f64.powi(32 * limb - 149)).sum()
}
