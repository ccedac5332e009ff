//! The folder of a run, seen as objects and frames. A mesh is read only when it is asked for.

mod frames;
mod listing;
mod objects;
mod plane;
mod table;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::advice::advice;
use crate::error::{Error, Result};
use crate::geometry::{Aabb, Vec3};
use crate::io::results::{self, Item, VELOCITY};
use crate::render::Plane;
use crate::run::layout::{FINAL_TABLE, MANIFEST, Place, REFINED, REPORT, SCENE, TABLE};
use crate::scene::default_number;
use frames::Tables;
pub(super) use frames::{Frame, Source};
use listing::Listing;
pub(super) use objects::{Kind, Object, Paint};
use table::Table;

pub(super) struct Recording {
    /// The scene's.
    pub name: String,
    pub fps: f64,
    /// Those to export, of which there is at least one.
    pub objects: Vec<Object>,
    /// Whether the user named them.
    pub is_selection: bool,
    /// At least one, in order.
    pub frames: Vec<Frame>,
    pub tables: Tables,
    /// Whether the run was in two dimensions.
    pub is_slice: bool,
    /// The bottom of the grid's domain.
    pub floor: Option<Plane>,
    /// The mesh files that the scene names.
    pub inputs: Vec<PathBuf>,
    report: Value,
    listing: Listing,
    extent: OnceCell<Aabb>,
    /// The first that was read of each object that has polygons, to cut the others alike.
    patterns: RefCell<BTreeMap<String, Item>>,
}

/// One frame of the progressive solver, on the mesh of each level.
pub(super) struct Levels {
    pub frame: usize,
    pub count: usize,
    folder: &'static str,
}

