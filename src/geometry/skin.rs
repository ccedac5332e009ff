//! A closed surface about particles, by marching cubes over their smoothed density.

use splashsurf_lib::nalgebra::Vector3;
use splashsurf_lib::{
    GridDecompositionParameters, Parameters, SpatialDecomposition, reconstruct_surface,
};

use super::{Aabb, TriMesh, Vec3};

/// In spacings of the particles: the radius of the kernel, and the side of a cube.
const SUPPORT: f32 = 3.0;
const CUBE: f32 = 0.8;
/// The density at a flat surface, where particles count for more since they have fewer neighbours.
const LEVEL: f32 = 0.68;

/// Wound outward. It is empty if there are no `points`, or they are too far apart for any grid.
pub(crate) fn skin(points: &[Vec3], spacing: f64) -> TriMesh {
    let centre = Aabb::around(points).centre();
    let scaled = Vec::from_iter(points.iter().map(|point| {
        let point = ((point - centre) / spacing).cast();
        Vector3::new(point.x, point.y, point.z)
    }));
    let parameters = Parameters {
        iso_surface_threshold: LEVEL,
        // Each drop of a spray costs a whole subdomain, so they are small.
        spatial_decomposition: SpatialDecomposition::UniformGrid(GridDecompositionParameters {
            subdomain_num_cubes_per_dim: 32,
            auto_disable: false,
        }),
        ..Parameters::new(0.5, SUPPORT, CUBE)
    };
    let found =
        (!points.is_empty()).then(|| reconstruct_surface::<i64, f32>(&scaled, &parameters).ok());
    let mesh = found.flatten().map(|found| found.mesh).unwrap_or_default();
    TriMesh {
        positions: mesh
            .vertices
            .iter()
            .map(|at| centre + spacing * Vec3::from_fn(|k, _| at[k].into()))
            .collect(),
        triangles: mesh
            .triangles
            .iter()
            .map(|corners| corners.map(|corner| corner as u32))
            .collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;
    use crate::geometry::topology::Edges;

    #[test]
    fn it_is_closed_holds_the_volume_and_is_the_same_each_time_wherever_the_particles_are() {
        let (mut random, far) = (Random::new(2), Vec3::new(1e4, 0.0, 0.0));
        let site = |k: u32| Vec3::new((k % 20).into(), (k / 20 % 16).into(), (k / 320).into());
        let points =
            Vec::from_iter((0..320 * 12).map(|k| far + 1e-3 * (site(k) + 0.5 * random.in_cube())));
        let mut mesh = skin(&points, 1e-3);
        assert!(Edges::of(&mesh.triangles).sides().all(|sides| sides.len() == 2));
        assert_eq!(mesh.positions, skin(&points, 1e-3).positions);
        mesh.positions.iter_mut().for_each(|point| *point -= far);
        assert!((mesh.moments().volume / 3840e-9 - 1.0).abs() < 0.08, "{}", mesh.moments().volume);
        assert!(skin(&[], 1.0).triangles.is_empty() && !skin(&[far], 1.0).triangles.is_empty());
    }
}
