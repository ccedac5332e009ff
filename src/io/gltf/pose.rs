//! Where a node puts the vertices of its mesh when no animation plays: morphed, then skinned or
//! transformed, as a viewer shows them.

use super::AGAIN;
use super::accessors::{Accessors, index_below};
use super::document::{Mesh, Node, Primitive, entry};
use super::tree::{Transform, Tree};
use crate::geometry::{MAX_VERTICES, Vec3};
use crate::io::Parsed;

pub(super) struct Pose<'a> {
    transform: Transform,
    morph_weights: &'a [f64],
    /// From the stored positions to the world, for each joint of the skin.
    joints: Vec<Transform>,
}

impl<'a> Pose<'a> {
    pub fn of(
        (index, node): (usize, &'a Node),
        mesh: &'a Mesh,
        tree: &Tree,
        accessors: &mut Accessors,
    ) -> Parsed<Self> {
        let joints = node.skin.map(|skin| joints(skin, tree, accessors)).transpose()?;
        Ok(Self {
            transform: tree.transforms[index],
            morph_weights: node.weights.as_ref().unwrap_or(&mesh.weights),
            joints: joints.unwrap_or_default(),
        })
    }

    /// Whether it turns triangles over.
    pub fn mirrors(&self) -> bool {
        self.joints.first().unwrap_or(&self.transform).fixed_view::<3, 3>(0, 0).determinant() < 0.0
    }

    /// `stored` is the accessor of the primitive's positions.
    pub fn positions(
        &self,
        primitive: &Primitive,
        stored: usize,
        accessors: &mut Accessors,
    ) -> Parsed<Vec<Vec3>> {
        let stored = accessors.read::<3>(stored, MAX_VERTICES)?;
        let mut points = Vec::from_iter(stored.into_iter().map(Vec3::from));
        for (target, &weight) in primitive.targets.iter().zip(self.morph_weights) {
            if let Some(&shifts) = target.get("POSITION").filter(|_| weight != 0.0) {
                let shifts = accessors.read_all::<3>(shifts, points.len())?;
                points.iter_mut().zip(shifts).for_each(|(p, by)| *p += weight * Vec3::from(by));
            }
        }
        let blends = self.skinned(primitive, &points, accessors)?.into_iter().zip(&points);
        let placed = blends.map(|((sum, weight), point)| match weight > 0.0 {
            true => sum / weight,
            false => apply(&self.transform, point),
        });
        Ok(placed.collect())
    }

    /// For each point, the weighted sum of where its joints put it, and the sum of the weights.
    fn skinned(
        &self,
        primitive: &Primitive,
        points: &[Vec3],
        accessors: &mut Accessors,
    ) -> Parsed<Vec<(Vec3, f64)>> {
        let mut blends = vec![(Vec3::zeros(), 0.0); points.len()];
        let attribute = |name: &str, set: u32| primitive.attributes.get(&format!("{name}_{set}"));
        let sets = (0..).map_while(|set| attribute("JOINTS", set).zip(attribute("WEIGHTS", set)));
        for (&joints, &weights) in sets.take_while(|_| !self.joints.is_empty()) {
            let joints = accessors.read_all::<4>(joints, points.len())?;
            let weights = accessors.read_all::<4>(weights, points.len())?;
            for (vertex, (sum, total)) in blends.iter_mut().enumerate() {
                let pulls = joints[vertex].into_iter().zip(weights[vertex]);
                for (joint, weight) in pulls.filter(|&(_, weight)| weight > 0.0) {
                    let joint = index_below(joint, self.joints.len()).ok_or_else(|| {
                        format!(
                            "vertex {vertex} follows joint {joint}, which its skin lacks; {AGAIN}"
                        )
                    })?;
                    *sum += weight * apply(&self.joints[joint], &points[vertex]);
                    *total += weight;
                }
            }
        }
        Ok(blends)
    }
}

fn joints(skin: usize, tree: &Tree, accessors: &mut Accessors) -> Parsed<Vec<Transform>> {
    let skin = entry(&accessors.document.skins, "skin", skin)?;
    accessors.spend(skin.joints.len())?;
    // A vertex names its joints with at most 16 bits.
    let unbind = skin.inverse_bind_matrices.map(|matrices| accessors.read::<16>(matrices, 1 << 16));
    let unbind = unbind.transpose()?;
    let joint = |(joint, &node): (usize, &usize)| {
        let placed = entry(&tree.transforms, "node", node)?;
        let Some(unbind) = &unbind else { return Ok(*placed) };
        Ok(placed * Transform::from_column_slice(entry(unbind, "inverse bind matrix", joint)?))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

fn apply(transform: &Transform, point: &Vec3) -> Vec3 {
    (transform * point.push(1.0)).xyz()
}
