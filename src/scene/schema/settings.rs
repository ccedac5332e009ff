//! The keys of a scene that are not objects.

use serde_json::Value;

use super::forms::*;
use crate::scene::file::SOLVERS;

#[rustfmt::skip]
pub(super) fn keys() -> [Key; 12] {
    [
        ("$schema", text(), "Where an editor finds this schema."),
        ("version", whole(1, 1).by_default(1), "Of the scene format."),
        ("solver", word(SOLVERS).by_default("progressive"), "Shells at rest; shells in motion; particles, shells and bodies on a grid; or incompressible liquid."),
        ("gravity", curve(vector()).by_default([0.0, -9.81, 0.0]), "In m/s²."),
        ("drag", non_negative().by_default(0), "In 1/s: a force of -drag × mass × velocity."),
        ("seed", whole(0, i64::MAX as u64).by_default(0), "For all random choices."),
        ("time", time(), "The frames and the steps."),
        ("contact", contact(), "How surfaces meet."),
        ("progressive", progressive(), "The hierarchy of meshes, and how closely it is solved."),
        ("cloth", cloth(), "How the meshes adapt."),
        ("grid", grid(), "The grid that moves the matter."),
        ("output", output(), "How results are written."),
    ]
}

#[rustfmt::skip]
fn time() -> Value {
    table(&[], [
        ("duration", non_negative().by_default(0), "In seconds. Frames run from 0 to round(duration × fps), from 1 to 9999."),
        ("fps", positive().by_default(24), "Frames a second."),
        ("step", positive(), "A fixed step in seconds. Steps are shortened to fit a frame. By default it is chosen."),
    ])
}

#[rustfmt::skip]
fn contact() -> Value {
    table(&[], [
        ("distance", positive(), "The gap in metres below which surfaces push apart, on top of their offsets. By default it is chosen from the meshes."),
        ("friction", non_negative().by_default(0.3), "Coulomb's coefficient, where neither object of a pair sets its own."),
    ])
}

#[rustfmt::skip]
fn progressive() -> Value {
    table(&[], [
        ("levels", whole(1, 16), "Meshes in the hierarchy. With 1, the full mesh is solved directly. By default it is chosen."),
        ("ratio", between(1.5, 100.0).by_default(4), "Of the vertices on one level to those on the level before."),
        ("tolerance", between(1e-12, 0.1).by_default(1e-3), "The residual to reach on the full mesh."),
        ("linear", word(&["auto", "cholesky", "cg"]).by_default("auto"), "How Newton's systems are solved: by a factor, or by conjugate gradients."),
    ])
}

#[rustfmt::skip]
fn cloth() -> Value {
    table(&[], [
        ("generations", whole(0, 12).by_default(6), "The deepest refinement. Two triple the triangles, and 0 keeps the mesh."),
        ("uniform", truth().by_default(false), "Refines everything that far at the start."),
        ("curvature", tuple(2, positive()), "[base, deepest], in 1/m: the mean curvature above which a triangle is refined. By default it is chosen."),
        ("coarsen", between(0.0, 0.95).by_default(0.5), "The share of that curvature below which a refinement is undone."),
        ("every", whole(1, 1_000_000).by_default(5), "Steps from one adaptation to the next."),
    ])
}

#[rustfmt::skip]
fn grid() -> Value {
    table(&["cell"], [
        ("cell", between(1e-9, 1e6), "In metres. Nodes lie at its multiples."),
        ("dimension", whole(2, 3).by_default(3), "2 simulates the slice z = 0, with totals for a metre of depth."),
        ("domain", tuple(2, vector()), "[min, max]: frictionless walls. A liquid needs them."),
        ("transfer", word(&["pic", "flip", "apic", "polypic"]).by_default("apic"), "How velocity passes between particles and the grid."),
        ("flip", between(0.0, 1.0).by_default(0.99), "For the transfer `flip`: its share, with PIC for the rest."),
        ("modes", whole(1, 27), "For the transfer `polypic`: scalar modes, the constant included. By default 8, or 4 in two dimensions."),
        ("kernel", word(&["linear", "quadratic", "cubic"]), "By default quadratic. A liquid's is linear."),
        ("cfl", between(1e-3, 1.0).by_default(0.4), "The share of a cell that matter, walls and sound may cross in a step."),
        ("damping", between(0.0, 1.0).by_default(0), "The share of all but its rigid motion that a particle loses in each step."),
        ("integrator", word(&["explicit", "implicit"]).by_default("explicit"), "An implicit step may be longer than sound takes to cross a cell."),
    ])
}

#[rustfmt::skip]
fn output() -> Value {
    table(&[], [
        ("format", word(&["ply", "obj", "vtu"]).by_default("ply"), "Of the files of meshes and particles."),
    ])
}
