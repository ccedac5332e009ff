//! Notes on objects that are too thin for the grid's cell.

use super::budget::rounded;
use crate::geometry::{TriMesh, Vec3};
use crate::scene::{Grid, Scene};

/// In cells: the least that particles need, and that the contact of solids and rigid bodies does.
const THINNEST: [f64; 2] = [2.0, 0.5];

pub(super) fn advice(scene: &Scene, grid: &Grid) -> Vec<String> {
    let matter = scene.particles.iter().filter(|body| !body.is_tracer).map(|body| {
        let flow = body.emit.map(|_| body.velocity);
        (
            &body.name,
            thickness(&body.mesh, flow, grid.dimension),
            THINNEST[0],
            "its motion will be only rough",
        )
    });
    let names =
        scene.solids.iter().map(|it| &it.name).chain(scene.rigids.iter().map(|it| &it.name));
    let bodies = names.zip(scene.body_surfaces()).map(|(name, surface)| {
        (name, thickness(&surface, None, 3), THINNEST[1], "it may pass through what it meets")
    });
    let thin = matter
        .chain(bodies)
        .filter(|&(_, thickness, least, _)| thickness < 0.99 * least * grid.cell);
    let note = |(name, thickness, least, effect): (&String, f64, f64, &str)| {
        format!(
            "`{name}`: it is only {:.2} cells thick, so {effect}; use a `grid.cell` of {} or less",
            thickness / grid.cell,
            rounded(thickness / least, f64::floor)
        )
    };
    thin.map(note).collect()
}

/// The least side of its box, or the diameter of a ball with as much volume for its area. An emitter's
/// length along its `flow` does not count.
fn thickness(mesh: &TriMesh, flow: Option<Vec3>, dimension: usize) -> f64 {
    let size = mesh.bounds().size();
    let axes = (0..dimension).filter(|&axis| flow.is_none_or(|flow| flow.iamax() != axis));
    let ball = 6.0 * mesh.moments().volume.abs() / mesh.area();
    axes.map(|axis| size[axis])
        .fold(if flow.is_none() && dimension == 3 { ball } else { f64::MAX }, f64::min)
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_is_thinner_than_the_grid_can_follow_gets_a_note_with_a_cell_that_would_do() {
        let notes = |object: &str| {
            let text = format!(
                "solver = 'mpm'\ngrid.cell = 0.01\n{}",
                object.replace("BOX", "name = 'a', shape.type = 'box', shape.size")
            );
            crate::scene::from_toml("test", &text, &[]).unwrap().notices.join("\n")
        };
        let film = notes("particles = [{ BOX = [0.1, 0.008, 0.1], material = 'water' }]");
        assert!(film.contains("0.80 cells") && film.contains("`grid.cell` of 4.0e-3"), "{film}");
        assert!(
            notes("rigid = [{ BOX = [0.1, 0.001, 0.1], density = 1, rotate = [30, 0, 40] }]")
                .contains("pass through")
        );
        assert_eq!(notes("particles = [{ BOX = [0.02, 0.02, 0.02], material = 'sand' }]"), "");
        assert_eq!(
            notes(
                "particles = [{ BOX = [0.03, 0.005, 0.03], material = 'sand', velocity = [0, -1, 0], emit = {} }]"
            ),
            ""
        );
    }
}