impl Recording {
    /// With no names `wanted`, it has all the objects.
    pub fn open(folder: &Path, wanted: &[String]) -> Result<Self> {
        let listing = Listing::open(folder)?;
        let fault = |what: String| Error::about(folder, what);
        let no_frames =
            || fault("holds no frame; run the scene, and export once it has one".into());
        if !listing.lists(TABLE) {
            return Err(no_frames());
        }
        let (scene, damage) = (listing.json(SCENE)?, |what| listing.damage(SCENE, what));
        let names = objects::names(&scene).map_err(damage)?;
        if let Some(stranger) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
            let advice = advice(stranger, &names);
            return Err(fault(format!("has no object `{}`; {advice}", stranger.escape_debug())));
        }
        let objects = objects::read(
            &scene,
            |name| wanted.is_empty() || wanted.iter().any(|other| other == name),
            |name| listing.result(&Place::Frame(1).stem(name)).is_some(),
        );
        let tables = Tables {
            run: Table::read(&listing, TABLE)?,
            refined: Table::read_if_any(&listing, &format!("{REFINED}{TABLE}"))?,
            last: Table::read_if_any(&listing, FINAL_TABLE)?,
        };
        let fps = scene["time"]["fps"].as_f64().filter(|&fps| fps > 0.0);
        let fps = fps.unwrap_or_else(|| default_number(&["time", "fps"]));
        let frames = tables.frames(fps, scene["progressive"]["levels"].as_u64() > Some(1));
        if frames.is_empty() {
            return Err(no_frames());
        }
        // A run writes its first frame before its first report.
        let report = listing.holds(REPORT).then(|| listing.json(REPORT));
        let report = report.transpose()?.unwrap_or_default();
        Ok(Self {
            name: report["scene"].as_str().unwrap_or("scene").into(),
            fps,
            objects: objects.map_err(damage)?,
            is_selection: !wanted.is_empty(),
            frames,
            tables,
            is_slice: scene["grid"]["dimension"].as_f64() == Some(2.0),
            floor: plane::floor(&scene),
            inputs: objects::input_meshes(&scene),
            report,
            listing,
            extent: OnceCell::new(),
            patterns: RefCell::default(),
        })
    }

    /// What the user should know of the frames.
    pub fn notices(&self) -> Vec<String> {
        let mut notices = vec![frames::account(&self.frames)];
        if self.frames.iter().any(|frame| frame.source == Source::Preview) {
            let folder = self.listing.root.display();
            notices.push(format!(
                "previews may intersect; `plica refine {folder} --frame all` refines them"
            ));
        }
        match self.report["status"].as_str() {
            Some("finished") => {}
            Some("failed") => {
                notices.push("the run failed; these are its frames until then".into())
            }
            _ => notices.push(
                "the run has not finished; these are its frames so far, and `--resume` goes on"
                    .into(),
            ),
        }
        notices
    }

    pub fn caveat(&self) -> Option<String> {
        frames::caveat(&self.frames)
    }

    pub fn last_frame(&self) -> &Frame {
        self.frames.last().expect("there is a frame")
    }

    /// The frames in which an object has a state of its own.
    pub fn frames_of(&self, object: &Object) -> &[Frame] {
        if object.moves { &self.frames } else { &self.frames[..1] }
    }

    /// An object in a frame. A plane is a square about the others.
    pub fn item(&self, object: &Object, frame: &Frame) -> Result<Item> {
        let frame = if object.moves { frame } else { &self.frames[0] };
        match self.plane(object, frame) {
            Some(plane) => {
                let mesh = plane::square(plane, self.extent()?);
                Ok(Item { mesh, ..Item::default() })
            }
            None => self.read(object, &frame.stem(&object.name_on_disk())),
        }
    }

    /// None if the object is not one.
    pub fn plane(&self, object: &Object, frame: &Frame) -> Option<Plane> {
        let Kind::Plane(collider) = &object.kind else { return None };
        let moved = ["x", "y", "z"].map(|axis| {
            let column = format!("{}.displacement_{axis}", object.name);
            self.tables.run.cell(frame.number, &column).unwrap_or(0.0)
        });
        Some(collider.at(frame.time, moved.into()))
    }

    /// The box about everything but the planes, in the first frame and the last. It has some size.
    pub fn extent(&self) -> Result<&Aabb> {
        if let Some(extent) = self.extent.get() {
            return Ok(extent);
        }
        let mut extent = Aabb::EMPTY;
        for object in self.objects.iter().filter(|object| !matches!(object.kind, Kind::Plane(_))) {
            for frame in [&self.frames[0], self.last_frame()] {
                extent = extent.union(&self.item(object, frame)?.mesh.bounds());
            }
        }
        if extent.size().max() <= 0.0 {
            extent = extent.union(&Aabb::around(&[Vec3::zeros()])).inflated(0.5);
        }
        Ok(self.extent.get_or_init(|| extent))
    }

    /// Those of the run, unless it stopped short of the full mesh and `plica refine` did not.
    pub fn levels(&self) -> Levels {
        let finished = Table::read_if_any(&self.listing, &format!("{REFINED}{FINAL_TABLE}")).ok();
        let (frame, folder) = match finished.and_then(|table| table.frames().next()) {
            Some(frame) if self.tables.last.rows.is_empty() => (frame, "refined/levels"),
            _ => (self.last_frame().number, "levels"),
        };
        let meshes = || self.objects.iter().filter(|object| !matches!(object.kind, Kind::Plane(_)));
        let is_whole = |level: &usize| {
            let file =
                |object: &Object| self.listing.result(&format!("{folder}/{}.{level}", object.name));
            let is_there = |object| file(object).is_some_and(|file| self.listing.holds(&file));
            meshes().next().is_some() && meshes().all(is_there)
        };
        Levels { frame, count: (0..).take_while(is_whole).count(), folder }
    }

    pub fn level_item(&self, object: &Object, levels: &Levels, level: usize) -> Result<Item> {
        if let Kind::Plane(_) = object.kind {
            let frame = self.frames.iter().find(|frame| frame.number == levels.frame);
            return self.item(object, frame.unwrap_or(self.last_frame()));
        }
        self.read(object, &format!("{}/{}.{level}", levels.folder, object.name))
    }

    /// An error about the folder as a whole.
    pub fn fault(&self, what: String) -> Error {
        Error::about(&self.listing.root, what)
    }

    fn read(&self, object: &Object, stem: &str) -> Result<Item> {
        let unlisted = || self.listing.damage(MANIFEST, format!("lists no {stem}"));
        let file = self.listing.result(stem).ok_or_else(unlisted)?;
        let mut item = results::read(&self.listing.path_of(&file)?)?;
        // An emitter may have yet to start.
        let may_be_empty = matches!(object.kind, Kind::Particles { .. } | Kind::Skin(_));
        if item.mesh.triangles.is_empty() && !may_be_empty {
            return Err(self.listing.damage(&file, "has no triangles"));
        }
        if item.is_cut {
            let mut patterns = self.patterns.borrow_mut();
            let first = patterns.entry(object.name.clone()).or_insert_with(|| item.clone());
            if first.mesh.positions.len() == item.mesh.positions.len() {
                (item.mesh.triangles, item.uvs) = (first.mesh.triangles.clone(), first.uvs.clone());
            }
        }
        let is_lost = |point: &Vec3| point.iter().any(|&x| !(x as f32).is_finite());
        if let Some(vertex) = item.mesh.positions.iter().position(is_lost) {
            return Err(self
                .listing
                .damage(&file, format!("vertex {vertex} is beyond all bounds")));
        }
        // An overflow in a field is no reason to lose the shape, but other programs reject it.
        let values = item.fields.iter_mut().flat_map(|(_, values)| values);
        let values = values.chain(item.uvs.as_flattened_mut().as_flattened_mut());
        values.filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        Ok(item)
    }
}

/// The velocity of each vertex, if the item has them.
pub(super) fn velocities(item: &Item) -> Option<Vec<[f32; 3]>> {
    let field = |name: &str| item.fields.iter().find(|field| field.0 == name).map(|field| &field.1);
    let [Some(x), Some(y), Some(z)] = VELOCITY.map(field) else { return None };
    Some((0..x.len()).map(|k| [x[k], y[k], z[k]]).collect())
}
