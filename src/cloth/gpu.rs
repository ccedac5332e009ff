//! The cloth's stages on the GPU. The matrix stays there.

use std::ops::Range;
use std::sync::Arc;

use super::coarse_basis::{SAFETY_ON_GPU, SOFTENING};
use super::fabric::Fabric;
use super::membrane::{SHALLOW, STEADY, UNYIELDING};
use super::mesh::NONE;
use super::stages::{ClothStages, Solution, Start, System};
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::geometry::{Mat3, Vec3};
use crate::gpu::{
    Binding, Buffer, Gpu, Kernel, Library, Stream, Wide, bind, buffers, narrow_vectors, shared,
    wgsl, widen_vector,
};
use crate::linear::conjugate_gradients::{GpuSolver, GpuSystem, Workspace, on_gpu};
use crate::linear::multigrid;
use crate::profile::{Device, Profile};

pub(crate) const WGSL: Library = wgsl! {
    use multigrid::WGSL;
    "cloth/assembly",
    "cloth/bending",
    "cloth/curvature",
    "cloth/fabric" { NONE },
    "cloth/coarse_basis" { SOFTENING, SAFETY = SAFETY_ON_GPU },
    "cloth/membrane" { UNYIELDING, SHALLOW, STEADY },
    "cloth/system",
    "shell/hinge",
};

type Block = [[f32; 4]; 3];

shared! {
    struct Node { first: u32, end: u32, mass: f32, damping: f32, area: f32, rest_curvature: f32 }

    struct Spoke { end: u32, corner: u32, far: u32, cotangents: f32, edges: [u32; 2], levers: [f32; 2], bending: [f32; 2] }

    struct Edge { nodes: [u32; 4], weights: [f32; 4], is_hinge: u32, rest_angle: f32, rigidity: f32, stiffness: f32, damping: f32, _padding: [u32; 3] }

    struct Coupling { edges: [u32; 4], shares: [f32; 4] }

    struct Bent { load: [f32; 4], gain: [f32; 4] }

    struct Sweep { h: f32, pace: f32, weight: f32, latest: u32 }

    struct Triangle { corners: [u32; 3], area: f32, slopes: [f32; 4], moduli: [f32; 4], damping: f32, buckling: f32, _padding: [u32; 2] }

    struct Panel { impulse: [[f32; 4]; 2], axes: [[f32; 4]; 2], slopes: [f32; 4], moduli: [f32; 4], tautness: [f32; 4], softening: [f32; 4] }

    struct Link { block: Block, end: u32, far: u32, far_weight: f32, _padding: u32 }

    struct Row { free: [f32; 3], mass: f32, links: [u32; 2], shares: [u32; 2] }

    struct Parents { points: [u32; 4], weights: [f32; 4] }

    struct Blocks { hold: Block, stiffness: Block, inverse: Block }

    struct Correction { load: [f32; 4], way: [f32; 4] }

    struct Given { stiffness: Block, impulse: [f32; 3], freedom: u32, shares: [u32; 2], felt: f32, _padding: u32 }

    struct Spring { stiffness: Block, nodes: [u32; 4], weights: [f32; 4], places: [u32; 4] }

    struct Step { h: f32, last_h: f32 }

    struct Job { inertia: f32, has_hinges: u32, first: u32, are_children_nodes: u32 }
}

buffers! {
    struct Buffers {
        nodes: Buffer<Node>,
        spokes: Buffer<Spoke>,
        edges: Buffer<Edge>,
        couplings: Buffer<Coupling>,
        bent: Buffer<Bent>,
        moments: Buffer<[f32; 4]>,
        triangles: Buffer<Triangle>,
        points: Buffer<Wide>,
        velocities: Buffer<[f32; 4]>,
        accelerations: Buffer<[f32; 4]>,
        panels: Buffer<Panel>,
        links: Buffer<Link>,
        far_blocks: Buffer<Block>,
        impulses: Buffer<[f32; 4]>,
        curvatures: Buffer<f32>,
        given: Buffer<Given>,
        springs: Buffer<Spring>,
        shares: Buffer<[f32; 4]>,
        rows: Buffer<Row>,
        parents: Buffer<Parents>,
        children: Buffer<u32>,
        weights: Buffer<f32>,
        blocks: Buffer<Blocks>,
        corrections: Buffer<Correction>,
        solution: Buffer<[f32; 4]>,
        residual: Buffer<[f32; 4]>,
        direction: Buffer<[f32; 4]>,
        product: Buffer<[f32; 4]>,
        preconditioned: Buffer<[f32; 4]>,
    }
}

