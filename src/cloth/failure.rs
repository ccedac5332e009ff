//! Why a step could not be taken, for the user.

use super::collision::Course;
use super::step::Setback;
use crate::scene::units::short;

/// Of a node's own vibration, in a step. Past this, a step may blow up where the cloth strikes or turns.
const MOST_RADIANS: f64 = 1e3;

const ROOM: &str = "leave it room between the colliders and pins that move";

/// Says what went wrong, where, and what to do about it.
pub(super) fn explain(course: &Course, setback: &Setback) -> String {
    let scene = course.drive.scene;
    let describe = |vertex: u32| scene.describe(course.object(vertex));
    let (node, what, remedy) = match *setback {
        Setback::Pinched(pair) => {
            let [first, .., last] = pair.vertices;
            let (node, other) = (first.min(last), first.max(last));
            let remedy = match (scene.has_motion(), too_stiff(course, node)) {
                (true, None) => ROOM.into(),
                (true, Some(stiff)) => format!("{ROOM}. If it has that, {stiff}"),
                (false, Some(stiff)) => stiff,
                (false, None) => "ease its loads or its speed, or lower `time.step`".into(),
            };
            (node, format!("{} is forced through {}", describe(node), describe(other)), remedy)
        }
        Setback::BlownUp(node) => {
            let remedy = too_stiff(course, node)
                .unwrap_or("check its material and its loads, or lower `time.step`".into());
            (node, format!("{} blew up", describe(node)), remedy)
        }
    };
    let [x, y, z] = course.x[node as usize].map(short).into();
    format!("{what} near ({x}, {y}, {z}); {remedy}")
}

/// The remedy, if the cloth at a node is too stiff for the scene's step.
fn too_stiff(course: &Course, node: u32) -> Option<String> {
    let (scene, node) = (course.drive.scene, course.fabric.nodes.get(node as usize)?);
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
            short(longest)
        )
    })
}
