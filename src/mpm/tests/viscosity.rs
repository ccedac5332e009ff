//! Viscous water, in both solvers.

use super::*;

const SOLVERS: [&str; 2] = ["solver=mpm ~.material.young=2e4", "solver=liquid"];

#[test]
fn a_film_flows_down_a_sticky_slope_at_nusselts_speed_and_drags_it_along() {
    let film = "grid.cell=0.005 grid.domain=[[-0.4,-0.02,-1],[0.5,0.1,1]] gravity=[1,-9.8,0] time.duration=0.25 \
        ~.shape.size=[0.8,0.04,1] ~.material={preset='water',viscosity=15}";
    for (solver, floor, height) in SOLVERS
        .into_iter()
        .flat_map(|it| [(it, GROUND, 0.0), (it, GROUND, 0.0025), (it, SHEET, 0.0)])
    {
        let wall = format!(
            "collider.ground.sticky=true collider.ground.translate=[0,{height},0] ~.translate=[0,{},0]",
            height + 0.02
        );
        let last = last(&block(&[SLICE, film, solver, floor, &wall]), &None);
        let middle = last
            .points()
            .iter()
            .zip(&last.clouds[0].fields)
            .filter(|(point, _)| point.x.abs() < 0.1);
        let speeds = Vec::from_iter(middle.map(|(_, fields)| f64::from(fields[0])));
        let share =
            speeds.iter().sum::<f64>() / speeds.len() as f64 / (1000.0 * 0.04 * 0.04 / 45.0);
        assert!((share - 1.0).abs() < 0.12, "{solver} {floor} {height}: {share}");
        assert!(last.forces[0].x > 0.5 * last.sums.mass, "{solver}: {}", last.forces[0]);
    }
}

#[test]
fn viscosity_does_not_slow_a_drop_that_only_spins() {
    let drop = "grid.cell=0.01 grid.domain=[[-0.1,-0.1,-1],[0.1,0.1,1]] time.duration=0.05 ~.translate=[0,0,0] \
        ~.shape={type='sphere',radius=0.06} ~.angular_velocity=[0,0,60] ~.material={preset='water',viscosity=20}";
    for (gpu, solver) in on_both(SOLVERS) {
        let [first, last] = ends(&block(&[SLICE, WEIGHTLESS, drop, solver]), &gpu);
        assert_near(last.spin().z, first.spin().z, 0.03);
    }
}
