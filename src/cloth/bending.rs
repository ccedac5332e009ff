//! Bending across one edge.
//!
//! A shell that is flat at rest has the quadratic energy of Bergou et al. (2006), `½ |Σ kᵢ xᵢ|²`,
//! whose Hessian is constant. It cannot hold a curved shape, which has hinges instead.

use crate::geometry::Vec3;
use crate::scene::ShellMaterial;
use crate::shell::Hinge;

/// Of the angle at `apex`.
pub(super) fn cotangent(apex: &Vec3, one: &Vec3, other: &Vec3) -> f64 {
    let (u, v) = (one - apex, other - apex);
    u.dot(&v) / u.cross(&v).norm()
}

/// The k of the two ends of an edge and of the corners beside it. They are scaled to bend a
/// cylinder truly, and so give a third of the published energy.
pub(super) fn weights([p, q, r, s]: &[Vec3; 4], materials: [&ShellMaterial; 2]) -> [f64; 4] {
    let [a, b, c, d] =
        [(p, q, r), (q, p, r), (p, q, s), (q, p, s)].map(|(x, y, z)| cotangent(x, y, z));
    let compliance = |far: &Vec3, material: &ShellMaterial| {
        (q - p).cross(&(far - p)).norm() / 2.0 / material.bending_stiffness()
    };
    let scale = (compliance(r, materials[0]) + compliance(s, materials[1])).sqrt().recip();
    [b + d, a + c, -a - b, -c - d].map(|k| k * scale)
}

pub(super) fn energy(
    rest: &[Vec3; 4],
    x: &[Vec3; 4],
    materials: [&ShellMaterial; 2],
    is_curved: bool,
) -> f64 {
    if is_curved {
        return Hinge::new([0; 4], rest, materials).energy(x);
    }
    let weights = weights(rest, materials);
    (1..4).map(|k| weights[k] * (x[k] - x[0])).sum::<Vec3>().norm_squared() / 2.0
}
