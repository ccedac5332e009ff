//! The commands and their flags. Doc comments here are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::run::{Backend, Frames, RefineOptions, RunOptions};

const STATUSES: &str =
    "Exit status: 0 done; 1 the simulation or the machine failed; 2 the input is wrong;
3 the back ends differ, in `compare`, `bench` or `devices --test`; 130 interrupted.";

#[derive(Parser)]
#[command(name = "plica", version, about, after_help = STATUSES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Simulate a scene
    Run(Run),
    /// Take frames that a run previewed to full resolution, into DIR/refined/
    Refine(Refine),
    /// Find what `run` would refuse in a scene, or describe a mesh, without simulating
    Check(Check),
    /// Run a scene on both back ends, and print their times and how far they differ
    Compare(Compare),
    /// Make an animated GLB, USDA, PC2 or GIF file, or a web page, of a run's results
    Export(Export),
    /// Print the JSON Schema of scenes, for editors
    Schema,
    /// List the built-in scenes, or print or copy one to start from
    Scenes(Scenes),
    /// List the GPU adapters, the best first, or test one against the CPU
    Devices(Devices),
    /// Time built-in workloads of every solver on both back ends
    Bench(Bench),
    #[command(hide = true)]
    BenchRow(BenchRow),
}

#[derive(Args)]
pub(super) struct Run {
    /// A .toml or .json file, or a built-in scene's name
    #[arg(default_value = "drape")]
    scene: PathBuf,
    /// The folder for results: new, empty or an earlier run's [default: out/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// What to compute on
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
    /// Run again whenever the scene or its meshes change
    #[arg(long)]
    pub watch: bool,
    /// Go on from the last checkpoint in the folder; the duration may have grown
    #[arg(long, conflicts_with = "watch")]
    resume: bool,
    #[command(flatten)]
    solving: Solving,
}

#[derive(Args)]
pub(super) struct Refine {
    /// The folder of a run
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The frame to refine, or all that were previewed [default: the last]
    #[arg(long, value_name = "N|all", value_parser = frames)]
    pub frame: Option<Frames>,
    /// What to compute on
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
    #[command(flatten)]
    machine: Machine,
}

fn frames(text: &str) -> Result<Frames, &'static str> {
    match text {
        "all" => Ok(Frames::All),
        _ => text.parse().map(Frames::One).map_err(|_| "must be a frame's number, or `all`"),
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// Whichever is expected to be faster for the scene
    Auto,
    /// The CPU alone
    Cpu,
    /// A GPU, even a software one; fails if there is none
    Gpu,
}

/// The flags of every command that simulates a scene.
#[derive(Args)]
struct Solving {
    #[command(flatten)]
    overrides: Overrides,
    /// Stop after the coarse preview
    #[arg(long)]
    preview: bool,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Args)]
