//! A term from outside the solver, as `docs/architecture.md` describes one. With no adapter this fails.

use super::*;
use crate::error::Result;
use crate::gpu::{Buffer, File, Kernel, Library, Stream, bind, narrow_vectors, widen_vector};
use crate::implicit::{Energy, Evaluation, Goal, Iterate, Newton, Term};
use crate::linear::{Spring, add_scaled, dot};
use crate::progressive::Backend;
use crate::progressive::terms::Elasticity;
use crate::progressive::workspace::Workspace;

/// For each kilogram, in 1/s².
const STIFFNESS: f64 = 5000.0;

const WGSL: Library = Library {
    uses: &[],
    files: &[File {
        path: "foundation",
        constants: &[("STIFFNESS", &STIFFNESS)],
        text: "
var<storage, read_write> moments: array<vec3f>;

@compute @workgroup_size(GROUP)
fn pulls(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) < launch.threads { moments[thread(id)] *= STIFFNESS; }
}",
    }],
};

/// Winkler's foundation: a spring from each vertex to where it started.
#[derive(Default)]
struct Foundation {
    device: Option<(Stream, [Kernel; 1])>,
    gradient: Vec<Vec3>,
}

impl Term<Workspace<'_>> for Foundation {
    fn begin(&mut self, workspace: &mut Workspace) -> Result<()> {
        let open =
            |mut stream: Stream| stream.kernels(WGSL, "foundation", ["pulls"]).map(|k| (stream, k));
        self.device = workspace.stages.gpu.as_ref().map(Stream::new).map(open).transpose()?;
        Ok(())
    }

    fn add_gradient(
        &mut self,
        workspace: &mut Workspace,
        at: &Iterate<Vec<Vec3>>,
        gradient: &mut Vec<Vec3>,
    ) -> Result<Evaluation> {
        let problem = workspace.problem;
        let away = Vec::from_iter(
            (0..problem.shell_vertices()).map(|k| at.x[k] - problem.surface.rest[k]),
        );
        let moments =
            Vec::from_iter(away.iter().zip(&problem.masses).map(|(away, &mass)| mass * away));
        self.gradient = match &mut self.device {
            None => moments.iter().map(|moment| STIFFNESS * moment).collect(),
            Some((stream, [pulls])) => {
                let moments: Buffer<_> = stream.upload(&narrow_vectors(&moments));
                stream.launch(pulls, away.len(), &(), &bind![moments]);
                stream.read(&moments)?.iter().map(|pull| widen_vector(pull)).collect()
            }
        };
        add_scaled(gradient, 1.0, &self.gradient);
        Ok(Evaluation { stored_energy: dot(&self.gradient, &away) / 2.0, ..Evaluation::default() })
    }

    fn add_hessian(
        &mut self,
        Workspace { problem, system, .. }: &mut Workspace,
        _: &Vec<Vec3>,
    ) -> Result<()> {
        system.springs.extend((0..problem.shell_vertices()).map(|vertex| {
            let stiffness = STIFFNESS * problem.masses[vertex] * crate::geometry::Mat3::identity();
            Spring { nodes: [vertex as u32; 4], weights: [1.0, 0.0, 0.0, 0.0], stiffness }
        }));
        Ok(())
    }

    fn energy_change(
        &mut self,
        workspace: &mut Workspace,
        _: &Vec<Vec3>,
        step: &Vec<Vec3>,
    ) -> Result<f64> {
        Ok(dot(&self.gradient, step) + STIFFNESS / 2.0 * workspace.problem.squared_mass_norm(step))
    }
}

#[test]
fn a_sheet_on_springs_sinks_until_they_carry_its_weight_however_it_is_solved() {
    let sheet = "shell = [{ name = 'mat', material = 'acrylic', shape = { type = 'sheet', size = [0.2, 0.2], edge = 0.02 } }]";
    let scene = load(sheet, &["progressive={levels=1,linear='cg'}"]);
    let (solver, profile) = (on_cpu(&scene), Profile::default());
    let (problem, start) = (solver.problem(&solver.state), &solver.state.x);
    let gpu = crate::gpu::tests::gpu();
    for (is_on_gpu, iterates) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut stages = match is_on_gpu {
            true => Backend::gpu(&gpu, &scene, &profile).unwrap(),
            false => Backend::cpu(&profile),
        };
        let mut workspace = Workspace::new(&problem, &mut stages, &profile);
        if iterates {
            workspace.iterate_over([].into_iter(), true);
        }
        let mut at = Iterate::start(&mut workspace, start.clone());
        let terms: &mut [&mut dyn Term<_>] =
            &mut [&mut Elasticity::default(), &mut Foundation::default()];
        let energy = &mut Energy { backend: &mut workspace, terms, at: &mut at };
        let goal = Goal { tolerance: 1e-3, may_settle: false, iterations: 30, saddles: 0 };
        let mut newton = Newton::new(problem.scales, solver.world.switches.of_newton());
        assert_eq!(
            newton.minimise(energy, goal, &mut |_| Ok(())).unwrap().ending,
            Ending::Converged
        );
        assert!(at.x.iter().all(|x| (x.y * STIFFNESS / 9.81 + 1.0).abs() < 5e-3));
    }
    assert!(gpu.launches().contains_key("foundation::pulls"));
}
