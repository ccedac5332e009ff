//! Distances and ACCD in f32 against f64, and against exact answers.

use super::*;
use crate::contact::Pair;
use crate::contact::tests::{Query, published_queries};
use crate::geometry::closest::Closest;

struct Trial {
    kind: Kind,
    x: [Vec3; 4],
    step: [Vec3; 4],
}

impl Trial {
    fn at(&self, t: f64) -> Closest {
        self.kind.closest(&std::array::from_fn(|k| self.x[k] + t * self.step[k]))
    }
}

/// With a pair for each trial, and no search.
fn with_pairs(trials: &[Trial], offset: f32) -> GpuContact {
    let mut device = Twins::new(&gpu()).device;
    let [x, step] = [|t: &Trial| t.x, |t: &Trial| t.step]
        .map(|part| trials.iter().flat_map(part).collect::<Vec<_>>());
    device.set_path(&x, &step).unwrap();
    let pair = |(trial, first): (&Trial, u32)| records::Pair {
        vertices: [0, 1, 2, 3].map(|k| first + k),
        kind: trial.kind as u32,
        scale: 1.0,
        offset,
        lengths: 1.0,
    };
    let pairs = Vec::from_iter(trials.iter().zip((0..).step_by(4)).map(pair));
    let pairs = device.stream.upload(&pairs);
    device.pages.clear();
    device.pages.add(&mut device.stream, &pairs, pairs.len());
    device
}

/// What the kernel alone makes of each trial, with no f64 after it, and whether it has doubts.
fn raw_limits(trials: &[Trial], offset: f32, clearance: &Clearance) -> Vec<(f64, bool)> {
    let mut limits = vec![(1.0, false); trials.len()];
    for stopped in with_pairs(trials, offset).stopped(clearance, f64::INFINITY).unwrap() {
        let Blocked { pair, limit } = stopped.widen();
        limits[pair.vertices[0] as usize / 4] = (limit, stopped.is_doubtful());
    }
    limits
}

/// Slivers, nearly parallel edges and narrow gaps, with steps that slide, graze and strike.
fn awkward_trials(offset: f64) -> Vec<Trial> {
    let mut random = Random::new(1);
    let trial = |case: usize| {
        let kind = [Kind::PointTriangle, Kind::EdgeEdge, Kind::PointPlane][case % 3];
        let [thin, gap, length, tilt] =
            [8.0, 8.0, 6.0, 6.0].map(|decades| 10f64.powf(-random.between(0.0, decades)));
        let mut x = [(); 4].map(|()| random.in_cube());
        match (kind, case % 4) {
            (Kind::PointPlane, _) | (_, 0) => {}
            (Kind::EdgeEdge, 1 | 2) => x[3] = x[2] + x[1] - x[0] + thin * random.in_cube(),
            (_, 1) => x[3] = x[1].lerp(&x[2], 0.3) + thin * random.in_cube(),
            _ => x[3] = x[2] + thin * random.in_cube(),
        }
        if kind == Kind::PointPlane && kind.closest(&x).separation == Vec3::zeros() {
            x.swap(2, 3);
        }
        let separation = kind.closest(&x).separation;
        let normal = separation.normalize();
        (0..kind.split()).for_each(|k| x[k] += (offset + gap) * normal - separation);
        let step = [(); 4]
            .map(|()| length * random.in_cube())
            .map(|step| step - (1.0 - tilt) * step.dot(&normal) * normal);
        // Only a plane that does not turn has an exact limit.
        let step =
            if kind == Kind::PointPlane { [step[0], step[1], step[1], step[1]] } else { step };
        Trial { kind, x, step }
    };
    (0..30_000).map(trial).collect()
}

#[test]
fn rounding_never_takes_a_pair_past_its_clearance_and_seldom_holds_one_back() {
    for (offset, ratio) in [(0.0, 0.1), (0.0, 1e-6), (0.125, 0.9)] {
        let (trials, clearance) = (awkward_trials(offset), Clearance { ratio, ..CLEARANCE });
        let (mut judged, mut held_back) = (0, 0);
        for (trial, (limit, is_doubtful)) in
            trials.iter().zip(raw_limits(&trials, offset as f32, &clearance))
        {
            let wall = offset + ratio * (trial.at(0.0).separation.norm() - offset);
            let keeps_clear =
                |k: i32| trial.at(limit * f64::from(k) / 16.0).separation.norm() >= wall;
            assert!(
                limit == 0.0 || (0..=16).all(keeps_clear),
                "{:?} {:?} {limit}",
                trial.kind,
                trial.x
            );
            if !is_doubtful {
                let exact = Motion::new(trial.kind, trial.x, trial.step)
                    .limit(offset, 1.0, &clearance, 1.0);
                judged += 1;
                held_back += usize::from(limit < 0.8 * exact.min(1.0));
            }
        }
        assert!(judged > trials.len() / 3 && held_back < judged / 100, "{held_back} of {judged}");
    }
}

