//! What a scene's matter adds up to, in any solver.

use crate::geometry::Vec3;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sums {
    pub mass: f64,
    pub kinetic_energy: f64,
    pub elastic_energy: f64,
    pub momentum: Vec3,
    /// About the world's origin, with what the affine modes of particles carry.
    pub angular_momentum: Vec3,
}

impl Sums {
    #[inline]
    pub fn add_mass(&mut self, mass: f64, point: &Vec3, velocity: &Vec3) {
        self.mass += mass;
        self.kinetic_energy += 0.5 * mass * velocity.norm_squared();
        self.momentum += mass * velocity;
        self.angular_momentum += mass * point.cross(velocity);
    }
}
