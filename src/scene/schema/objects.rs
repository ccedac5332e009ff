//! The keys of each kind of object.

use serde_json::{Value, json};

use super::forms::*;
use super::materials;

#[rustfmt::skip]
pub(super) fn keys() -> [Key; 5] {
    [
        ("shell", list(shell()), "Thin surfaces: cloth, paper, foil."),
        ("collider", list(collider()), "Obstacles, which stand still or move as they are told."),
        ("particles", list(particles()), "Closed shapes that are filled with particles. Where they overlap, the later one takes the space."),
        ("solid", list(solid()), "Elastic bodies of tetrahedra."),
        ("rigid", list(rigid()), "Rigid bodies."),
    ]
}

/// With the keys that all have, and exactly one of its `sources`.
#[rustfmt::skip]
fn object(required: &[&str], sources: &[&str], own: impl IntoIterator<Item = Key>) -> Value {
    let common = [
        ("name", shared("name"), "Names its result files and columns. Names must differ in more than case."),
        ("mesh", text(), "An OBJ, PLY, STL, glTF, GLB or Gmsh file, relative to the scene."),
        ("shape", shared("shape"), "A shape about the origin, in place of a mesh."),
        ("part", text(), "An object of an OBJ file, or a node of a glTF file with its descendants. By default the whole file."),
        ("weld", non_negative(), "Joins the vertices of a mesh that are within this many metres once it is placed."),
        ("animation", truth().with("const", false), "An animated file needs `false`, and is then taken at rest."),
        ("up", word(&["y", "z"]).by_default("y"), "The axis that is up in a mesh's file. It is turned upright before all else."),
        ("scale", factors(number()).by_default(1), "Applied first. A negative factor mirrors."),
        ("rotate", vector().by_default([0; 3]), "In degrees about the world's x, then y, then z, after scaling."),
        ("translate", vector().by_default([0; 3]), "In metres, applied last."),
    ];
    let sources = Value::from_iter(sources.iter().map(|source| json!({ "required": [source] })));
    table(&[&["name"], required].concat(), common.into_iter().chain(own)).with("oneOf", sources)
}

/// One that starts with a velocity of its own.
#[rustfmt::skip]
fn moving(required: &[&str], own: impl IntoIterator<Item = Key>) -> Value {
    object(required, &["mesh", "shape"], own.into_iter().chain([
        ("velocity", vector().by_default([0; 3]), "At the start, in m/s."),
        ("angular_velocity", vector().by_default([0; 3]), "At the start, in degrees a second about the centre of mass."),
    ]))
}

fn friction() -> Key {
    ("friction", non_negative(), "A pair uses the smaller of those that its objects set.")
}

fn pins() -> Key {
    ("pin", list(shared("pin")), "Each holds or moves some vertices.")
}

fn loads() -> Key {
    ("load", list(shared("load")), "Each puts a force on some vertices.")
}

#[rustfmt::skip]
fn rest_in_other_units() -> Value {
    table(&["mesh"], [
        ("mesh", text(), "A mesh file with the same faces as the shell."),
        ("scale", factors(number()), "Takes the place of the shell's `scale`, for a file in other units."),
    ])
}

#[rustfmt::skip]
fn shell() -> Value {
    moving(&["material"], [
        ("material", materials::of_shell(), "A preset's name, or a table."),
        ("offset", non_negative().by_default(0), "Half the thickness that contact sees, in metres."),
        ("pressure", curve(number()).by_default(0), "In Pa. It inflates each closed piece, and acts along the normals of each open one."),
        ("rest", either([text().with("examples", ["flat"]), rest_in_other_units()]), "The unstrained shape: a mesh file with the same faces, or \"flat\" for the same lengths and no angles."),
        ("warp", either([word(&["uv"]), vector()]), "The direction of the warp threads, or \"uv\" to follow u. By default the object's x axis."),
        friction(), pins(), loads(),
    ])
}

#[rustfmt::skip]
fn collider() -> Value {
    let sequence = table(&["files", "fps"], [
        ("files", text(), "A pattern such as walk.####.obj, in which each # is a digit."),
        ("fps", positive(), "Files a second."),
    ]);
    object(&[], &["mesh", "shape", "sequence"], [
        ("motion", shared("motion"), "How it moves."),
        ("sequence", sequence, "Numbered files with the same faces, in place of a mesh."),
        ("sticky", truth().by_default(false), "Holds on to what touches it, in place of friction."),
        friction(),
    ])
}

#[rustfmt::skip]
fn particles() -> Value {
    let emit = table(&[], [
        ("from", non_negative().by_default(0), "When it is first filled, in seconds."),
        ("until", non_negative(), "When it stops. By default it never does."),
    ]);
    moving(&[], [
        ("material", materials::of_matter(), "A preset's name, or a table. Only a tracer needs none."),
        ("per_axis", whole(1, 8).by_default(2), "Particles along the side of a cell."),
        ("sampling", word(&["jitter", "lattice"]).by_default("jitter"), "Where the particles are put."),
        ("stretch", between(0.2, 5.0).by_default(1), "The deformation gradient starts as this times the identity."),
        ("emit", emit, "Refills the shape as its particles leave at `velocity`."),
        ("tracer", truth().by_default(false), "Massless particles, which move with the matter about them."),
    ])
}

#[rustfmt::skip]
fn solid() -> Value {
    moving(&["material"], [
        ("material", materials::of_matter(), "A preset's name, or a table. Its model must be `elastic`."),
        ("edge", positive(), "The size of the tetrahedra that fill a mesh, in metres. By default it is chosen."),
        friction(), pins(), loads(),
    ])
}

#[rustfmt::skip]
fn rigid() -> Value {
    let hinge = table(&["point", "axis"], [
        ("point", vector(), "A point on the line."),
        ("axis", vector(), "Its direction."),
    ]);
    moving(&["density"], [
        ("density", between(1e-3, 1e6), "In kg/m³."),
        ("hinge", hinge, "The only line that it may turn about."),
        friction(),
    ])
}
