//! From momentum to velocity, as in `mpm/grid_update.wgsl`.

use rayon::prelude::*;

use super::block::Block;
use super::patches::{CpuGrid, Patch, Values};
use super::tile::bits;
use crate::float4::Float4;
use crate::geometry::Vec3;
use crate::mpm::model::Vec3f;
use crate::mpm::walls::CpuWalls;
use crate::parallel::GRAIN;

impl CpuGrid {
    /// With drag, which leaves the share `kept`, and with collisions, which add to `impulses`.
    pub fn update(
        &self,
        blocks: &[Block],
        walls: &CpuWalls,
        kept: f32,
        velocities: &mut Values,
        impulses: &mut [Vec3],
    ) {
        let update = |patch: &Patch, nodes: &mut [[f32; 4]], reached: u16| {
            let mut taken = Vec::<(usize, Vec3f)>::new();
            // Most patches meet no wall in their first field.
            let is_clear = patch.is_clear_of(walls.planes());
            let free = if is_clear { nodes.len() / walls.rest.fields() } else { 0 };
            for row in bits(if is_clear { reached } else { 0 }) {
                for value in &mut nodes[4 * row..][..4] {
                    let (sums, mass) = (Float4(*value), Float4([value[3]; 4]));
                    let velocity = sums / mass * Float4([kept, kept, kept, 1.0]);
                    *value = velocity.where_positive(mass).0;
                }
            }
            for (node, value) in nodes.iter_mut().enumerate().skip(free) {
                let [x, y, z, mass] = std::mem::take(value);
                if mass > 0.0 {
                    // Drag acts as more mass, which walls must stop too.
                    let mass = mass / kept;
                    let mut velocity = Vec3f::new(x, y, z) / mass;
                    self.touches(blocks, walls, patch, node).for_each(|touch| {
                        let after = touch.collide(velocity);
                        taken.push((touch.collider, mass * (velocity - after)));
                        velocity = after;
                    });
                    *value = velocity.push(1.0).into();
                }
            }
            taken
        };
        let taken = self.sum_tiles_and(blocks, velocities, update);
        for (collider, impulse) in taken.into_iter().flatten() {
            impulses[collider] += Vec3::from(impulse.cast());
        }
    }

    /// With neither.
    pub fn divide(&self, blocks: &[Block], velocities: &mut Values) {
        self.sum_tiles(blocks, velocities);
        let nodes = velocities.nodes_mut().par_iter_mut().with_min_len(GRAIN);
        nodes.filter(|node| node[3] > 0.0).for_each(|node| *node = node.map(|x| x / node[3]));
    }
}
