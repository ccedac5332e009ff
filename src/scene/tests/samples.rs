//! Small scenes that between them have every key, and ways to take them apart.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::error::Result;
use crate::scene::Scene;
use crate::scene::file::{Document, Syntax};

/// A tetrahedron.
const MESH: &str =
    "o all\ng base\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\ng rest\nf 1 2 4\nf 2 3 4\nf 1 4 3";
const CUBE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\nv 1 1 1\n\
                    f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6";
const PLACED: &str = "mesh = 'a1.obj'\npart = 'all'\nweld = 0\nanimation = false\nup = 'y'\nscale = 1\n\
                      rotate = [0, 0, 0]\ntranslate = [0, 0, 0]";
const MOVING: &str = "velocity = [0, 0, 0]\nangular_velocity = [0, 0, 0]";

/// `PLACED` and `MOVING` stand for those lines.
const TEXTS: [&str; 13] = [
    "'$schema' = 'scene.json'
     version = 1
     solver = 'progressive'
     seed = 3
     gravity = { times = [0], values = [[0, -1, 0]] }
     time = { duration = 1, fps = 2 }
     contact = { distance = 0.01, friction = 0.1 }
     progressive = { levels = 1, ratio = 3, tolerance = 0.01, linear = 'auto', refine = 'all' }
     output.format = 'ply'
     [[shell]]
     name = 'a'
     PLACED
     material = { preset = 'silk', density = 9, young = 9, poisson = 0, thickness = 1, bend_young = 1, bending = 'midedge', stretch_limit = 2 }
     offset = 0
     friction = 0
     rest = 'flat'
     pressure = { times = [0], values = [1] }",
    "[[shell]]
     name = 'a'
     mesh = 'a1.obj'
     material = 'silk'
     rest = { mesh = 'a1.obj', scale = 1 }
     load = [{ select.group = 'base', force = { times = [0], values = [[0, 1, 0]] } }, { select.near = [0, 0, 0], force = [1, 0, 0] }]
     [[shell.pin]]
     select.vertices = [0]
     [[shell.pin]]
     select.box = [[0, 0, 0], [1, 0, 1]]
     [[shell.pin]]
     name = 'b'
     select = 'all'
     axes = 'xy'
     release = 1
     clamp = false
     motion.scale = { times = [1], values = [[1, 2, 1]] }
     motion.angle = { times = [1], values = [5] }
     motion.translate = { times = [1], values = [[1, 0, 0]] }
     motion.axis = [0, 1, 0]
     motion.pivot = [0, 0, 0]",
    "solver = 'cloth'
     drag = 1
     time.step = 0.01
     cloth = { generations = 1, uniform = true, curvature = [1, 2], coarsen = 0.1, every = 2 }
     [[shell]]
     name = 'a'
     shape = { type = 'sheet', size = [1, 1], edge = 9 }
     material = { preset = 'silk', young_weft = 1e5, shear = 1e4, damping = 0.1 }
     warp = [1, 0, 1]
     curvature = [1, 2]
     MOVING
     [[collider]]
     name = 'b'
     PLACED
     friction = 1
     motion.scale = 2
     [[collider]]
     name = 'c'
     sequence = { files = 'a#.obj', fps = 1 }",
    "shell = [{ name = 'a', material = 'silk', shape = { type = 'disk', radius = 1, edge = 9 } }]",
    "shell = [{ name = 'a', material = 'silk', shape = { type = 'sphere', radius = 1, edge = 9 } }]
     collider = [{ name = 'b', shape = { type = 'tube', radius = 1, height = 1, edge = 9 } }]",
    "shell = [{ name = 'a', material = 'silk', mesh = 'a1.obj', edge = 2, contact_distance = 0.01, levels = 1 }]
     [[collider]]
     name = 'b'
     shape = { type = 'cylinder', radius = 1, height = 1, edge = 9 }
     [[collider]]
     name = 'c'
     shape = { type = 'revolve', profile = [[0, 1], [1, 0]], lobes = { count = 2, depth = 0.1 }, edge = 9 }",
    "solver = 'mpm'
     grid = { cell = 1, dimension = 3, transfer = 'polypic', modes = 2, kernel = 'cubic', cfl = 0.1, damping = 0.1, integrator = 'implicit' }
     shell = [{ name = 'a', mesh = 'a1.obj', material = { preset = 'silk', model = 'elastic', yield_stress = 1e4 } }]
     collider = [{ name = 'b', shape.type = 'plane', sticky = true }]",
    "solver = 'mpm'
     grid.cell = 1
     [[particles]]
     name = 'a'
     PLACED
     MOVING
     material = { preset = 'sand', model = 'sand', density = 9, young = 9, poisson = 0, damping = 0.1, friction_angle = 20, cohesion = 1 }
     friction = 0.5
     surface = true
     per_axis = 1
     sampling = 'lattice'
     stretch = 2
     tracer = false",
    "solver = 'liquid'
     grid = { cell = 1, domain = [[-2, -2, -2], [2, 2, 2]], transfer = 'flip', flip = 0.5 }
     [[particles]]
     name = 'a'
     shape = { type = 'box', size = [1, 1, 1] }
     material = 'water'
     velocity = [1, 0, 0]
     emit = { from = 0.5, until = 1 }",
    "solver = 'mpm'
     grid.cell = 1
     [[solid]]
     name = 'a'
     mesh = 'a.msh'
     material = { preset = 'jelly', model = 'elastic', density = 9, young = 9, poisson = 0, damping = 0.1 }
     MOVING
     friction = 1
     pin = [{ select = 'boundary' }]
     load = [{ select = 'all', force = [0, 1, 0] }]",
    "solver = 'mpm'
     grid.cell = 1
     particles = [{ name = 'a', mesh = 'a1.obj', material = { preset = 'jelly', model = 'metal', yield_stress = 9, hardening = 9 } }]
     [[rigid]]
     name = 'b'
     PLACED
     MOVING
     density = 9
     restitution = 0.5
     friction = 1",
    "solver = 'mpm'
     grid.cell = 1
     solid = [{ name = 'a', material = 'jelly', shape = { type = 'box', size = [1, 1, 1], edge = 1 } }]
     rigid = [{ name = 'b', density = 9, mesh = 'a1.obj', hinge = { point = [0, 0, 0], axis = [0, 0, 1] } }]",
    "solver = 'mpm'
     grid.cell = 1
     particles = [{ name = 'b', mesh = 'a1.obj', material = { preset = 'water', viscosity = 1 } }]
     solid = [{ name = 'a', material = 'jelly', mesh = 'cube.obj', edge = 1 }]",
];

