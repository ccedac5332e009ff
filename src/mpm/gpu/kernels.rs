//! The kernels, compiled for one form of transfer.

use crate::error::Result;
use crate::gpu::{Kernel, Library, Stream, wgsl};
use crate::mpm::model::Model;

const LIBRARY: Library = wgsl![
    "mpm/basis",
    "mpm/binning",
    "mpm/blocks",
    "mpm/clock",
    "mpm/contact",
    "mpm/controls",
    "mpm/drive",
    "mpm/elements",
    "mpm/face",
    "mpm/fit",
    "mpm/form",
    "mpm/g2p",
    "mpm/grid_update",
    "mpm/implicit",
    "mpm/knots",
    "mpm/lamina",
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

pub(super) struct Kernels {
    pub admit: Kernel,
    pub tick: Kernel,
    pub close: Kernel,
    pub claim: Kernel,
    pub enlist: Kernel,
    pub order: Kernel,
    pub find_neighbours: Kernel,
    pub place_faces: Kernel,
    pub hide_nodes: Kernel,
    pub stress: Kernel,
    pub p2g: Kernel,
    pub grid_update: Kernel,
    pub divide: Kernel,
    pub g2p: Kernel,
    pub implicit: Option<ImplicitKernels>,
    pub shells: Option<ShellKernels>,
}

#[derive(Clone)]
pub(super) struct ShellKernels {
    pub hold: Kernel,
    pub follow: Kernel,
    pub respond: Kernel,
    pub share: Kernel,
    pub accelerate: Kernel,
    pub pull: Kernel,
    pub credit_pins: Kernel,
}

#[derive(Clone)]
pub(super) struct ImplicitKernels {
    pub trial_stress: Kernel,
    pub sweep: Kernel,
    pub steer: Kernel,
    pub tighten: Kernel,
    pub choose_contacts: Kernel,
    pub credit_walls: Kernel,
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
            ("HAS_SHELLS", (model.shells.particles() > 0).to_string()),
            ("FIELDS", whole(fields)),
        ];
        macro_rules! compile {
            ($path:literal: $($entry:ident),*) => {
                let [$($entry),*] =
                    stream.kernels_with(LIBRARY, $path, &constants, [$(stringify!($entry)),*])?;
            };
        }
        let mut implicit = None;
        if model.grid.is_implicit {
            compile!("mpm/stress": trial_stress);
            compile!("mpm/implicit": sweep, steer, tighten, choose_contacts, credit_walls);
            implicit = Some(ImplicitKernels {
                trial_stress,
                sweep,
                steer,
                tighten,
                choose_contacts,
                credit_walls,
            });
        }
        let mut shells = None;
        if model.shells.particles() > 0 {
            compile!("mpm/drive": hold, follow);
            compile!("mpm/elements": respond, share);
            compile!("mpm/controls": accelerate, pull, credit_pins);
            shells =
                Some(ShellKernels { hold, follow, respond, share, accelerate, pull, credit_pins });
        }
        compile!("mpm/time_step": admit, tick, close);
        compile!("mpm/binning": claim, enlist, order, find_neighbours);
        compile!("mpm/walls": place_faces, hide_nodes);
        compile!("mpm/stress": stress);
        compile!("mpm/p2g": p2g);
        compile!("mpm/grid_update": grid_update, divide);
        compile!("mpm/g2p": g2p);
        Ok(Self {
            admit,
            tick,
            close,
            claim,
            enlist,
            order,
            find_neighbours,
            place_faces,
            hide_nodes,
            stress,
            p2g,
            grid_update,
            divide,
            g2p,
            implicit,
            shells,
        })
    }
}
