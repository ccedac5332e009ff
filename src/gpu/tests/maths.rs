//! The functions of `wgsl/common/`, each through a small kernel, against f64.

use super::*;
use crate::geometry::Vec3;

/// `expression` of `a` and `b`, for each of `inputs`. All have the WGSL type `element`.
fn evaluate<T: Layout>(element: &str, expression: &str, inputs: &[[T; 2]]) -> Vec<T> {
    let (mut stream, mut outputs) = (Stream::new(&gpu()), Buffer::default());
    let declarations = format!(
        "#import common/wide\nvar<storage> inputs: array<{element}>;\nvar<storage, read_write> outputs: array<{element}>;"
    );
    let body = format!(
        "let a = inputs[2u * index]; let b = inputs[2u * index + 1u]; outputs[index] = {expression};"
    );
    let kernel = kernel_of(&mut stream, expression, &declarations, &body).unwrap();
    stream.resize(&mut outputs, inputs.len());
    let inputs = stream.upload(inputs.as_flattened());
    stream.launch(&kernel, outputs.len(), &(), &bind![inputs, outputs]);
    stream.read(&outputs).unwrap()
}

#[test]
fn logarithms_and_angles_keep_their_relative_precision() {
    let mut random = Random::new(1);
    let mut sample = |decades: f64| {
        (random.between(-1.0, 1.0) * 10f64.powf(random.between(-decades, 1.0))) as f32
    };
    let signed: Vec<_> =
        (0..8000).map(|k| [(); 2].map(|()| sample(if k % 2 == 0 { 9.0 } else { 1.0 }))).collect();
    let above = |least: f32| signed.iter().copied().filter(|[a, _]| *a > least).collect::<Vec<_>>();
    let positive = [above(0.0), above(-1.0).iter().map(|[a, b]| [1.0 + a, *b]).collect()].concat();
    let axes = [[0.0, 0.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
    let check = |expression, inputs: &[[f32; 2]], ulps: f64, exact: fn(f64, f64) -> f64| {
        for (found, [a, b]) in evaluate("f32", expression, inputs).into_iter().zip(inputs) {
            let wanted = exact((*a).into(), (*b).into());
            let allowed = ulps * f64::from(f32::EPSILON) * wanted.abs();
            assert!(
                (f64::from(found) - wanted).abs() <= allowed,
                "{expression} of {a}, {b}: {found} {wanted}"
            );
        }
    };
    check("natural_log(a)", &positive, 4.0, |a, _| a.ln());
    check("log_1p(a)", &above(-1.0), 4.0, |a, _| a.ln_1p());
    check("log_1p_shortfall(a)", &above(-1.0), 24.0, |a, _| {
        if a.abs() < 1e-4 { a * a * (0.5 - a / 3.0) } else { a - a.ln_1p() }
    });
    check("angle_of(a, b)", &[&signed[..], &axes].concat(), 4.0, |a, b| b.atan2(a));
}

#[test]
fn wide_arithmetic_has_nearly_the_digits_of_f64() {
    let mut random = Random::new(2);
    let mut sample = |case: usize| {
        let [a, b] = [(); 2].map(|()| random.in_cube() * 10f64.powf(random.between(-7.0, 4.0)));
        [
            [a, b],
            [a, b],
            [a, a * (1.0 + 1e-9)],
            [a, Vec3::zeros()],
            [Vec3::zeros(), b],
            [-Vec3::x(), Vec3::y()],
        ][case % 6]
    };
    let inputs: Vec<_> = (0..3000).map(|case| sample(case).map(|v| Wide::new(&v))).collect();
    let check = |expression, exact: fn(Vec3, Vec3) -> (Vec3, f64)| {
        for (found, [a, b]) in evaluate("Wide", expression, &inputs).into_iter().zip(&inputs) {
            let (wanted, size) = exact(a.value(), b.value());
            assert!(
                (found.value() - wanted).amax() <= 1e-14 * size,
                "{expression} of {a:?}, {b:?}: {found:?}"
            );
        }
    };
    check("wide_subtract(a, b)", |a, b| (a - b, a.norm() + b.norm()));
    check("wide_multiply(a, wide_component(b, 1u))", |a, b| (a * b.y, a.norm() * b.norm()));
    check("wide_dot(a, b)", |a, b| (Vec3::repeat(a.dot(&b)), a.norm() * b.norm()));
    check("wide_cross(a, b)", |a, b| (a.cross(&b), a.norm() * b.norm()));
    // One step of Newton's method leaves the square of the error of f32.
    check("wide_direction(a)", |a, _| (a.try_normalize(0.0).unwrap_or_default(), 6.0));
    check("widen(narrow(a))", |a, _| (a, 2e7 * a.norm()));
}

#[test]
fn positions_far_from_the_origin_keep_their_differences() {
    let mut random = Random::new(3);
    for centre in [0.0, 100.0, -1e9] {
        let couple = |_| {
            let start = Vec3::repeat(centre) + random.in_cube();
            [start, start + random.in_cube() * 10f64.powf(random.between(-12.0, 0.0))]
        };
        let x: Vec<_> = (0..500).map(couple).collect();
        let points = Wide::points(x.as_flattened());
        for (found, [start, end]) in
            evaluate("Wide", "wide_between(a, b)", points.as_chunks().0).into_iter().zip(x)
        {
            assert!((found.value() - (end - start)).amax() < 1e-15, "{centre}");
        }
    }
}