pub(super) struct GpuCloth {
    stream: Stream,
    fabric: Arc<Fabric>,
    buffers: Buffers,
    bending: [Kernel; 3],
    assembly: [Kernel; 3],
    preparation: [Kernel; 3],
    operator: [Kernel; 2],
    preconditioner: [Kernel; 3],
    solver: GpuSolver,
    curvature: Kernel,
    profile: Profile,
}

fn narrow_block(matrix: &Mat3) -> Block {
    [0, 1, 2].map(|k| matrix.column(k).push(0.0).cast().into())
}

impl GpuCloth {
    pub fn new(gpu: &Gpu, adapts: bool, profile: &Profile) -> Result<Self> {
        let mut stream = Stream::new(gpu);
        let preparation = ["prepare", "prepare_coarse", "find_residual"];
        let [curvature] = stream
            .if_used(adapts, |stream| stream.kernels(WGSL, "cloth/curvature", ["measure"]))?;
        let [respond, gather] = stream.kernels(WGSL, "cloth/assembly", ["respond", "gather"])?;
        // Only the fabric will tell.
        let [add_hinges] = stream
            .if_used(false, |stream| stream.kernels(WGSL, "cloth/assembly", ["add_hinges"]))?;
        Ok(Self {
            bending: stream.kernels(WGSL, "cloth/bending", ["bend", "relax", "exert"])?,
            assembly: [respond, gather, add_hinges],
            preparation: stream.kernels(WGSL, "cloth/system", preparation)?,
            operator: stream.kernels(WGSL, "cloth/system", ["pull", "multiply"])?,
            preconditioner: stream.kernels(
                WGSL,
                "cloth/system",
                ["gather", "spread", "precondition"],
            )?,
            solver: GpuSolver::new(&mut stream, true)?,
            fabric: Arc::default(),
            buffers: Buffers::default(),
            profile: profile.clone(),
            curvature,
            stream,
        })
    }

    /// Each spring writes its force on a node to a place among that node's shares.
    fn send(&mut self, system: &System) {
        let count = self.fabric.nodes.len();
        let ends = system.springs.iter().flat_map(|spring| spring.nodes).zip(0..);
        let ends = Lists::group(count, ends.filter(|&(node, _)| (node as usize) < count));
        let mut springs = Vec::from_iter(system.springs.iter().map(|spring| Spring {
            stiffness: narrow_block(&spring.stiffness),
            nodes: [0; 4],
            weights: [0.0; 4],
            places: [NONE; 4],
        }));
        let mut given = Vec::with_capacity(count);
        for node in 0..count {
            let mut stiffness = Mat3::zeros();
            for place in ends.range(node) {
                let (number, k) = (ends.items[place] as usize / 4, ends.items[place] as usize % 4);
                let (weight, spring) = (system.springs[number].weights[k], &mut springs[number]);
                (spring.nodes[k], spring.weights[k], spring.places[k]) =
                    (node as u32, weight as f32, place as u32);
                stiffness += weight * weight * system.springs[number].stiffness;
            }
            given.push(Given {
                stiffness: narrow_block(&stiffness),
                impulse: system.impulses[node].cast().into(),
                freedom: (0..3).map(|axis| u32::from(system.freedom[node][axis]) << axis).sum(),
                shares: [ends.starts[node], ends.starts[node + 1]],
                felt: self.fabric.basis.shares[node],
                _padding: 0,
            });
        }
        let (stream, buffers) = (&mut self.stream, &mut self.buffers);
        stream.write(&mut buffers.given, &given);
        stream.write(&mut buffers.springs, &springs);
        stream.write(&mut buffers.solution, &narrow_vectors(&system.guess[..count]));
        stream.resize(&mut buffers.shares, ends.items.len());
        stream.resize(&mut buffers.rows, count);
        let Buffers { residual, direction, product, preconditioned, .. } = buffers;
        for vector in [residual, direction, product, preconditioned] {
            stream.resize(vector, count);
        }
    }

