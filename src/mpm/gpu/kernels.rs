//! The kernels, compiled for one form of transfer.

use std::sync::Arc;

use crate::error::Result;
use crate::gpu::{Constants, Kernel, Library, Stream, wgsl};
use crate::mpm::law::Law;
use crate::mpm::model::Model;
use crate::mpm::walls::Walls;

pub(crate) const WGSL: Library = wgsl![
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

/// Declares a struct of kernels, by the files that they are in. A condition is a field of [`Uses`].
macro_rules! kernels {
    ($name:ident { $($path:literal $(if $used:ident)?: $($entry:ident),*;)* }) => {
        pub(super) struct $name { $($(pub $entry: Kernel,)*)* }

        impl $name {
            fn new(stream: &mut Stream, constants: Constants, uses: &Uses) -> Result<Arc<Self>> {
                $(let [$($entry),*] = stream.if_used(true $(&& uses.$used)?, |stream| {
                    stream.kernels_with(WGSL, $path, constants, [$(stringify!($entry)),*])
                })?;)*
                Ok(Arc::new(Self { $($($entry,)*)* }))
            }
        }
    };
}

kernels!(FrameKernels {
    "mpm/time_step": admit, tick;
    "mpm/time_step" if particles: close;
    "mpm/walls" if walls: place_faces;
});

kernels!(LiquidKernels {
    "liquid/walls": find_closers, find_rooms;
    "liquid/p2g": p2g;
    "liquid/cells": find_fractions, find_kinds, find_flows, find_rows, find_rhs;
    "liquid/slip" if triangles: add_slips;
    "liquid/multigrid": coarsen, begin_sweeps, sweep_to_second, sweep_to_first, gather_down, prolong;
    "liquid/descent": start, align, redirect, multiply, advance, guide;
    "liquid/gradient": apply_gradient, extrapolate;
    "liquid/g2p": g2p;
});

kernels!(ParticleKernels {
    "mpm/binning": claim, enlist, order, count_visits, find_neighbours;
    "mpm/walls" if triangles: hide_nodes;
    "mpm/stress": stress;
    "mpm/p2g": p2g;
    "mpm/grid_update" if explicit: grid_update;
    "mpm/grid_update" if flip: divide;
    "mpm/g2p" if flip: keep_remainder;
    "mpm/g2p" if g2p_by_particle: g2p;
    "mpm/g2p" if g2p_by_cell: g2p_by_cell;
});

kernels!(ImplicitKernels {
    "mpm/stress" if particles: trial_stress;
    "mpm/descent" if strains: steer, tighten;
    "mpm/implicit" if particles: sweep, choose_contacts, credit_walls;
});

kernels!(ShellKernels {
    "mpm/drive": hold;
    "mpm/drive" if implicit: follow;
    "mpm/elements": respond, share;
    "mpm/controls": accelerate;
    "mpm/controls" if implicit: pull, credit_pins;
});

kernels!(BodyKernels {
    "bodies/damping" if clusters: damp;
    "bodies/tetrahedra" if solids: respond_to_strain;
    "bodies/vertices": accelerate, advance;
    "bodies/vertices" if rigids: throw_rigids, advance_rigids;
    "bodies/vertices" if driven_solids: drive;
    "bodies/implicit" if implicit_solids: sweep, end_solve;
    "bodies/search": empty_buckets, fill_buckets, find_partners;
    "bodies/search" if particles: find_nearest, find_nudges;
    "bodies/contact": meet_partners;
    "bodies/contact" if implicit_solids: try_contacts, collect_contacts;
    "bodies/coupling" if particles: find_grips, meet_nodes, press_fibres;
});

/// What a scene has, of the things that call for kernels of their own.
pub(super) struct Uses {
    /// Other than a liquid's.
    pub particles: bool,
    walls: bool,
    pub triangles: bool,
    flip: bool,
    explicit: bool,
    pub implicit: bool,
    g2p_by_particle: bool,
    pub g2p_by_cell: bool,
    /// Particles or solids.
    strains: bool,
    solids: bool,
    pub driven_solids: bool,
    pub implicit_solids: bool,
    clusters: bool,
    rigids: bool,
}

impl Uses {
    pub fn of(Model { grid, laws, shells, bodies, .. }: &Model, walls: &Walls) -> Self {
        let (particles, solids) = (!laws.is_empty() && !grid.is_liquid, bodies.soft_vertices() > 0);
        // Triangles give each particle its own nodes and search, and a sheet leaves most cells empty.
        let g2p_by_particle = walls.has_triangles() || shells.particles() > 0;
        Self {
            particles,
            walls: !walls.triangles.is_empty(),
            triangles: walls.has_triangles(),
            flip: grid.flip > 0.0,
            explicit: !grid.is_implicit,
            implicit: grid.is_implicit,
            g2p_by_particle,
            g2p_by_cell: !g2p_by_particle,
            strains: particles || solids,
            solids,
            driven_solids: !bodies.driven.is_empty(),
            implicit_solids: grid.is_implicit && solids,
            clusters: bodies.clusters.iter().any(|own| own.len() > 0),
            rigids: !bodies.at_start.rigids.is_empty(),
        }
    }
}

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
    pub fn new(stream: &mut Stream, model: &Model, fields: usize, uses: &Uses) -> Result<Self> {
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
        let has_shells = model.shells.particles() > 0;
        Ok(Self {
            frame: FrameKernels::new(stream, &constants, uses)?,
            liquid: is_liquid.then(|| LiquidKernels::new(stream, &constants, uses)).transpose()?,
            particles: uses
                .particles
                .then(|| ParticleKernels::new(stream, &constants, uses))
                .transpose()?,
            implicit: uses
                .implicit
                .then(|| ImplicitKernels::new(stream, &constants, uses))
                .transpose()?,
            shells: has_shells.then(|| ShellKernels::new(stream, &constants, uses)).transpose()?,
            bodies: (!model.bodies.is_empty())
                .then(|| BodyKernels::new(stream, &constants, uses))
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
