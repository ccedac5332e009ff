//! Pins, loads and pressure, as keys at the knots of a frame.

use std::collections::BTreeMap;

use super::Shells;
use crate::geometry::Vec3;
use crate::gpu::shared;
use crate::mpm::Vec3f;
use crate::mpm::clock::Clock;
use crate::mpm::model::Model;
use crate::mpm::particles::{self, Particles};
use crate::mpm::walls::{Knot, just_after_start};
use crate::scene::{Scene, Shell};

/// What holds an axis that nothing holds.
pub(in crate::mpm) const FREE: u32 = u32::MAX;

/// A control point that is pinned or loaded. Pins and loads are counted through all the shells.
#[derive(Debug, Default)]
pub(in crate::mpm) struct Driven {
    pub control: usize,
    pins: Vec<usize>,
    /// Each with the mass that shares it.
    loads: Vec<(usize, f64)>,
}

shared! {
    pub(in crate::mpm) struct Key {
        /// Where it belongs: its cell at the start of the frame, and the way from there.
        pub cell: [i32; 3],
        _cell: u32,
        pub way: [f32; 3],
        _way: u32,
        /// An acceleration. The key of a shell has its pressure along every axis.
        pub load: [f32; 3],
        _load: u32,
        /// Until the next knot. Pins are counted after the colliders and the domain.
        pub holders: [u32; 3],
        _holders: u32,
    }
}

/// For each driven control point and then for each shell, a key at every knot.
#[derive(Default)]
pub(in crate::mpm) struct Course {
    pub keys: Vec<Key>,
    /// The highest of any pin.
    pub speed: f64,
}

/// What the keys ask of one step.
pub(in crate::mpm) struct Demand {
    /// At its end, with the velocity and the holders of its middle.
    pub key: Key,
    pub velocity: Vec3f,
}

impl Shells {
    /// The control points of a selection on a shell's mesh.
    pub(super) fn selected(&self, number: usize, shell: &Shell, vertices: &[u32]) -> Vec<usize> {
        let cage = &shell.subdivided.as_ref().expect("it is on a grid").cage;
        let own =
            if cage.has_only_quads() { vertices.to_vec() } else { cage.refine_selection(vertices) };
        own.into_iter().map(|vertex| self.parts[number].controls.start + vertex as usize).collect()
    }

    pub(super) fn list_driven(&mut self, scene: &Scene) {
        let (mut driven, mut loads) = (BTreeMap::<usize, Driven>::new(), 0);
        for (number, shell) in scene.shells.iter().enumerate() {
            for pin in &shell.pins {
                for control in self.selected(number, shell, &pin.vertices) {
                    driven.entry(control).or_default().pins.push(self.pins);
                }
                self.pins += 1;
            }
            for load in &shell.loads {
                let controls = self.selected(number, shell, &load.vertices);
                let mass = controls.iter().map(|&control| f64::from(self.masses[control])).sum();
                controls.into_iter().for_each(|control| {
                    driven.entry(control).or_default().loads.push((loads, mass))
                });
                loads += 1;
            }
        }
        self.driven = driven.into_iter().map(|(control, own)| Driven { control, ..own }).collect();
    }

    /// A point that is not where its pin wants it gets there by the next knot.
    pub fn course(
        &self,
        scene: &Scene,
        model: &Model,
        start: f64,
        knots: &[Knot],
        particles: &Particles,
    ) -> Course {
        let times =
            Vec::from_iter(knots.iter().map(|knot| just_after_start(start + f64::from(knot.time))));
        let (pins, first_pin) = (Vec::from_iter(scene.pins()), scene.colliders.len() + 1);
        let poses = Vec::from_iter(
            pins.iter().map(|pin| Vec::from_iter(times.iter().map(|&time| pin.pose(time)))),
        );
        let loads = Vec::from_iter(scene.shells.iter().flat_map(|shell| &shell.loads));
        let (cell, mut course) = (model.grid.cell, Course::default());
        for driven in &self.driven {
            let head = particles::head(particles.record(driven.control));
            let (position, mut way) = (head.position(model.form), head.fraction);
            for (knot, &time) in times.iter().enumerate() {
                let force =
                    driven.loads.iter().map(|&(load, mass)| loads[load].force.at(time) / mass);
                let load = (force.sum::<Vec3>() / (model.mass_unit * cell)).cast().into();
                let mut key =
                    Key { cell: head.cell, way, load, holders: [FREE; 3], ..Key::default() };
                let next = times.get(knot + 1).into_iter();
                for (next, axis) in next.flat_map(|next| [(next, 0), (next, 1), (next, 2)]) {
                    let holds = |&&pin: &&usize| {
                        pins[pin].axes[axis] && pins[pin].holds_at((time + next) / 2.0)
                    };
                    let Some(&pin) = driven.pins.iter().find(holds) else { continue };
                    let target =
                        model.to_cells(&poses[pin][knot + 1].place(&self.starts[driven.control]));
                    way[axis] = (f64::from(head.fraction[axis]) + (target - position)[axis]) as f32;
                    key.holders[axis] = (first_pin + pin) as u32;
                    course.speed = course
                        .speed
                        .max(f64::from((way[axis] - key.way[axis]).abs()) / (next - time));
                }
                course.keys.push(key);
            }
        }
        for (shell, &time) in
            scene.shells.iter().flat_map(|shell| times.iter().map(move |time| (shell, time)))
        {
            let load = [(shell.pressure.at(time) * cell / model.mass_unit) as f32; 3];
            course.keys.push(Key { load, holders: [FREE; 3], ..Key::default() });
        }
        course
    }
}

impl Course {
    /// Says what each number's keys ask of the clock's step. As in `mpm/drive.wgsl`.
    pub fn demands(&self, knots: &[Knot], clock: &Clock) -> impl Fn(usize) -> Demand {
        let [(middle, _), (end, share)] =
            [0.5, 1.0].map(|share| Knot::locate(knots, clock.time + share * clock.dt));
        let (count, seconds) = (knots.len(), knots[middle + 1].time - knots[middle].time);
        move |number| {
            let keys = &self.keys[number * count..];
            let mix = |from: [f32; 3], to: [f32; 3]| {
                [0, 1, 2].map(|k| from[k] + share * (to[k] - from[k]))
            };
            let (way, load) =
                (mix(keys[end].way, keys[end + 1].way), mix(keys[end].load, keys[end + 1].load));
            let velocity =
                (Vec3f::from(keys[middle + 1].way) - Vec3f::from(keys[middle].way)) / seconds;
            Demand { key: Key { way, load, ..keys[middle] }, velocity }
        }
    }
}
