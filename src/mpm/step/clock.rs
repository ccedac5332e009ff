//! The choice of time steps within a frame. `mpm/time_step.wgsl` makes the same on the device.

use super::knots::Knot;
use crate::gpu::shared;
use crate::mpm::model::Vec3f;

/// Time within a frame is counted in whole ticks, so that steps add up to it exactly.
pub(super) const TICKS: u32 = 1 << 30;

/// The cells by which surfaces may close between two searches.
pub(super) const SLACK: f32 = 0.2;

/// The steps from one in which the volume of sand and water is mended to the next.
pub(in crate::mpm) const MENDED_EVERY: u32 = 4;

// Why a frame was given up.
pub(in crate::mpm) const RUNAWAY: u32 = 1;
pub(super) const OVERSTRAINED: u32 = 2;
pub(in crate::mpm) const SQUEEZED: u32 = 3;
/// An implicit step has not converged.
pub(in crate::mpm) const STALLED: u32 = 4;

shared! {
    /// What a frame's steps must keep to. Speeds are in cells a second.
    pub(in crate::mpm) struct Schedule {
        pub seconds: f32,
        /// With a fixed step: how many there are, how long, and how long the last is.
        pub fixed_steps: u32,
        pub fixed_step: f32,
        pub last_step: f32,
        pub cfl: f32,
        /// That of the walls, of particles yet to be born, and of sound in matter at rest.
        pub least_speed: f32,
        /// What gravity may add within a step.
        pub fall_speed: f32,
        /// A particle or a wave that is faster shows a blow-up.
        pub top_speed: f32,
        pub top_wave: f32,
        pub drag: f32,
        /// The particles that the frame starts with, and those that it ends with.
        pub initial: u32,
        pub particles: u32,
        /// The highest of any wall.
        pub wall_speed: f32,
        /// The step that the stiffness of bodies' contact is made for. None is longer.
        pub nominal_step: f32,
        /// In backward Euler, how many times its own mass a solid's surface resists with. Else 0.
        pub contact_stiffness: f32,
    }

    pub(in crate::mpm) struct Clock {
        pub gravity: [f32; 3],
        /// The share of a velocity that outlives this step's drag.
        pub kept: f32,
        /// The start of this step within the frame, its length, and the length of the one before.
        pub time: f32,
        pub dt: f32,
        pub previous_dt: f32,
        /// The end of this step.
        pub ticks: u32,
        pub steps: u32,
        /// The largest since this step began.
        pub speed: f32,
        pub wave: f32,
        pub fault: u32,
        /// The particles that take part in this step, and the blocks that they lie in.
        pub live: u32,
        pub blocks: u32,
        /// The sum of `live` over the steps, low word first.
        pub work: [u32; 2],
        /// 0 in a step that the device is to pass over.
        pub is_stepping: u32,
        /// Whether bodies look for what they may touch in this step, how far any two surfaces may
        /// have closed since they last did, and their highest speed in this step.
        pub is_searching: u32,
        pub travel: f32,
        pub body_speed: f32,
    }
}

impl Clock {
    pub fn is_over(&self) -> bool {
        self.ticks == TICKS || self.fault != 0
    }

    pub fn is_mending(&self) -> bool {
        self.steps % MENDED_EVERY == 1
    }

    pub fn particle_steps(&self) -> u64 {
        u64::from(self.work[1]) << 32 | u64::from(self.work[0])
    }

    /// When the next step starts.
    pub fn next_time(&self, schedule: &Schedule) -> f32 {
        schedule.seconds * (self.ticks as f32 / TICKS as f32)
    }

    pub fn fault_now(&self, schedule: &Schedule) -> u32 {
        // Written so that a NaN fails.
        match (self.speed <= schedule.top_speed, self.wave <= schedule.top_wave) {
            (false, _) => RUNAWAY,
            (_, false) => OVERSTRAINED,
            _ => 0,
        }
    }

    /// The fewest equal steps in which nothing crosses more than `cfl` of a cell.
    pub fn steps_left(&self, schedule: &Schedule) -> u32 {
        if schedule.fixed_steps > 0 {
            return schedule.fixed_steps - self.steps;
        }
        let speed = (self.speed + schedule.fall_speed).max(self.wave).max(schedule.least_speed);
        let seconds = schedule.seconds * ((TICKS - self.ticks) as f32 / TICKS as f32);
        (seconds * speed / schedule.cfl).ceil().clamp(1.0, TICKS as f32) as u32
    }

    /// Begins a step, unless the last one went wrong.
    pub fn tick(&mut self, schedule: &Schedule, knots: &[Knot]) {
        (self.fault, self.is_stepping) = (self.fault_now(schedule), 0);
        if self.fault != 0 {
            return;
        }
        self.travel += self.dt * (self.body_speed + self.body_speed.max(schedule.wall_speed));
        self.is_searching = u32::from(self.steps == 0 || self.travel > SLACK);
        if self.is_searching == 1 {
            self.travel = 0.0;
        }
        (self.is_stepping, self.body_speed) = (1, 0.0);
        let left = self.steps_left(schedule);
        let ticks = (TICKS - self.ticks).div_ceil(left);
        (self.previous_dt, self.time) = (self.dt, self.next_time(schedule));
        if schedule.fixed_steps == 0 {
            self.dt = schedule.seconds * (ticks as f32 / TICKS as f32);
            self.ticks += ticks;
        } else if left == 1 {
            (self.dt, self.ticks) = (schedule.last_step, TICKS);
        } else {
            let share = (self.steps + 1) as f32 * schedule.fixed_step / schedule.seconds;
            (self.dt, self.ticks) =
                (schedule.fixed_step, (TICKS - 1).min((share * TICKS as f32) as u32));
        }
        let (knot, share) = Knot::locate(knots, self.time + 0.5 * self.dt);
        let [from, to] = [0, 1].map(|k| Vec3f::from(knots[knot + k].gravity));
        self.gravity = (from + share * (to - from)).into();
        self.kept = 1.0 / (1.0 + schedule.drag * self.dt);
        let work = self.particle_steps() + u64::from(self.live);
        self.work = [work as u32, (work >> 32) as u32];
        (self.steps, self.speed, self.wave) = (self.steps + 1, 0.0, 0.0);
    }
}

/// The larger of two speeds, or NaN if either is.
pub(in crate::mpm) fn faster(one: f32, other: f32) -> f32 {
    f32::from_bits(one.abs().to_bits().max(other.abs().to_bits()))
}

/// The highest speeds of particles and of waves, in cells a second.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::mpm) struct Speeds {
    pub particle: f32,
    pub wave: f32,
}
