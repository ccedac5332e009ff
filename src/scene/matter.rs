//! What a checked scene says of particles and of the grid that moves them.

use crate::geometry::{Aabb, TriMesh, Vec3};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    pub cell: f64,
    /// 3, or 2 for the slice at z = 0.
    pub dimension: usize,
    pub domain: Option<Aabb>,
    /// The nodes that a particle reaches along an axis: 2 for the linear kernel, 3 for the
    /// quadratic and 4 for the cubic.
    pub width: usize,
    /// The scalar velocity modes that particles hand to the grid: 1 for PIC and FLIP.
    pub modes: usize,
    /// The share of a particle's own velocity that outlives a step.
    pub flip: f64,
    /// From 0 for APIC to 1 for RPIC.
    pub damping: f64,
    pub cfl: f64,
    pub is_implicit: bool,
    /// Whether it is staggered, and its particles are an incompressible liquid.
    pub is_liquid: bool,
}

impl Grid {
    /// Each a point and the normal of the open side.
    pub fn domain_planes(&self) -> Vec<(Vec3, Vec3)> {
        let Some(domain) = self.domain else { return Vec::new() };
        let axes = (0..self.dimension).map(|axis| Vec3::ith(axis, 1.0));
        axes.flat_map(|axis| [(domain.min, axis), (domain.max, -axis)]).collect()
    }

    /// Whether the matter's stress is applied explicitly, so that its sound speed limits the step.
    pub fn is_explicit_for(&self, matter: &Matter) -> bool {
        !(self.is_implicit && matter.behaviour == Behaviour::Elastic)
    }

    /// The speed of the fastest wave that a step must follow in a body at rest.
    pub fn wave_speed(&self, body: &ParticleBody) -> f64 {
        let Matter { density, damping, viscosity, .. } = body.matter;
        let [mu, lambda] = body.matter.lame();
        let squared = (lambda + 2.0 * mu) / density * self.stiffening();
        match (body.is_tracer, self.is_explicit_for(&body.matter)) {
            (true, _) => 0.0,
            // Its viscosity is split from its pressure, so in a step it may reach only about a cell.
            _ if self.is_liquid => self.cfl * viscosity / (density * self.cell),
            (_, true) => {
                let diffusion = damping * squared + 2.0 * viscosity / density * self.stiffening();
                squared.sqrt() + 4.0 * diffusion / self.cell
            }
            _ => squared.sqrt() / IMPLICIT_LEAD,
        }
    }

    /// How much stiffer the kernel can make a lone particle than the quadratic one does.
    pub fn stiffening(&self) -> f64 {
        if self.width == 2 { 0.25 / (LINEAR_MARGIN * (1.0 - LINEAR_MARGIN)) } else { 1.0 }
    }
}

/// Under the linear kernel a particle counts as at least this many cells from a plane of nodes.
/// Nearer, it would push with full force on a node that has next to no mass.
pub(crate) const LINEAR_MARGIN: f64 = 0.05;

/// An implicit step is at most this many explicit ones. Past that, its system cannot be solved in
/// single precision.
const IMPLICIT_LEAD: f64 = 500.0;

/// One `[[particles]]`.
#[derive(Debug, Clone)]
pub(crate) struct ParticleBody {
    pub name: String,
    /// Closed.
    pub mesh: TriMesh,
    pub matter: Matter,
    /// Particles along the side of a cell.
    pub per_axis: usize,
    pub is_jittered: bool,
    pub stretch: f64,
    pub velocity: Vec3,
    /// In radians a second.
    pub spin: Vec3,
    /// From when until when it is refilled. The end may be infinite.
    pub emit: Option<[f64; 2]>,
    pub is_tracer: bool,
    pub friction: Option<f64>,
    pub has_surface: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Matter {
    pub behaviour: Behaviour,
    pub density: f64,
    /// For water, the bulk modulus.
    pub young: f64,
    pub poisson: f64,
    /// In seconds.
    pub damping: f64,
    /// Of water, in Pa s.
    pub viscosity: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Behaviour {
    Elastic,
    Sand {
        /// In degrees.
        friction_angle: f64,
        cohesion: f64,
    },
    Snow,
    Metal {
        yield_stress: f64,
        /// The slope of stress over strain after it yields.
        hardening: f64,
    },
    Water,
}

impl Matter {
    /// μ and λ.
    pub fn lame(&self) -> [f64; 2] {
        let Self { young, poisson, .. } = *self;
        match self.behaviour {
            Behaviour::Water => [0.0, young],
            _ => {
                [0.5, poisson / (1.0 - 2.0 * poisson)].map(|share| share * young / (1.0 + poisson))
            }
        }
    }
}
