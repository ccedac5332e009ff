//! The stress of contact across a shell (sections 3.3.3 and 3.3.4 of the thesis), as in
//! `mpm/contact.wgsl`.

use fearless_simd::prelude::*;

use crate::mpm::grid::STRAIN;
use crate::mpm::lanes::{
    Floats, Line, Matrix, dot, load_vector, plus, scaled, splat, store_vector,
};
use crate::mpm::model::Material;
use crate::mpm::particles::records::{FIBRE, NORMAL};

/// Deforms the fibres by the last step, and returns them to Coulomb's cone. The potential is
/// k s³ / 3 + γ |t|² / 2, for a compression s and a shear t. Returns the stress and the stiffness.
#[inline(always)]
pub(super) fn press<S: Simd>(
    simd: S,
    packet: &mut [Line],
    material: &Material,
    gradient: &Matrix<S>,
    dt: f32,
) -> (Matrix<S>, Floats<S>) {
    let normal = load_vector(simd, &packet[STRAIN + 3 * NORMAL..]);
    let fibre = load_vector(simd, &packet[STRAIN + 3 * FIBRE..]);
    let along = dot(&fibre, &normal);
    let mut shear = plus(&fibre, -along, &normal);
    let (mut straining, mut turning) = (normal, normal);
    for k in 0..3 {
        let column = [gradient[0][k], gradient[1][k], gradient[2][k]];
        straining[k] = dot(&gradient[k], &normal) + dot(&column, &normal);
        turning[k] = (dot(&gradient[k], &shear) - dot(&column, &shear)) * 0.5;
    }
    let squeeze = (-dot(&straining, &normal).mul_add(0.5 * dt, along)).max(0.0);
    shear = plus(&plus(&shear, splat(simd, dt), &straining), splat(simd, dt), &turning);
    shear = plus(&shear, -dot(&shear, &normal), &normal);
    let limit = squeeze * squeeze * material.yield_strain;
    shear = scaled(&shear, (limit / (dot(&shear, &shear) + 1e-36).sqrt()).min(1.0));
    store_vector(&plus(&shear, -squeeze, &normal), &mut packet[STRAIN + 3 * FIBRE..]);

    // Half of the pressure goes with each of the two outer products.
    let traction = plus(
        &scaled(&shear, splat(simd, material.mu)),
        squeeze * squeeze * (-0.5 * material.lambda),
        &normal,
    );
    let mut stress = *gradient;
    for k in 0..3 {
        stress[k] = plus(&scaled(&traction, normal[k]), traction[k], &normal);
    }
    (stress, squeeze.mul_add(2.0 * material.lambda, 2.0 * material.mu))
}
