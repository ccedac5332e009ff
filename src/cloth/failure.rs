//! Noticing that cloth has blown up, and telling the user why a step could not be taken.

use super::collision::Context;
use super::step::Setback;
use crate::geometry::Vec3;
use crate::scene::units::short;

/// Cloth has blown up if its kinetic energy is this many times all that it has been given.
const MOST_GAIN: f64 = 100.0;
/// Of a node's own vibration, in a step. Past this, a step may blow up where the cloth strikes or turns.
const MOST_RADIANS: f64 = 1e3;
/// The step that is advised is this much shorter again, since refinement may yet shrink the triangles.
const MARGIN: f64 = 5.0;

const ROOM: &str = "leave it room between the colliders and pins that move";

/// The fastest node, if the velocities `v` have far more energy than has been `given`.
pub(super) fn runaway(context: &Context, v: &[Vec3], given: f64) -> Option<u32> {
    let nodes = &context.fabric.nodes;
    let speed = |k: &u32| v[*k as usize].norm();
    // No work is counted for a blow from what is held, nor for contact that pushes it out of range.
    let held = (0..v.len() as u32).filter(|&k| !context.holders(k).contains(&None));
    let blow = held.map(|k| speed(&k)).fold(0.1 * context.surface.distance / context.h, f64::max);
    let (mut mass, mut kinetic) = (0.0, 0.0);
    for (node, v) in nodes.iter().zip(v) {
        mass += node.mass;
        kinetic += node.mass * v.norm_squared() / 2.0;
    }
    let fastest = || (0..nodes.len() as u32).max_by(|a, b| speed(a).total_cmp(&speed(b)));
    (kinetic > MOST_GAIN * (given + mass * blow * blow / 2.0)).then(fastest)?
}

/// Says what went wrong, where, and what to do about it.
pub(super) fn explain(context: &Context, setback: &Setback) -> String {
    let scene = &context.drive.scene;
    let describe = |vertex: u32| scene.describe(context.object(vertex));
    let (node, what, remedy) = match *setback {
        Setback::Pinched(pair) => {
            let [first, .., last] = pair.vertices;
            let (node, other) = (first.min(last), first.max(last));
            let remedy = match (scene.has_motion(), too_stiff(context, node)) {
                (true, None) => ROOM.into(),
                (true, Some(stiff)) => format!("{ROOM}. If it has that, {stiff}"),
                (false, Some(stiff)) => stiff,
                (false, None) => "ease its loads or its speed, or lower `time.step`".into(),
            };
            (node, format!("{} is forced through {}", describe(node), describe(other)), remedy)
        }
        Setback::BlownUp(node) => {
            let remedy = too_stiff(context, node)
                .unwrap_or("check its material and its loads, or lower `time.step`".into());
            (node, format!("{} blew up", describe(node)), remedy)
        }
    };
    let [x, y, z] = context.x[node as usize].map(short).into();
    format!("{what} near ({x}, {y}, {z}); {remedy}")
}

/// The remedy, if the cloth at a node is too stiff for the scene's step.
fn too_stiff(context: &Context, node: u32) -> Option<String> {
    let (scene, node) = (&context.drive.scene, context.fabric.nodes.get(node as usize)?);
    let (shell, step) = (&scene.shells[node.shell as usize], scene.time.step?);
    let material = &shell.material;
    let stiffness = material.young * material.thickness + material.bending_stiffness() / node.area;
    let longest = MOST_RADIANS * (node.mass / stiffness).sqrt();
    (step > longest).then(|| {
        format!(
            "it is {} m across and {} m thick, with triangles of {} m, which is too stiff for steps of {} s; check its units, or set `time.step` to {} or less",
            short(shell.mesh.bounds().size().max()),
            short(material.thickness),
            short(node.area.sqrt()),
            short(step),
            short(longest / MARGIN)
        )
    })
}
