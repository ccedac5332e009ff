// The stress of contact across a shell, as in `mpm/particles/cpu/contact.rs`.

#import mpm/materials

// The columns of `rows` are an acceleration, the normal, and the fibre less the normal.
fn press(material: Material, rows: mat3x3f, mass: f32, gradient: mat3x3f) -> Response {
    let normal = rows[1];
    let along = dot(rows[2], normal);
    let straining = gradient * normal + normal * gradient;
    let squeeze = max(-along - 0.5 * dot(straining, normal), 0.0);
    var shear = rows[2] - along * normal;
    shear += straining + 0.5 * (gradient * shear - shear * gradient);
    shear -= dot(shear, normal) * normal;
    shear *= min(material.yield_strain * squeeze * squeeze * inverseSqrt(squared(shear) + TINY), 1.0);
    let traction = material.mu * shear - 0.5 * material.lambda * squeeze * squeeze * normal;
    let half = mat3x3f(traction * normal.x, traction * normal.y, traction * normal.z);
    let strain = transpose(mat3x3f(rows[0], normal, shear - squeeze * normal));
    return Response(strain, mass, half + transpose(half), 2.0 * (material.mu + material.lambda * squeeze), true);
}
