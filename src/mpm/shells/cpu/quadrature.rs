//! Kirchhoff-Love forces at one Gauss point of sixteen elements, as in `mpm/elements.wgsl`.

use fearless_simd::prelude::*;

use super::Job;
use super::lamina::{answer, strength};
use crate::mpm::lanes::{
    Floats, Line, Vector, cross, dot, load_vector, plus, scaled, splat, transposed,
};
use crate::mpm::shells::lamina::Lamina;

/// A Gauss point that has less of its area left than this is treated as if it had this much.
pub(in crate::mpm::shells) const LEAST_AREA: f32 = 0.05;

/// The derivatives of a vector along u, v, uu, vv and uv, or along the warp and the weft for those.
pub(super) type Slopes<S> = [Vector<S>; 5];

/// The lines of a [`GaussPoint`](crate::mpm::shells::elements::Site), word by word.
pub(super) type Rest = [Line; 8];
/// Those of both its laminae.
pub(super) type PlasticStrains = [[Line; 4]; 2];

pub(super) struct Response<S: Simd> {
    /// The slope of the energy along each of the derivatives in u and v.
    pub gradient: Slopes<S>,
    pub area: Vector<S>,
    pub mass: Floats<S>,
    pub energy: Floats<S>,
    /// Of its fastest wave.
    pub squared_speed: Floats<S>,
    pub stretch: Floats<S>,
    pub von_mises: Floats<S>,
}

/// Takes derivatives in u and v to those along the warp and the weft.
struct Chart<S: Simd> {
    first: [[Floats<S>; 2]; 2],
    second: [Vector<S>; 3],
}

impl<S: Simd> Chart<S> {
    #[inline(always)]
    fn new(simd: S, rest: &Rest) -> Self {
        let ([p, q, r], s) = (load_vector(simd, rest), rest[3].floats(simd));
        let second = [
            [p * p, q * q, p * q * 2.0],
            [r * r, s * s, r * s * 2.0],
            [p * r, q * s, p * s + q * r],
        ];
        Self { first: [[p, q], [r, s]], second }
    }

    #[inline(always)]
    fn transposed(&self) -> Self {
        let [[p, q], [r, s]] = self.first;
        Self { first: [[p, r], [q, s]], second: transposed(&self.second) }
    }

    #[inline(always)]
    fn times(&self, slopes: &Slopes<S>) -> Slopes<S> {
        let mut product = *slopes;
        for k in 0..2 {
            product[k] = plus(&scaled(&slopes[0], self.first[k][0]), self.first[k][1], &slopes[1]);
        }
        for k in 0..3 {
            product[2 + k] = second_order(slopes, &self.second[k]);
        }
        product
    }
}

/// A sum of the three second derivatives.
#[inline(always)]
fn second_order<S: Simd>(slopes: &Slopes<S>, factors: &Vector<S>) -> Vector<S> {
    plus(&plus(&scaled(&slopes[2], factors[0]), factors[1], &slopes[3]), factors[2], &slopes[4])
}

#[inline(always)]
fn curvature<S: Simd>(slopes: &Slopes<S>, normal: &Vector<S>) -> Vector<S> {
    [dot(&slopes[2], normal), dot(&slopes[3], normal), dot(&slopes[4], normal)]
}

