//! From the values in a scene file to a checked scene.

mod budget;
mod choices;
mod cloth;
mod counterparts;
mod document;
mod filling;
mod foreign;
mod grid;
mod location;
mod locking;
mod material;
mod matter;
mod meshing;
mod motion;
mod node;
mod object;
mod overrides;
mod particles;
pub(super) mod paths;
mod pin;
mod placement;
mod reach;
mod remeshing;
mod resolution;
mod rest;
mod rigid;
mod select;
mod sequence;
mod settings;
mod shape;
mod solid;
mod subdivided;
mod syntax;
mod volume;
mod woven;

use std::path::Path;

use toml::{Table, Value};

use super::keys::VERSION;
use super::{Collider, Method, Scene};
use crate::io::folder_of;
use crate::scene::ParticleBody;
pub(crate) use budget::expected_particles;
pub(super) use document::Document;
pub(crate) use node::unknown;
use node::{Checked, Fault, Node};
pub(crate) use object::GivenMeshes;
use object::{Objects, is_name};
pub(super) use syntax::Syntax;

/// Of every kind together.
const MAX_OBJECTS: usize = 1000;

fn read(document: &Value, path: &Path, given: GivenMeshes) -> Checked<Scene> {
    let mut objects = Objects::new(folder_of(path), given);
    read_with(document, path, &mut objects)
        .map_err(|fault| Fault { notes: objects.doubts, ..fault })
}

fn read_with(document: &Value, path: &Path, objects: &mut Objects) -> Checked<Scene> {
    let root = Node::root(document);
    // A later version or another solver explains any strange keys, so these come first.
    if let Some(version) = root.get("version") {
        let expected = format!("{VERSION}, the only version of scene that this program reads");
        version.whole().map_err(|_| version.must_be(expected))?;
    }
    let solver = root.value("solver")?.word()?;
    root.table()?;
    root.optional("$schema", Node::text)?;
    foreign::refuse(root, solver)?;
    let has_grid = matches!(solver, "mpm" | "liquid");
    let grid = has_grid.then(|| grid::read(root.value("grid")?, solver == "liquid")).transpose()?;
    let vector = |node: Node| grid.map_or(node.vector(), |grid| particles::vector_in(node, &grid));
    let gravity = root.value("gravity")?.curve(vector)?;
    let seed = root.value("seed")?.whole()?;
    let time = settings::time(root.section("time"))?;
    let format = settings::output(root.section("output"))?;

    let (sheets, bodies) = (root.tables("shell")?, root.tables("particles")?);
    let (solids, rigids) = (root.tables("solid")?, root.tables("rigid")?);
    let colliders = root.tables("collider")?;
    let moving = sheets.len() + bodies.len() + solids.len() + rigids.len();
    if moving == 0 {
        let subject = match grid {
            Some(grid) if grid.is_liquid => "[[particles]]",
            Some(_) => "[[particles]], a [[shell]], a [[solid]] or a [[rigid]]",
            None => "[[shell]]",
        };
        return Err(root.fault(format!("has nothing to simulate; add a {subject}")));
    }
    if moving + colliders.len() > MAX_OBJECTS {
        return Err(
            root.fault(format!("has more than the limit of {MAX_OBJECTS} objects; join some"))
        );
    }
    let shells = sheets.iter().map(|&sheet| objects.shell(sheet, root, grid.as_ref()));
    let (mut shells, surfaces): (Vec<_>, Vec<_>) = shells.collect::<Checked<_>>()?;
    let (mut particles, mut solid_bodies, mut rigid_bodies) =
        (Vec::<ParticleBody>::new(), vec![], vec![]);
    if let Some(grid) = &grid {
        objects.notices.extend(shells.iter().filter_map(|shell| subdivided::advice(shell, grid)));
        particles = bodies.iter().map(|&b| objects.particles(b, grid)).collect::<Checked<_>>()?;
        solid_bodies = solids.iter().map(|&s| objects.solid(s, grid)).collect::<Checked<_>>()?;
        rigid_bodies = rigids.iter().map(|&r| objects.rigid(r, grid)).collect::<Checked<_>>()?;
    }
    if grid.is_some_and(|grid| grid.is_liquid)
        && particles.iter().all(|it| it.matter.viscosity == 0.0)
    {
        let why = "means nothing to a liquid with no `viscosity`; give it one, or remove this";
        colliders.iter().try_for_each(|collider| collider.refuse(&["sticky"], why))?;
    }
    let colliders: Vec<_> =
        colliders.into_iter().map(|c| objects.collider(c)).collect::<Checked<_>>()?;
    if grid.is_none() {
        objects.finish_meshes((&sheets, surfaces), &mut shells, &colliders, &gravity)?;
    }

    let (mut method, mut time) = (grid.map_or(Method::Progressive, Method::Mpm), time);
    if solver == "cloth" {
        for (&node, shell) in sheets.iter().zip(&shells) {
            cloth::require_thin(node, shell)?;
        }
        method = Method::Cloth(cloth::adaptation(root.section("cloth"), &shells)?);
        time.step = Some(cloth::step(root.section("time"), &time)?);
    }
    let mut scene = Scene {
        name: name_of(path),
        defaults: super::Defaults::Current,
        method,
        gravity,
        drag: root.value("drag")?.number()?,
        seed,
        time,
        format,
        contact: settings::contact(root.section("contact"))?,
        progressive: settings::progressive(root.section("progressive"))?,
        shells,
        particles,
        solids: solid_bodies,
        rigids: rigid_bodies,
        colliders,
        notices: [&objects.doubts[..], &objects.notices].concat(),
        file: None,
        mesh_files: std::mem::take(&mut objects.mesh_files),
        resolved: document.clone(),
        chosen: vec![],
    };
    choices::settle(root, &sheets, &mut scene);
    scene.start_motions_from_rest();
    match &grid {
        Some(grid) => budget::check(root, &bodies, &scene, grid)?,
        None => reach::check(root, &scene)?,
    }
    scene.notices.extend(grid.map(|grid| resolution::advice(&scene, &grid)).unwrap_or_default());
    record_choices(&mut scene, solver);
    paths::make_absolute(&mut scene.resolved, folder_of(path));
    Ok(scene)
}

