//! A run on the CPU, with every stage repeated on a GPU. The GPU's answers are only compared, so
//! every adapter gets the same inputs, and a faulty one cannot lead the run astray.

use std::sync::Arc;

use super::difference::Difference;
use super::engine::Engine;
use super::solvers::Stages;
use crate::agreement::Agreement;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::profile::Profile;
use crate::scene::{Method, Scene};

/// It is interrupted once the agreement is hopeless.
pub(crate) fn shadow(scene: &Arc<Scene>, gpu: &Gpu, agreement: &Agreement) -> Result<()> {
    if matches!(scene.method, Method::Mpm(_)) {
        return on_a_grid(scene, gpu, agreement);
    }
    Engine::new(scene, Stages::Shadowed(gpu, agreement), &Profile::default())?
        .finish(&agreement.once_hopeless())
}

/// There, the stages keep their arrays to themselves. So both take up the CPU's first frame, and
/// are compared stage by stage for one step, and then over the frames that are left.
fn on_a_grid(scene: &Arc<Scene>, gpu: &Gpu, agreement: &Agreement) -> Result<()> {
    let (profile, hopeless) = (&Profile::default(), &agreement.once_hopeless());
    let mut on_cpu = Engine::new(scene, Stages::Cpu, profile)?;
    let mut on_gpu = Engine::new(scene, Stages::Gpu(gpu), profile)?;
    on_cpu.advance(&mut |_| {}, hopeless)?;
    on_gpu.restore(on_cpu.save())?;
    on_gpu.solver.probe([profile; 2], agreement)?;
    // A frame might then never end.
    agreement.stages().iter().for_each(|(stage, _)| agreement.give_up_if_far_off(stage));
    let start = on_cpu.snapshot();
    on_cpu.finish(hopeless)?;
    on_gpu.finish(hopeless)?;
    for Difference { moves, .. } in
        Difference::between(&start, [&on_cpu.snapshot(), &on_gpu.snapshot()])
    {
        agreement.note("frame", moves.each_ref().map(|run| run.iter().flatten()));
    }
    Ok(())
}