/// `shape` is of the positions. `motion` is of the velocities, where they matter. `plastic_strains`
/// may be empty.
#[inline(always)]
pub(super) fn respond<S: Simd>(
    lamina: &Lamina,
    job: Job,
    rest: &Rest,
    plastic_strains: &mut [[Line; 4]],
    shape: &Slopes<S>,
    motion: Option<&Slopes<S>>,
) -> Response<S> {
    let simd = shape[0][0].simd;
    let (chart, mass, zero) = (Chart::new(simd, rest), rest[7].floats(simd), splat(simd, 0.0));
    let f = chart.times(shape);
    let area = cross(&f[0], &f[1]);
    let thinning = dot(&area, &area).sqrt().max(LEAST_AREA).recip();
    let normal = scaled(&area, thinning);
    let strain =
        [(dot(&f[0], &f[0]) - 1.0) * 0.5, (dot(&f[1], &f[1]) - 1.0) * 0.5, dot(&f[0], &f[1]) * 0.5];
    let bending = plus(&curvature(&f, &normal), zero - 1.0, &load_vector(simd, &rest[4..]));

    let (mut tension, mut moment, mut moduli) = ([zero; 3], [zero; 3], [zero; 3]);
    let (mut energy, mut von_mises) = (zero, zero);
    let mut flows = None;
    if matches!(job, Job::Step) && !plastic_strains.is_empty() {
        flows = Some(strength(&strain, &scaled(&bending, zero + lamina.depth)));
    }
    for side in 0..2 {
        let depth = zero + if side == 0 { lamina.depth } else { -lamina.depth };
        let lamina_strain = plus(&strain, depth, &bending);
        let plastic_strain = plastic_strains.get_mut(side);
        let response = answer(lamina, &lamina_strain, plastic_strain, flows);
        (tension, moment) = (
            plus(&tension, zero + 0.5, &response.stress),
            plus(&moment, depth * 0.5, &response.stress),
        );
        moduli = [
            moduli[0].max(response.moduli[0]),
            moduli[1].max(response.moduli[1]),
            moduli[2].max(response.moduli[2]),
        ];
        energy += response.energy * 0.5;
        if let Job::Survey = job {
            von_mises =
                von_mises.max(equivalent(&response.stress, &lamina_strain, lamina.moduli[0]));
        }
    }
    let stiffness = moduli[0].max(moduli[1]).max(moduli[2] * 2.0);
    let tautness = [tension[0].abs() + tension[2].abs(), tension[1].abs() + tension[2].abs()];

    let [elastic, lag, dt] = job.shares(lamina);
    let (mut tension, mut moment) =
        (scaled(&tension, zero + elastic), scaled(&moment, zero + elastic));
    let mut gradient = [[zero; 3]; 5];
    if let Some(motion) = motion {
        let rate = chart.times(motion);
        let swing = plus(&cross(&rate[0], &f[1]), zero + 1.0, &cross(&f[0], &rate[1]));
        let swing = scaled(&plus(&swing, -dot(&swing, &normal), &normal), thinning);
        let straining = [
            dot(&f[0], &rate[0]),
            dot(&f[1], &rate[1]),
            (dot(&f[0], &rate[1]) + dot(&f[1], &rate[0])) * 0.5,
        ];
        let flexing = plus(&curvature(&rate, &normal), zero + 1.0, &curvature(&f, &swing));
        tension = plus(&tension, zero + lag, &linear(lamina, &moduli, &straining));
        moment = plus(
            &moment,
            zero + lag * lamina.depth * lamina.depth,
            &linear(lamina, &moduli, &flexing),
        );
        for k in 0..2 {
            gradient[k] = scaled(&rate[k], tautness[k] * dt);
        }
    }
    // A moment also acts on the tangents, through the normal that they span.
    let moment = [moment[0], moment[1], moment[2] * 2.0];
    let lever = second_order(&f, &moment);
    let lever = scaled(&plus(&lever, -dot(&lever, &normal), &normal), thinning);
    let turning = [cross(&f[1], &lever), cross(&lever, &f[0])];
    for k in 0..2 {
        gradient[k] = plus(
            &plus(&plus(&gradient[k], zero + 1.0, &turning[k]), tension[k], &f[k]),
            tension[2],
            &f[1 - k],
        );
    }
    for k in 0..3 {
        gradient[2 + k] = scaled(&normal, moment[k]);
    }
    for k in 0..5 {
        gradient[k] = scaled(&gradient[k], mass);
    }
    let radius =
        ((strain[0] - strain[1]) * (strain[0] - strain[1]) + strain[2] * strain[2] * 4.0).sqrt();
    Response {
        gradient: chart.transposed().times(&gradient),
        area: scaled(&area, mass * lamina.area),
        mass,
        energy: energy * mass,
        squared_speed: stiffness
            * (thinning * thinning).mul_add(lamina.wave_factors[1], lamina.wave_factors[0]),
        stretch: (strain[0] + strain[1] + radius + 1.0).max(0.0).sqrt(),
        von_mises,
    }
}

#[inline(always)]
fn linear<S: Simd>(lamina: &Lamina, moduli: &Vector<S>, &[xx, yy, xy]: &Vector<S>) -> Vector<S> {
    [
        moduli[0] * xx + yy * lamina.coupling,
        moduli[1] * yy + xx * lamina.coupling,
        moduli[2] * xy * 2.0,
    ]
}

/// Von Mises' norm of Kirchhoff's stress, taken in this unit so that the squares cannot overflow.
#[inline(always)]
fn equivalent<S: Simd>(stress: &Vector<S>, strain: &Vector<S>, unit: f32) -> Floats<S> {
    let s = scaled(stress, splat(stress[0].simd, 1.0 / unit));
    let c = [strain[0] * 2.0 + 1.0, strain[1] * 2.0 + 1.0, strain[2] * 2.0];
    let trace = s[0] * c[0] + s[1] * c[1] + s[2] * c[2] * 2.0;
    let determinant = (s[0] * s[1] - s[2] * s[2]) * (c[0] * c[1] - c[2] * c[2]);
    (trace * trace - determinant * 3.0).max(0.0).sqrt() * unit
}
