//! `grid.damping` for solids, as in `bodies/damping.wgsl`.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::geometry::topology::Lists;
use crate::mpm::bodies::records::Vertex;
use crate::mpm::model::Vec3f;

/// The vertices of each cell lose this share of all but the rigid motion that has their momenta.
pub(super) fn damp(vertices: &mut [Vertex], clusters: &Lists, share: f32) {
    let motion_of = |cluster: usize| {
        let members = || clusters.get(cluster).iter().map(|&vertex| &vertices[vertex as usize]);
        let (origin, mass) =
            (members().next().map(Vertex::point), members().map(|v| v.mass).sum::<f32>());
        let (origin, mean) = (origin.unwrap_or_default(), |of: &dyn Fn(&Vertex) -> Vec3f| {
            members().map(|vertex| vertex.mass * of(vertex)).sum::<Vec3f>() / mass
        });
        let centre = origin + mean(&|vertex| vertex.point() - origin);
        let velocity = mean(&|vertex| vertex.velocity.into());
        let (mut spread, mut momentum) = (Matrix3::zeros(), Vec3f::zeros());
        for vertex in members() {
            let arm = vertex.point() - centre;
            spread += vertex.mass / mass * arm * arm.transpose();
            momentum += vertex.mass / mass * arm.cross(&(Vec3f::from(vertex.velocity) - velocity));
        }
        // Vertices in a line have no inertia about it.
        let size = spread.trace() + 1e-12;
        let inertia = Matrix3::identity() * (1.0 + 1e-5) - spread / size;
        [centre, velocity, inertia.try_inverse().unwrap_or_default() * momentum / size]
    };
    let motions: Vec<_> =
        (0..clusters.len()).into_par_iter().with_min_len(64).map(motion_of).collect();
    for (cluster, [centre, velocity, spin]) in clusters.iter().zip(motions) {
        for &vertex in cluster {
            let vertex = &mut vertices[vertex as usize];
            let rigid = velocity + spin.cross(&(vertex.point() - centre));
            vertex.velocity = Vec3f::from(vertex.velocity).lerp(&rigid, share).into();
        }
    }
}