    fn iterate(&mut self, system: &System) -> Result<Solution> {
        let Self { stream, fabric, buffers, preparation, operator, preconditioner, solver, .. } =
            self;
        let job = Job {
            inertia: system.inertia as f32,
            has_hinges: fabric.has_hinges.into(),
            ..Job::default()
        };
        let levels = &fabric.basis.levels;
        let mut solve =
            Solve { stream, solver, buffers, preparation, operator, preconditioner, levels, job };
        let progress = on_gpu(&mut solve, system.stop(), System::MAX_ITERATIONS)?;
        let (change, residual) = stream.read_both(&buffers.solution, &buffers.residual)?;
        let [change, residual] =
            [change, residual].map(|vector| vector.iter().map(|node| widen_vector(node)).collect());
        Ok(Solution { change, residual, has_converged: progress.has_converged(), progress })
    }
}

struct Solve<'a> {
    stream: &'a mut Stream,
    solver: &'a mut GpuSolver,
    buffers: &'a Buffers,
    preparation: &'a [Kernel; 3],
    operator: &'a [Kernel; 2],
    preconditioner: &'a [Kernel; 3],
    /// The points of the mesh, and of each lattice.
    levels: &'a [Range<usize>],
    job: Job,
}

impl Solve<'_> {
    fn launch(&mut self, kernel: &Kernel, threads: usize, job: Job, others: &[Binding]) {
        let bindings = [others, &self.solver.bindings(), &self.buffers.bindings()].concat();
        self.stream.launch(kernel, threads, &job, &bindings);
    }

    fn on_level(&mut self, kernel: &Kernel, level: usize) {
        let (first, are_children_nodes) = (self.levels[level].start as u32, u32::from(level == 1));
        self.launch(
            kernel,
            self.levels[level].len(),
            Job { first, are_children_nodes, ..self.job },
            &[],
        );
    }

    fn times(&mut self, direction: &Buffer<[f32; 4]>) {
        let [pull, multiply] = self.operator;
        self.launch(pull, self.buffers.springs.len(), self.job, &bind![direction]);
        self.launch(multiply, direction.len(), self.job, &bind![direction]);
    }
}

impl GpuSystem for Solve<'_> {
    fn workspace(&mut self) -> Workspace<'_> {
        let Buffers { solution, residual, direction, product, preconditioned, .. } = self.buffers;
        Workspace::new(
            self.stream,
            self.solver,
            [solution, residual, direction, product, preconditioned],
        )
    }

    fn start(&mut self) {
        let [prepare, prepare_coarse, find_residual] = self.preparation;
        self.on_level(prepare, 0);
        (1..self.levels.len()).for_each(|level| self.on_level(prepare_coarse, level));
        self.times(&self.buffers.solution);
        self.on_level(find_residual, 0);
    }

    fn multiply(&mut self) {
        self.times(&self.buffers.direction);
    }

    fn precondition(&mut self) {
        let [gather, spread, precondition] = self.preconditioner;
        (1..self.levels.len()).for_each(|level| self.on_level(gather, level));
        (1..self.levels.len() - 1).rev().for_each(|level| self.on_level(spread, level));
        self.on_level(precondition, 0);
    }
}

