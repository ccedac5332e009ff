//! Scenes from files, text and meshes in memory.

use std::fmt::{self, Debug, Display};
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::Result;
use crate::geometry::{TriMesh, Vec3};
use crate::scene::{self, GivenMeshes};

/// A scene that has passed every check.
#[derive(Clone)]
pub struct Scene(pub(super) Arc<scene::Scene>);

impl Scene {
    /// Reads a `.toml` or `.json` file, or takes a built-in scene by its name.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input), for whatever `plica check` would refuse.
    pub fn load(source: impl Into<PathBuf>) -> Result<Self> {
        Self::builder(source).build()
    }

    /// The same, with changes to come.
    pub fn builder(source: impl Into<PathBuf>) -> SceneBuilder {
        SceneBuilder::new(Source::File(source.into()))
    }

    /// The harmless flaws that were mended, and any advice, a line each.
    pub fn notices(&self) -> &[String] {
        &self.0.notices
    }

    /// Frame 0 is the start.
    pub fn last_frame(&self) -> usize {
        self.0.time.last_frame
    }
}

impl Debug for Scene {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Scene").field("name", &self.0.name).finish_non_exhaustive()
    }
}

/// A scene that is not yet checked. Start from [`Scene::builder`] or [`SceneBuilder::from_toml`].
#[derive(Debug, Clone)]
#[must_use]
pub struct SceneBuilder {
    source: Source,
    overrides: Vec<String>,
    meshes: GivenMeshes,
}

#[derive(Debug, Clone)]
enum Source {
    File(PathBuf),
    Text(String),
}

impl SceneBuilder {
    fn new(source: Source) -> Self {
        Self { source, overrides: vec![], meshes: GivenMeshes::new() }
    }

    /// The text of a scene file. Paths in it are relative to the working folder.
    pub fn from_toml(text: impl Into<String>) -> Self {
        Self::new(Source::Text(text.into()))
    }

    /// Changes a value as `--set` does: `set("shell.sheet.material.young", 2e6)`.
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.overrides.push(format!("{key}={value}"));
        self
    }

    /// Gives a mesh that `mesh = "NAME"` then takes in place of a file. Vertices count from 0.
    pub fn mesh(mut self, name: &str, positions: &[[f64; 3]], triangles: &[[u32; 3]]) -> Self {
        let positions = positions.iter().copied().map(Vec3::from).collect();
        self.meshes.insert(name.into(), TriMesh { positions, triangles: triangles.into() });
        self
    }

    /// Reads its meshes, and checks it.
    ///
    /// # Errors
    ///
    /// As for [`Scene::load`].
    pub fn build(self) -> Result<Scene> {
        let scene = match &self.source {
            Source::File(path) => scene::load_with(path, &self.overrides, self.meshes)?,
            Source::Text(text) => scene::from_text("scene", text, &self.overrides, self.meshes)?,
        };
        scene::start::require_clear(&scene).map(|()| Scene(scene))
    }
}
