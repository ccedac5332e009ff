//! The keys of each kind of object.

use super::form::*;
use super::materials;
use super::shared::{curvature, levels, load, motion, name, pin, shape};

/// The `rest` that names no file.
pub(in crate::scene) const FLAT: &str = "flat";

/// With the keys that all have.
#[rustfmt::skip]
fn object(rows: impl IntoIterator<Item = Row>) -> Form {
    let common = [
        ("name", name().required(), "Names its result files and columns. Names must differ in more than case."),
        ("mesh", file().one_of(), "An OBJ, PLY, STL, glTF, GLB or Gmsh file, relative to the scene."),
        ("shape", shape().one_of(), "A shape about the origin, in place of a mesh."),
        ("part", text(), "An object of an OBJ file, or a node of a glTF file with its descendants. By default the whole file."),
        ("weld", non_negative(), "Joins the vertices of a mesh that are within this many metres once it is placed."),
        ("animation", truth().with("const", false), "An animated file needs `false`, and is then taken at rest."),
        ("up", word("axis", &["y", "z"]).by_default("y"), "The axis that is up in a mesh's file. It is turned upright before all else."),
        ("scale", scale().by_default(1), "Applied first. A negative factor mirrors."),
        ("rotate", vector().by_default([0; 3]), "In degrees about the world's x, then y, then z, after scaling."),
        ("translate", vector().by_default([0; 3]), "In metres, applied last."),
    ];
    table(common.into_iter().chain(rows))
}

fn scale() -> Form {
    factors("a number or [x, y, z]", number())
}

/// Its velocity and its angular velocity, each of this form.
#[rustfmt::skip]
fn velocities(form: Form) -> [Row; 2] {
    let form = form.by_default([0; 3]);
    [
        ("velocity", form.clone(), "At the start, in m/s."),
        ("angular_velocity", form, "At the start, in degrees a second about the centre of mass."),
    ]
}

#[rustfmt::skip]
fn friction() -> Row {
    ("friction", non_negative().only(&["progressive", "cloth", "mpm"]), "A pair uses the smaller of those that its objects set.")
}

fn pins() -> Row {
    ("pin", list(pin()), "Each holds or moves some vertices.")
}

fn loads() -> Row {
    ("load", list(load()), "Each puts a force on some vertices.")
}

#[rustfmt::skip]
fn rest_in_other_units() -> Form {
    table([
        ("mesh", file().required(), "A mesh file with the same faces as the shell."),
        ("scale", scale(), "Takes the place of the shell's `scale`, for a file in other units."),
    ])
}

#[rustfmt::skip]
pub(super) fn shell() -> Form {
    let [velocity, spin] = velocities(vector().only(&["cloth", "mpm"]));
    object([
        friction(),
        ("edge", positive().only(&["progressive", "cloth"]), "Remeshes a `mesh` to this spacing, in metres once it is placed. Its outline, sharp edges, groups and texture coordinates stay."),
        ("material", materials::of_shell().required(), "A preset's name, or a table."),
        ("offset", non_negative().by_default(0).only(&["progressive", "cloth"]), "Half the thickness that contact sees, in metres."),
        ("contact_distance", positive().only(&["progressive", "cloth"]), "Its own `contact.distance`, unless the scene has one. A pair uses the smaller. By default it is chosen."),
        ("levels", levels().only(&["progressive"]), "Its own `progressive.levels`, unless the scene has that. By default it is chosen."),
        ("curvature", curvature().only(&["cloth"]), "Its own `cloth.curvature`, unless the scene has that. By default it is chosen."),
        pins(), loads(),
        ("pressure", curve(number()).by_default(0), "In Pa. It inflates each closed piece, and acts along the normals of each open one."),
        ("rest", either([file_or(FLAT), rest_in_other_units()]), "The unstrained shape: a mesh file with the same faces, or \"flat\" for the same lengths and no angles."),
        ("warp", either([word("warp", &["uv"]), vector()]).only(&["cloth", "mpm"]), "The direction of the warp threads, or \"uv\" to follow u. By default the object's x axis."),
        velocity, spin,
    ])
}

#[rustfmt::skip]
pub(super) fn collider() -> Form {
    let sequence = table([
        ("files", file().required(), "A pattern such as walk.####.obj, in which each # is a digit."),
        ("fps", positive().required(), "Files a second."),
    ]);
    object([
        friction(),
        ("motion", motion(), "How it moves."),
        ("sequence", sequence.one_of(), "Numbered files with the same faces, in place of a mesh."),
        ("sticky", truth().by_default(false).only(&["mpm", "liquid"]), "Holds on to what touches it, in place of friction."),
    ])
}

#[rustfmt::skip]
pub(super) fn particles() -> Form {
    let [velocity, spin] = velocities(vector());
    let emit = table([
        ("from", non_negative().by_default(0), "When it is first filled, in seconds."),
        ("until", non_negative(), "When it stops. By default it never does."),
    ]);
    object([
        ("material", materials::of_matter(), "A preset's name, or a table. Only a tracer needs none."),
        ("per_axis", whole(1, 8).by_default(2), "Particles along the side of a cell."),
        ("sampling", word("sampling", &["jitter", "lattice"]).by_default("jitter"), "Where the particles are put."),
        ("stretch", between(0.2, 5.0).by_default(1).only(&["mpm"]), "The deformation gradient starts as this times the identity."),
        friction(), velocity, spin,
        ("emit", emit, "Refills the shape as its particles leave at `velocity`."),
        ("tracer", truth().by_default(false), "Massless particles, which move with the matter about them."),
        ("surface", truth().by_default(false), "Also writes a closed mesh for each frame, which pictures and exports show."),
    ])
}

#[rustfmt::skip]
pub(super) fn solid() -> Form {
    let [velocity, spin] = velocities(vector());
    object([
        ("material", materials::of_matter().required(), "A preset's name, or a table. Its model must be `elastic`."),
        ("edge", positive(), "The size of the tetrahedra that fill a mesh, in metres. By default it is chosen."),
        pins(), loads(), friction(), velocity, spin,
    ])
}

#[rustfmt::skip]
pub(super) fn rigid() -> Form {
    let [velocity, spin] = velocities(vector());
    let hinge = table([
        ("point", vector().required(), "A point on the line."),
        ("axis", vector().required(), "Its direction."),
    ]);
    object([
        ("density", between(1e-3, 1e6).required(), "In kg/m³."),
        ("hinge", hinge, "The only line that it may turn about."),
        ("restitution", between(0.0, 1.0).by_default(0), "The share of its speed that a blow gives back. A pair uses the larger."),
        friction(), velocity, spin,
    ])
}