#[test]
fn gaps_too_narrow_for_f32_are_settled_in_f64() {
    let mut twins = Twins::new(&gpu());
    let x = turned_and_far(&[Vec3::new(0.1, 1e-9, 0.1), Vec3::zeros(), Vec3::z(), Vec3::x()]);
    let surface = lone_pair(Kind::PointTriangle, x.clone().try_into().unwrap(), 0.0, 1e-3);
    let normal = Pair { kind: Kind::PointTriangle, vertices: [0, 1, 2, 3], scale: 1.0 }
        .closest(&x)
        .separation;
    for (factor, blocked) in [(5.0, 0), (-5.0, 1)] {
        twins.search(
            &surface,
            &x,
            &[factor * normal, Vec3::zeros(), Vec3::zeros(), Vec3::zeros()],
            0.0,
        );
        let [found, wanted] = twins.both(|stages| stages.blocked(CLEARANCE, 1.0));
        assert!(
            found.len() == blocked
                && found.iter().map(|b| b.limit).eq(wanted.iter().map(|b| b.limit))
        );
    }
}

#[test]
fn blocked_pairs_match_their_twins_within_each_horizon() {
    let (surface, mut twins) = (pile(9, 0.001, 5), Twins::new(&gpu()));
    let (x, step) = (turned_and_far(&surface.rest), shake(&surface, 0.01, &mut Random::new(5)));
    twins.search(&surface, &x, &step, 0.0);
    for horizon in [1.0, 2.0, f64::INFINITY] {
        let [found, wanted] = twins.both(|stages| stages.blocked(CLEARANCE, horizon));
        let [first, exact] =
            [&found, &wanted].map(|list| list.iter().map(|b| b.limit).fold(1.0, f64::min));
        assert!(
            (first / exact - 1.0).abs() < 0.03 && found.iter().all(|b| b.limit <= horizon * first)
        );
        assert!(
            found.len().abs_diff(wanted.len()) <= wanted.len() / 20,
            "{} {}",
            found.len(),
            wanted.len()
        );
    }
}

#[test]
#[ignore = "needs PLICA_TEST_DATA"]
fn no_published_collision_is_missed() {
    let queries = published_queries();
    let close = Clearance { ratio: 1e-6, ..CLEARANCE };
    let trial = |q: &Query| Trial {
        kind: q.kind,
        x: q.start,
        step: std::array::from_fn(|k| q.end[k] - q.start[k]),
    };
    let trials: Vec<_> = queries.iter().map(trial).collect();
    let (mut twins, mut false_alarms) = (Twins::new(&gpu()), 0);
    for (index, (limit, _)) in raw_limits(&trials, 0.0, &close).into_iter().enumerate() {
        let (Trial { kind, x, step }, collides) = (&trials[index], queries[index].collides);
        assert!(limit < 1.0 || !collides, "{kind:?} {x:?} {step:?}");
        if limit < 1.0 {
            twins.search(&lone_pair(*kind, *x, 0.0, 1e-9), x, step, 0.0);
            let is_stopped = !twins.device.blocked(close, 1.0).unwrap().is_empty();
            assert!(is_stopped || !collides, "{kind:?} {x:?} {step:?}");
            false_alarms += usize::from(is_stopped && !collides);
        }
    }
    assert!(false_alarms < queries.len() / 4, "{false_alarms} of {}", queries.len());
}

#[test]
fn distances_are_right_on_slivers_and_nearly_parallel_edges() {
    let trials = awkward_trials(0.0);
    let mut device = with_pairs(&trials, 0.0);
    device.surface = Arc::new(Surface { distance: 100.0, ..Surface::default() });
    let contacts = device.contacts(BARRIER).unwrap();
    assert_eq!(contacts.len(), trials.len());
    let mut precise = 0;
    for (trial, contact) in trials.iter().zip(contacts) {
        let exact = trial.at(0.0).separation.norm();
        let error = (contact.distance - exact).abs();
        assert!(
            trial.kind == Kind::PointPlane || error < 2e-6,
            "{error} {exact} {:?} {:?}",
            trial.kind,
            trial.x
        );
        precise += usize::from(error < 1e-5 * exact);
    }
    assert!(precise > trials.len() * 3 / 4, "{precise}");
}