pub(super) struct Machine {
    /// Part of the name of the GPU to use, as `plica devices` lists it
    #[arg(long, value_name = "TEXT")]
    pub adapter: Option<String>,
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(super) struct Overrides {
    /// Override a value of the scene, as in shell.sheet.material.young=2e6; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub(super) struct Check {
    /// A scene, or an OBJ, PLY, STL, glTF, GLB or Gmsh file
    #[arg(value_name = "SCENE|MESH")]
    pub input: PathBuf,
    #[command(flatten)]
    pub overrides: Overrides,
    /// Print JSON, whether or not the input is sound
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(super) struct Compare {
    /// A .toml or .json file, or a built-in scene's name
    scene: PathBuf,
    /// Exit with status 3 if an object's RMS distance between the two runs is ever more
    #[arg(long, value_name = "METRES", value_parser = distance, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    solving: Solving,
}

fn distance(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
    number.ok_or("must be a number of metres, 0 or more, such as 1e-3")
}

#[derive(Args)]
pub(super) struct Export {
    /// The folder of a run
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// The file to write: .glb, .usda, .pc2, .gif or .html
    pub file: PathBuf,
    /// Export only this object; may be repeated
    #[arg(long, value_name = "NAME")]
    pub object: Vec<String>,
}

#[derive(Args)]
pub(super) struct Scenes {
    /// The scene to print
    pub name: Option<String>,
    /// Write the scene into this folder instead
    #[arg(long, value_name = "DIR", requires = "name")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Devices {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Compile every kernel on the best adapter, and check every stage against the CPU
    #[arg(long)]
    pub test: bool,
    /// Part of the name of the GPU to test
    #[arg(long, value_name = "TEXT", requires = "test")]
    pub adapter: Option<String>,
    /// Leave this kernel's work undone, to see the test fail; a card may then hang
    #[arg(long, value_name = "KERNEL", requires = "test")]
    pub poison: Option<String>,
}

#[derive(Args)]
pub(super) struct Bench {
    /// solids, liquid, jelly, sand, shells, cloth, drape, drape-cholesky or drape-cg [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// What to multiply the usual size by; may be a list
    #[arg(long, value_name = "N", default_value = "0.02,0.1,1,10", value_delimiter = ',')]
    #[arg(value_parser = size, allow_negative_numbers = true)]
    pub size: Vec<f64>,
    /// The most time to take; rows that would not end within it are left out
    #[arg(long, value_name = "M", default_value = "10")]
    #[arg(value_parser = minutes, allow_negative_numbers = true)]
    pub minutes: f64,
    /// Also keep everything that is measured in this file, row by row
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    #[command(flatten)]
    pub setting: BenchSetting,
}

fn size(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (0.01..=1000.0).contains(number));
    number.ok_or("must be a number from 0.01 to 1000")
}

fn minutes(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|&number| number > 0.0 && number <= 1e6);
    number.ok_or("must be a number above 0, and at most a million")
}

/// One row, for `bench` itself to call.
#[derive(Args)]
pub(super) struct BenchRow {
    pub name: String,
    #[arg(value_parser = size)]
    pub size: f64,
    #[command(flatten)]
    pub setting: BenchSetting,
}

/// What all rows have in common.
#[derive(Args)]
pub(super) struct BenchSetting {
    /// What to time
    #[arg(long, value_enum, default_value = "both")]
    pub backend: BenchBackend,
    #[command(flatten)]
    pub overrides: Overrides,
    #[command(flatten)]
    pub machine: Machine,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum BenchBackend {
    Both,
    Cpu,
    Gpu,
}

impl BenchSetting {
    /// As they were given.
    pub fn flags(&self) -> Vec<String> {
        let backend = self.backend.to_possible_value().expect("none is skipped");
        let mut flags = vec![format!("--backend={}", backend.get_name())];
        flags.extend(self.overrides.set.iter().map(|setting| format!("--set={setting}")));
        flags.extend(self.machine.adapter.iter().map(|name| format!("--adapter={name}")));
        flags.extend(self.machine.threads.map(|count| format!("--threads={count}")));
        flags
    }
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Self {
        match name {
            BackendName::Auto => Self::Auto,
            BackendName::Cpu => Self::Cpu,
            BackendName::Gpu => Self::Gpu,
        }
    }
}

impl Run {
    pub fn options(self) -> RunOptions {
        let Self { scene, out, backend, resume, solving, .. } = self;
        RunOptions { out, backend: backend.into(), resume, ..solving.options(scene) }
    }
}

impl Refine {
    pub fn options(self) -> RefineOptions {
        let Self { folder, frame, backend, machine: Machine { adapter, threads } } = self;
        let (frames, backend) = (frame.unwrap_or_default(), backend.into());
        RefineOptions { frames, backend, adapter, threads, ..RefineOptions::new(folder) }
    }
}

impl Compare {
    pub fn options(self) -> RunOptions {
        self.solving.options(self.scene)
    }
}

impl Solving {
    fn options(self, scene: PathBuf) -> RunOptions {
        let Self { overrides, preview, machine: Machine { adapter, threads } } = self;
        RunOptions { overrides: overrides.set, preview, adapter, threads, ..RunOptions::new(scene) }
    }
}
