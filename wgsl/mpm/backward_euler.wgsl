// What the grid's nodes and the solids' vertices share in an implicit step, as in
// `mpm/step/backward_euler.rs`.

#import linear/scalars
#import mpm/clock

// An unknown's terms of ρ, the error and the scale, under Jacobi's preconditioner.
fn norms_of(residual: vec3f, diagonal: f32, mass: f32, free: vec3f) -> vec3f {
    let least = LEAST_MOVE / max(clock.dt, 1e-20);
    let scale = mass * (TOLERANCE * TOLERANCE * squared(free) + least * least);
    return vec3f(dot(residual / diagonal, residual), dot(residual / mass, residual), scale);
}
