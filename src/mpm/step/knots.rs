//! The times within a frame between which walls and pins move, and loads change, linearly.

use crate::gpu::shared;

shared! {
    pub(in crate::mpm) struct Knot {
        pub gravity: [f32; 3],
        /// In seconds into the frame.
        pub time: f32,
    }
}

impl Knot {
    /// The knot before this time, and what share of the way to the next it is.
    pub fn locate(knots: &[Self], time: f32) -> (usize, f32) {
        let knot = knots[1..knots.len() - 1].partition_point(|knot| knot.time <= time);
        (knot, (time - knots[knot].time) / (knots[knot + 1].time - knots[knot].time))
    }
}
