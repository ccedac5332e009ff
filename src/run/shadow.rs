//! A run on the CPU, with every stage repeated on a GPU. The GPU's answers are only compared, so
//! every adapter gets the same inputs, and a faulty one cannot lead the run astray.

use std::sync::Arc;

use super::Engine;
use super::difference::Difference;
use super::dynamics::Dynamic;
use super::engine::Solver;
use super::particles::Particles;
use super::statics::Statics;
use super::work::Work;
use crate::agreement::Agreement;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::profile::Profile;
use crate::scene::{Grid, Method, Scene};
use crate::{cloth, progressive};

/// It is interrupted once the agreement is hopeless.
pub(crate) fn shadow(scene: &Arc<Scene>, gpu: &Gpu, agreement: &Agreement) -> Result<()> {
    let profile = &Profile::default();
    let solver = match scene.method {
        Method::Progressive => {
            let backend = progressive::Backend::shadowed(gpu, scene, agreement)?;
            Solver::Statics(Box::new(Statics::new(scene, Some(backend), profile)))
        }
        Method::Cloth(adaptation) => {
            let backend = cloth::Backend::shadowed(gpu, adaptation, agreement)?;
            Solver::Dynamic(Box::new(cloth::Solver::new(scene, adaptation, backend, profile)?))
        }
        Method::Mpm(grid) => return on_a_grid(scene, grid, gpu, agreement),
    };
    gpu.compile()?;
    let mut engine = Engine::of(scene, solver);
    while !engine.is_done() {
        engine.advance(&mut Work::default(), &agreement.once_hopeless())?;
    }
    Ok(())
}

/// There, the stages keep their arrays to themselves. So both take up the CPU's first frame, and
/// are compared stage by stage for one step, and then over the whole of the second frame.
fn on_a_grid(scene: &Arc<Scene>, grid: Grid, gpu: &Gpu, agreement: &Agreement) -> Result<()> {
    let profile = &Profile::default();
    let mut on_cpu = Particles::new(scene, grid, None, profile)?;
    let mut on_gpu = Particles::new(scene, grid, Some(gpu), profile)?;
    gpu.compile()?;
    on_cpu.advance_frame(&mut |_| Ok(()))?;
    on_gpu.restore(on_cpu.save())?;
    on_gpu.solver.probe([profile; 2], agreement)?;
    // A frame might then never end.
    agreement.stages().iter().for_each(|(stage, _)| agreement.give_up_if_far_off(stage));
    agreement.once_hopeless().check()?;
    let start = on_cpu.snapshot();
    on_cpu.advance_frame(&mut |_| Ok(()))?;
    on_gpu.advance_frame(&mut |_| Ok(()))?;
    for Difference { moves, .. } in
        Difference::between(&start, [&on_cpu.snapshot(), &on_gpu.snapshot()])
    {
        agreement.note("frame", moves.each_ref().map(|own| own.iter().flatten()));
    }
    Ok(())
}
