//! The stream of a GPU, with the parameters and the arrays that any part's kernels may read.

use super::backward_euler::{LEAST_MOVE, TOLERANCE};
use super::clock::{Clock, MENDED_EVERY, OVERSTRAINED, RUNAWAY, SLACK, Schedule, TICKS};
use super::drive::FREE;
use super::knots::Knot;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Buffer, Gpu, Kernel, Library, Stream, buffers, shared, wgsl};
use crate::linear::totals::{Total, value_of};
use crate::mpm::model::{LOOSE, Material, Medium, Model, SHEET, SOLID, TRACER, UNSET};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::linear::conjugate_gradients::WGSL;
    "mpm/backward_euler" { LEAST_MOVE, TOLERANCE },
    "mpm/clock" { MENDED_EVERY },
    "mpm/media" { LOOSE, SHEET, SOLID, TRACER, UNSET },
    "mpm/stencil",
    "mpm/keys" { FREE },
    "mpm/knots",
    "mpm/time_step" { OVERSTRAINED, RUNAWAY, SLACK, TICKS },
    "mpm/totals",
};

/// Declares a struct of kernels, by their files in the `WGSL` that is in scope. Its `new` takes the
/// named arguments, and a line with a condition is compiled ahead only if that holds.
macro_rules! kernels {
    (
        $name:ident($($given:ident: $type:ty),*) { $($path:literal $(if $used:expr)? => $($entry:ident),*;)* }
    ) => {
        struct $name { $($($entry: $crate::gpu::Kernel,)*)* }

        impl $name {
            fn new(device: &mut $crate::mpm::step::Device, $($given: $type),*) -> $crate::error::Result<Self> {
                $(let [$($entry),*] =
                    device.kernels(true $(&& $used)?, WGSL, $path, [$(stringify!($entry)),*])?;)*
                Ok(Self { $($($entry,)*)* })
            }
        }
    };
}
pub(in crate::mpm) use kernels;

shared! {
    /// The one uniform variable, as `mpm/clock.wgsl` explains it. Each part fills in its own fields.
    pub(in crate::mpm) struct Setting {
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
        pub pin_gain: f32,
        pub soft_vertices: u32,
        pub rigids: u32,
        pub bodies: u32,
        pub solid_bits: u32,
        pub bucket_mask: u32,
        pub even_clusters: u32,
        pub odd_clusters: u32,
        pub friction: f32,
        pub nominal_step: f32,
        pub contact_stiffness: f32,
        pub job: u32,
        pub viscosity: f32,
    }
}

buffers! {
    pub(in crate::mpm) struct StepBuffers {
        clock: Buffer<Clock>,
        schedule: Buffer<Schedule>,
        births: Buffer<f32>,
        knots: Buffer<Knot>,
        materials: Buffer<Material>,
        media: Buffer<Medium>,
        /// The size of a launch with a workgroup for each block.
        pub groups: Buffer<[u32; 3]>,
        /// The impulse on each collider, on the domain, and on each pin.
        pub totals: Buffer<Total>,
    }
}

pub(in crate::mpm) struct Device {
    pub stream: Stream,
    pub setting: Setting,
    pub buffers: StepBuffers,
    constants: Vec<(&'static str, String)>,
    holders: usize,
}

impl Device {
    pub fn new(gpu: &Gpu, model: &Model, constants: Vec<(&'static str, String)>) -> Self {
        let mut stream = Stream::new(gpu);
        let mut buffers = StepBuffers {
            materials: stream.upload(&model.materials),
            media: stream.upload(&model.media),
            ..Default::default()
        };
        // Never poisoned, as a launch of that size would not end.
        stream.zero(&mut buffers.groups, 1);
        let (flip, damping) = (model.grid.flip as f32, model.grid.damping as f32);
        let setting = Setting {
            flip,
            damping,
            friction: model.friction,
            viscosity: model.most_viscosity(),
            ..Setting::default()
        };
        Self { stream, setting, buffers, constants, holders: model.holders }
    }

    pub fn kernels<const N: usize>(
        &mut self,
        is_used: bool,
        library: Library,
        path: &str,
        entries: [&str; N],
    ) -> Result<[Kernel; N]> {
        self.stream
            .if_used(is_used, |stream| stream.kernels_with(library, path, &self.constants, entries))
    }

    pub fn begin_frame(
        &mut self,
        start: Clock,
        schedule: Schedule,
        knots: &[Knot],
        births: &[f32],
    ) {
        let Self { stream, setting, buffers, .. } = self;
        stream.write(&mut buffers.clock, &[start]);
        stream.write(&mut buffers.schedule, &[schedule]);
        stream.write(&mut buffers.births, births);
        stream.write(&mut buffers.knots, knots);
        stream.zero(&mut buffers.totals, 3 * self.holders);
        (setting.nominal_step, setting.contact_stiffness) =
            (schedule.nominal_step, schedule.contact_stiffness);
        setting.knots = knots.len() as u32;
    }

    pub fn clock(&mut self) -> Result<Clock> {
        Ok(self.stream.read(&self.buffers.clock)?[0])
    }
}

/// The vectors that some of `totals` hold.
pub(in crate::mpm) fn vectors_of(totals: &[Total]) -> Vec<Vec3> {
    totals.chunks(3).map(|axes| Vec3::from_iterator(axes.iter().map(value_of))).collect()
}
