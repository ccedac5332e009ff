//! The kernels, compiled for one form of transfer.

use std::sync::Arc;

use crate::error::Result;
use crate::gpu::{Constants, Kernel, Library, Stream, wgsl};
use crate::mpm::law::Law;
use crate::mpm::model::Model;

const LIBRARY: Library = wgsl![
    "bodies/contact",
    "bodies/coupling",
    "bodies/damping",
    "bodies/gather",
    "bodies/implicit",
    "bodies/impulses",
    "bodies/ledger",
    "bodies/records",
    "bodies/rigid",
    "bodies/search",
    "bodies/surface",
    "bodies/tetrahedra",
    "bodies/vertices",
    "liquid/cells",
    "liquid/descent",
    "liquid/g2p",
    "liquid/gradient",
    "liquid/multigrid",
    "liquid/p2g",
    "liquid/slip",
    "liquid/stencil",
    "liquid/tank",
    "liquid/walls",
    "mpm/basis",
    "mpm/binning",
    "mpm/blocks",
    "mpm/clock",
    "mpm/contact",
    "mpm/controls",
    "mpm/descent",
    "mpm/drive",
    "mpm/elements",
    "mpm/face",
    "mpm/fit",
    "mpm/form",
    "mpm/g2p",
    "mpm/grid_update",
    "mpm/hold_back",
    "mpm/implicit",
    "mpm/keys",
    "mpm/knots",
    "mpm/lamina",
    "mpm/lists",
    "mpm/materials",
    "mpm/p2g",
    "mpm/points",
    "mpm/principal",
    "mpm/stress",
    "mpm/time_step",
    "mpm/totals",
    "mpm/touch",
    "mpm/tree",
    "mpm/walls",
];

/// Declares a struct of kernels, by the files that they are in, and how to compile them.
macro_rules! kernels {
    ($name:ident { $($path:literal: $($entry:ident),*;)* }) => {
        pub(super) struct $name { $($(pub $entry: Kernel,)*)* }

        impl $name {
            fn new(stream: &mut Stream, constants: Constants) -> Result<Arc<Self>> {
                $(let [$($entry),*] =
                    stream.kernels_with(LIBRARY, $path, constants, [$(stringify!($entry)),*])?;)*
                Ok(Arc::new(Self { $($($entry,)*)* }))
            }
        }
    };
}

kernels!(FrameKernels {
    "mpm/time_step": admit, tick, close;
    "mpm/walls": place_faces;
});

kernels!(LiquidKernels {
    "liquid/walls": find_closers, find_rooms;
    "liquid/p2g": p2g;
    "liquid/cells": find_fractions, find_kinds, find_flows, find_rows, find_rhs;
    "liquid/slip": add_slips;
    "liquid/multigrid": coarsen, begin_sweeps, sweep_to_second, sweep_to_first, gather_down, prolong;
    "liquid/descent": start, align, redirect, multiply, advance, guide;
    "liquid/gradient": apply_gradient, extrapolate;
    "liquid/g2p": g2p;
});

kernels!(ParticleKernels {
    "mpm/binning": claim, enlist, order, count_visits, find_neighbours;
    "mpm/walls": hide_nodes;
    "mpm/stress": stress;
    "mpm/p2g": p2g;
    "mpm/grid_update": grid_update, divide;
    "mpm/g2p": keep_remainder, g2p, g2p_by_cell;
});

kernels!(ImplicitKernels {
    "mpm/stress": trial_stress;
    "mpm/descent": steer, tighten;
    "mpm/implicit": sweep, choose_contacts, credit_walls;
});

kernels!(ShellKernels {
    "mpm/drive": hold, follow;
    "mpm/elements": respond, share;
    "mpm/controls": accelerate, pull, credit_pins;
});

kernels!(BodyKernels {
    "bodies/damping": damp;
    "bodies/tetrahedra": respond_to_strain;
    "bodies/vertices": throw_rigids, accelerate, drive, advance_rigids, advance;
    "bodies/implicit": sweep, end_solve;
    "bodies/search": empty_buckets, fill_buckets, find_partners, find_nearest, find_nudges;
    "bodies/contact": meet_partners, try_contacts, collect_contacts;
    "bodies/coupling": find_grips, meet_nodes, press_fibres;
});

/// Those that the scene needs.
pub(super) struct Kernels {
    pub frame: Arc<FrameKernels>,
    pub liquid: Option<Arc<LiquidKernels>>,
    particles: Option<Arc<ParticleKernels>>,
    pub implicit: Option<Arc<ImplicitKernels>>,
    pub shells: Option<Arc<ShellKernels>>,
    bodies: Option<Arc<BodyKernels>>,
}

impl Kernels {
    pub fn new(stream: &mut Stream, model: &Model, fields: usize) -> Result<Self> {
        let (form, whole) = (model.form, |count: usize| format!("{count}u"));
        let degrees = form.degrees().iter().map(|[a, b, c]| format!("vec3u({a}, {b}, {c})"));
        let constants = [
            ("DIMENSION", whole(form.dimension)),
            ("WIDTH", whole(form.width)),
            ("DEPTH", whole(form.depth())),
            ("MARGIN", format!("{:?}", form.margin())),
            ("MODES", whole(form.modes)),
            ("DEGREES", format!("array({})", Vec::from_iter(degrees).join(", "))),
            ("ORDERS", whole(form.orders())),
            ("KEPT_MODES", whole(model.grid.modes)),
            ("HAS_FLIP", (model.grid.flip > 0.0).to_string()),
            ("HAS_TRACERS", model.laws.iter().any(Law::is_tracer).to_string()),
            ("KINDS", whole(model.laws.iter().fold(0, |kinds, law| kinds | 1 << law.kind))),
            ("HAS_SHELLS", (model.shells.particles() > 0).to_string()),
            ("HAS_BODIES", (!model.bodies.is_empty()).to_string()),
            ("FIELDS", whole(fields)),
        ];
        let is_liquid = model.grid.is_liquid;
        let has_particles = !is_liquid && !model.laws.is_empty();
        let has_shells = model.shells.particles() > 0;
        Ok(Self {
            frame: FrameKernels::new(stream, &constants)?,
            liquid: is_liquid.then(|| LiquidKernels::new(stream, &constants)).transpose()?,
            particles: has_particles
                .then(|| ParticleKernels::new(stream, &constants))
                .transpose()?,
            implicit: model
                .grid
                .is_implicit
                .then(|| ImplicitKernels::new(stream, &constants))
                .transpose()?,
            shells: has_shells.then(|| ShellKernels::new(stream, &constants)).transpose()?,
            bodies: (!model.bodies.is_empty())
                .then(|| BodyKernels::new(stream, &constants))
                .transpose()?,
        })
    }

    pub fn of_particles(&self) -> Arc<ParticleKernels> {
        self.particles.clone().expect("the scene has particles")
    }

    pub fn of_bodies(&self) -> Arc<BodyKernels> {
        self.bodies.clone().expect("the scene has bodies")
    }
}