const TETRAHEDRON: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n\
                           3 0 1 0\n4 0 0 1\n$EndNodes\n$Elements\n1\n1 4 0 1 2 3 4\n$EndElements";

/// A folder with the meshes that the samples name.
pub(in crate::scene) struct Samples(TempDir);

impl Samples {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in
            [("a1.obj", MESH), ("a2.obj", MESH), ("a.msh", TETRAHEDRON), ("cube.obj", CUBE)]
        {
            fs::write(folder.path().join(name), text).unwrap();
        }
        Self(folder)
    }

    pub fn texts() -> impl Iterator<Item = String> {
        TEXTS.iter().map(|text| text.replace("PLACED", PLACED).replace("MOVING", MOVING))
    }

    pub fn all() -> impl Iterator<Item = Value> {
        Self::texts().map(|text| toml::from_str(&text).unwrap())
    }

    pub fn load_text(&self, text: &str, syntax: Syntax) -> Result<Scene> {
        Document::parse(&self.0.path().join("sample"), text, syntax, &[])?.check(Default::default())
    }

    pub fn load(&self, scene: &Value) -> Result<Scene> {
        self.load_text(&scene.to_string(), Syntax::Json)
    }
}

/// A copy with the value at a JSON pointer set, or removed if it is null.
pub(in crate::scene) fn changed(scene: &Value, pointer: &str, value: impl Into<Value>) -> Value {
    let (mut scene, (parent, key)) = (scene.clone(), pointer.rsplit_once('/').unwrap());
    match (scene.pointer_mut(parent).unwrap(), value.into()) {
        (Value::Array(items), Value::Null) => drop(items.remove(key.parse().unwrap())),
        (Value::Array(items), value) => items[key.parse::<usize>().unwrap()] = value,
        (Value::Object(table), Value::Null) => drop(table.shift_remove(key)),
        (table, value) => table[key] = value,
    }
    scene
}