/// One `[[collider]]` of a `scene.json`, or what is wrong with it.
pub(crate) fn collider_of(table: &serde_json::Value) -> Result<Collider, String> {
    let document = Value::try_from(serde_json::json!({ "collider": [table] }));
    let document = document.map_err(|error| error.to_string())?;
    let tables = Node::root(&document).tables("collider");
    tables.and_then(|tables| Objects::default().collider(tables[0])).map_err(|fault| fault.what)
}

/// The stem, without the leading dots that would make it a hidden or a parent folder.
fn name_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    Some(stem.trim_start_matches('.')).filter(|name| !name.is_empty()).unwrap_or("scene").into()
}

/// Writes into the scene's document whatever a later release might choose otherwise.
fn record_choices(scene: &mut Scene, solver: &str) {
    fn set(table: &mut Value, key: &str, value: impl Into<Value>) {
        table.as_table_mut().expect("it was checked").insert(key.into(), value.into());
    }
    let root = &mut scene.resolved;
    // It is a path for an editor, and no part of the scene.
    root.as_table_mut().expect("it was checked").remove("$schema");
    set(root, "version", VERSION as i64);
    set(root, "solver", solver);
    for (index, solid) in scene.solids.iter().enumerate() {
        let table = &mut root["solid"][index];
        if let Some(edge) = solid.edge.filter(|_| table.get("mesh").is_some()) {
            set(table, "edge", edge);
        }
    }
    let is_polypic =
        root.get("grid").and_then(|grid| grid.get("transfer")) == Some(&"polypic".into());
    let choices = match scene.method {
        Method::Cloth(_) => {
            vec![("time", "step", Value::from(scene.time.step.expect("it was chosen")))]
        }
        Method::Mpm(grid) if is_polypic => vec![("grid", "modes", Value::from(grid.modes as i64))],
        Method::Progressive | Method::Mpm(_) => vec![],
    };
    for (section, key, value) in choices {
        if root.get(section).is_none() {
            set(root, section, Table::new());
        }
        set(&mut root[section], key, value);
    }
}
