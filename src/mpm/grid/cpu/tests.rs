//! The transfers against their closed forms.

use super::basis::Basis;
use super::block::{FRACTION_BITS, lines_in_packet};
use super::tile::Tile;
use super::transfer::{Payload, Placements, Scratch, gather, scatter};
use crate::geometry::random::Random;
use crate::mpm::lanes::{LANES, Line, simd, splat};
use crate::mpm::model::{MAX_MODES, Stencil};

#[test]
fn the_modes_are_orthogonal_under_the_weights() {
    for (width, modes) in [(2, 8), (3, 27), (4, 27)] {
        let stencil = Stencil { dimension: 3, width, modes };
        for fraction in [0.06, 0.25, 0.5, 0.81, 0.94] {
            let Basis { shapes, filters } = Basis::new(stencil, 0, splat(simd(), fraction));
            let sum = |term: &dyn Fn(usize) -> f32| (0..width).map(term).sum::<f32>();
            let position = sum(&|node| shapes[0][node][0] * node as f32);
            assert!((position - fraction - stencil.lead(0)).abs() < 1e-6);
            for (a, b) in
                (0..stencil.orders()).flat_map(|a| (0..stencil.orders()).map(move |b| (a, b)))
            {
                let product =
                    sum(&|node| filters[a][node][0] * shapes[b][node][0] / shapes[0][node][0]);
                assert!(
                    (product - f32::from(a == b)).abs() < 1e-5,
                    "{width} {fraction} {a} {b}: {product}"
                );
            }
        }
    }
}

#[test]
fn with_a_mode_for_every_node_a_transfer_loses_nothing() {
    let (simd, mut random) = (simd(), Random::new(7));
    for (dimension, width, modes) in [(3, 3, 27), (2, 3, 9), (3, 2, 8), (2, 2, 4)] {
        for fraction in [0.0, 0.3, 0.5, 0.999] {
            let stencil = Stencil { dimension, width, modes };
            let (mut given, mut scratch) = (Tile::default(), Scratch::default());
            [&mut given, &mut scratch.tile].into_iter().for_each(|tile| tile.reshape(dimension, 1));
            given.fields_mut().0.fill_with(|| random.between(-1.0, 1.0) as f32);
            let mut packet = vec![Line::default(); lines_in_packet(stencil)];
            for axis in 0..dimension {
                let place = (axis + 2) as f64 + (fraction + 0.21 * axis as f64) % 1.0;
                packet[axis] = Line([(place * f64::from(1 << FRACTION_BITS)) as u32; LANES]);
            }
            let (placements, one) = (Placements::of(simd, &packet, 1, None), splat(simd, 1.0));
            let mut fitted = [[one; 3]; MAX_MODES];
            gather(stencil, &placements, &given, &mut scratch, &mut fitted);
            scatter(
                stencil,
                &placements,
                &Payload { mass: one * 2.0, modes: &fitted, weight: one },
                &mut scratch,
            );
            let nodes = scratch.tile.fields().0.chunks(4).zip(given.fields().0.chunks(4));
            let reached = Vec::from_iter(nodes.filter(|(node, _)| node[3] > 0.0));
            assert_eq!(reached.len(), modes);
            for (node, given) in reached {
                assert!(
                    (0..3).all(|k| (node[k] / node[3] - given[k]).abs() < 2e-5),
                    "{stencil:?} {fraction}"
                );
            }
        }
    }
}