impl ClothStages for GpuCloth {
    fn set_fabric(&mut self, fabric: &Arc<Fabric>) -> Result<()> {
        self.fabric = fabric.clone();
        if let ([.., add_hinges], true) = (&self.assembly, fabric.has_hinges) {
            self.stream.gpu().want(add_hinges);
        }
        let nodes = fabric.nodes.iter().zip(fabric.starts.windows(2)).map(|(node, ring)| Node {
            first: ring[0],
            end: ring[1],
            mass: node.mass as f32,
            damping: fabric.weaves[node.material as usize].damping as f32,
            area: node.area as f32,
            rest_curvature: node.rest_curvature as f32,
        });
        let spokes = fabric.spokes.iter().map(|spoke| Spoke {
            end: spoke.end,
            corner: spoke.corner,
            far: spoke.far,
            cotangents: spoke.cotangents,
            edges: spoke.edges,
            levers: spoke.levers,
            bending: spoke.bending,
        });
        let edges = fabric.bending.all.iter().map(|edge| Edge {
            nodes: edge.nodes,
            weights: edge.weights.map(|weight| weight as f32),
            is_hinge: edge.rest_angle.is_some().into(),
            rest_angle: edge.rest_angle.unwrap_or_default() as f32,
            rigidity: edge.rigidity as f32,
            stiffness: edge.stiffness as f32,
            damping: edge.damping as f32,
            _padding: [0; 3],
        });
        let couplings = fabric
            .bending
            .couplings
            .iter()
            .map(|it| Coupling { edges: it.edges, shares: it.shares });
        let triangles = fabric.triangles.iter().map(|triangle| {
            let (weave, [a, b]) = (
                &fabric.weaves[triangle.material as usize],
                [1, 2].map(|corner| triangle.rest.slope(corner)),
            );
            Triangle {
                corners: triangle.corners,
                area: triangle.rest.area as f32,
                slopes: [a.x, a.y, b.x, b.y].map(|slope| slope as f32),
                moduli: [weave.warp, weave.weft, weave.coupling, weave.shear].map(|c| c as f32),
                damping: weave.damping as f32,
                buckling: (weave.buckling / triangle.rest.area) as f32,
                _padding: [0; 2],
            }
        });
        let (stream, buffers) = (&mut self.stream, &mut self.buffers);
        stream.write(&mut buffers.nodes, &Vec::from_iter(nodes));
        stream.write(&mut buffers.spokes, &Vec::from_iter(spokes));
        stream.write(&mut buffers.edges, &Vec::from_iter(edges));
        stream.write(&mut buffers.couplings, &Vec::from_iter(couplings));
        stream.resize(&mut buffers.bent, fabric.bending.all.len());
        stream.resize(&mut buffers.moments, 2 * fabric.bending.all.len());
        stream.write(&mut buffers.triangles, &Vec::from_iter(triangles));
        let parents = fabric
            .basis
            .parents
            .iter()
            .map(|blend| Parents { points: blend.points, weights: blend.weights });
        stream.write(&mut buffers.parents, &Vec::from_iter(parents));
        stream.write(&mut buffers.children, &fabric.basis.children.flattened());
        stream.write(&mut buffers.weights, &fabric.basis.weights);
        stream.resize(&mut buffers.blocks, fabric.basis.parents.len());
        stream.resize(&mut buffers.corrections, fabric.basis.parents.len());
        stream.resize(&mut buffers.panels, fabric.triangles.len());
        stream.resize(&mut buffers.links, fabric.spokes.len());
        stream.resize(&mut buffers.far_blocks, fabric.far_blocks());
        stream.resize(&mut buffers.impulses, fabric.nodes.len());
        stream.resize(&mut buffers.curvatures, fabric.nodes.len());
        stream.check()
    }

    fn assemble(&mut self, start: &Start) -> Result<()> {
        let Self { stream, buffers, fabric, bending, assembly, profile, .. } = self;
        let ([bend, relax, exert], [respond, gather, add_hinges]) = (bending, assembly);
        let (count, step) =
            (fabric.nodes.len(), Step { h: start.h as f32, last_h: start.last_h as f32 });
        profile.time("assembly", Device::Gpu, || {
            stream.write(&mut buffers.points, &Wide::points(&start.x[..count]));
            stream.write(&mut buffers.velocities, &narrow_vectors(&start.v[..count]));
            stream.write(&mut buffers.accelerations, &narrow_vectors(start.accelerations));
            let bindings = buffers.bindings();
            let (edges, sweeps) = (fabric.bending.all.len(), &fabric.bending.sweeps);
            let mut sweep = Sweep { h: step.h, pace: sweeps.pace, weight: 0.0, latest: 0 };
            stream.launch(bend, edges, &sweep, &bindings);
            for &weight in &sweeps.weights {
                stream.launch(relax, edges, &Sweep { weight, ..sweep }, &bindings);
                sweep.latest = edges as u32 - sweep.latest;
            }
            stream.launch(exert, edges, &sweep, &bindings);
            stream.launch(respond, fabric.triangles.len(), &step, &bindings);
            stream.launch(gather, count, &step, &bindings);
            stream.launch(add_hinges, if fabric.has_hinges { count } else { 0 }, &step, &bindings);
            stream.end_stage()
        })
    }

    fn solve(&mut self, system: &System) -> Result<Solution> {
        self.profile.clone().time("conjugate_gradients", Device::Gpu, || {
            self.send(system);
            self.iterate(system)
        })
    }

    fn curvatures(&mut self, x: &[Vec3]) -> Result<Vec<f64>> {
        let (stream, buffers, count) =
            (&mut self.stream, &mut self.buffers, self.fabric.nodes.len());
        self.profile.time("curvature", Device::Gpu, || {
            stream.write(&mut buffers.points, &Wide::points(&x[..count]));
            stream.launch(&self.curvature, count, &(), &buffers.bindings());
            Ok(stream.read(&buffers.curvatures)?.into_iter().map(f64::from).collect())
        })
    }
}
