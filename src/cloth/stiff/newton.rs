//! The step of a scene with stiff pieces. Its soft pieces are linearised once, as in any other.

use super::factor::Factor;
use super::pace::Pace;
use super::scheme::Scheme;
use super::stretching::{Fit, Stretching};
use crate::cloth::backend::Backend;
use crate::cloth::collision::{Context, Repulsions};
use crate::cloth::linearised::ROUNDS;
use crate::cloth::pieces::Pieces;
use crate::cloth::step::{Account, Balance, Outcome, Outset, Setback, Stepped};
use crate::contact::Tracker;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::add_scaled;

/// The most solves in a step. In the last few, contact that will not settle is left as it is, so that
/// the rest can converge.
const SOLVES: usize = 24;
const LAST_FEW: usize = 3;
/// After so many, stresses need not be exact, if their error has at most this share of the energy.
const ENOUGH: (usize, f64) = (4, 1e-3);
/// The share of its energy that impacts may leave in a piece as stress.
const IMPACT: f64 = 0.02;
/// In radians, about: the most that a piece may turn in a step, and a turn at which the solves have strayed.
const MOST_TURN: [f64; 2] = [0.2, 1.0];
/// A step is easy if its stresses were right within so many solves, and it could turn twice as far.
const EASY: (usize, f64) = (6, 0.45 * MOST_TURN[0]);

/// Unless it `may_refuse` a step that is too long, it makes the best of one.
pub(in crate::cloth) fn step(
    context: &Context,
    backend: &mut Backend,
    outset: &Outset,
    pace: &mut Pace,
    may_refuse: bool,
) -> Result<Outcome> {
    let Backend { contact: tracker, factor, .. } = backend;
    let scheme = Scheme::new(context, outset, pace);
    let guess = scheme.guess();
    let mut newton = Newton {
        context,
        outset,
        factor,
        scheme,
        contact: Repulsions::find(context, tracker, outset.anchors, outset.carried, &guess)?,
        stretching: Stretching::new(context, &outset.start),
        balance: Balance { velocities: guess, forces: vec![], residual: vec![] },
        ahead: vec![],
        may_refuse,
        buckles: false,
    };
    let is_easy = match newton.iterate(tracker)? {
        Ok(is_easy) => is_easy,
        Err(setback) => return Ok(Err(setback)),
    };

    let solved = &newton.balance.velocities;
    let (mut account, mut mean) = (Account::new(context), solved.clone());
    if let Some(pair) = context.resolve(tracker, &mut mean, &mut account.impulses)? {
        return Ok(Err(Setback::Pinched(pair)));
    }
    // An impact strikes single vertices, which a stiff piece cannot bear.
    let has_converged = newton.is_near(&newton.stretching.fits(solved, &mean), IMPACT);
    if may_refuse && !has_converged {
        return Ok(Err(Setback::TooLong));
    }
    pace.note(is_easy, newton.scheme.smooth());
    let last = newton.finish(&mean);
    account.add(context, &newton.balance, &newton.contact, &mean);
    let anchors = newton.contact.anchors(&newton.balance.velocities);
    Ok(Ok(Stepped { mean, last, account, anchors, has_converged }))
}

struct Newton<'a> {
    context: &'a Context<'a>,
    outset: &'a Outset<'a>,
    factor: &'a mut Factor,
    scheme: Scheme<'a>,
    contact: Repulsions<'a>,
    stretching: Stretching<'a>,
    /// It has the iterate.
    balance: Balance,
    /// Where its forces were found.
    ahead: Vec<Vec3>,
    may_refuse: bool,
    /// Whether compression outweighed inertia in the last matrix. Then a piece buckles within the step.
    buckles: bool,
}

impl Newton<'_> {
    /// Solves until the stresses and the contacts are right, and says whether that was easy.
    fn iterate(&mut self, tracker: &mut Tracker) -> Result<std::result::Result<bool, Setback>> {
        let (mut fits, mut is_easy) = (vec![], false);
        let turn = |fits: &[Fit]| fits.iter().map(|fit| fit.turn).fold(0.0, f64::max).sqrt();
        for solves in 1..=SOLVES {
            if let Some(setback) = self.solve(solves == 1) {
                return Ok(Err(setback));
            }
            let solved = &self.balance.velocities;
            fits = self.stretching.fits(solved, solved);
            let is_fit = fits.iter().all(Fit::is_close)
                || solves >= ENOUGH.0 && self.is_near(&fits, ENOUGH.1);
            is_easy |= is_fit && solves <= EASY.0;
            if solves == SOLVES || self.may_refuse && solves > 2 && turn(&fits) > MOST_TURN[1] {
                break;
            }
            let has_changed = solves + LAST_FEW < SOLVES
                && (self.contact.correct(solved, solves < ROUNDS)
                    || is_fit && self.contact.extend(tracker, solved)?);
            if is_fit && !has_changed {
                break;
            }
            self.stretching.aim_at(solved);
        }
        let is_too_long =
            self.buckles || turn(&fits) > MOST_TURN[0] || !self.is_near(&fits, ENOUGH.1);
        Ok(match self.may_refuse && is_too_long {
            true => Err(Setback::TooLong),
            false => Ok(is_easy && turn(&fits) < EASY.1),
        })
    }

    /// Goes to the next iterate.
    fn solve(&mut self, is_first: bool) -> Option<Setback> {
        let Self { context, outset, factor, scheme, contact, stretching, balance, .. } = self;
        let (velocities, h) = (&mut balance.velocities, context.h);
        scheme.note_blows(contact);
        self.ahead = context.ahead(velocities);
        balance.forces = context.forces(&self.ahead);
        // A guess across a jolt may be torn at a pin.
        let is_trusted =
            |k: usize| scheme.is_second_order(k) || !is_first && context.stiff.has(k as u32);
        let place = |k: usize| if is_trusted(k) { self.ahead[k] } else { context.x[k] };
        let (at, springs) = (Vec::from_iter((0..self.ahead.len()).map(place)), contact.springs());
        stretching.linearise(&at, velocities);
        // The true matrix converges sooner. One with no compression in it cannot be nearly singular.
        let mut attempts = [false, true].into_iter().skip(usize::from(!self.may_refuse));
        let is_definite = attempts.any(|buckles| {
            self.buckles = buckles;
            factor.begin(context, |k| scheme.inertia(k, &velocities[k]));
            if buckles {
                stretching.panels.iter_mut().for_each(|panel| panel.make_definite());
            } else {
                factor.add_pressure(context, &self.ahead);
            }
            factor.add_stretching(context.fabric, &stretching.panels, h);
            factor.add_bending(context, &outset.start, &at, velocities);
            factor.factorise(&springs)
        });
        if !is_definite {
            let node = (0..).find(|&node| context.stiff.has(node));
            return node.map(Setback::BlownUp);
        }
        add_scaled(&mut factor.impulses, h, &balance.forces);
        contact.impulses(velocities, |vertex, impulse| {
            factor.impulses.get_mut(vertex as usize).into_iter().for_each(|sum| *sum += impulse);
        });
        factor.solve(context, velocities);
        Setback::if_wild(velocities)
    }

    /// Whether the stresses' errors have at most this share of each piece's energy.
    fn is_near(&self, fits: &[Fit], share: f64) -> bool {
        let (stiff, mut energies) = (self.context.stiff, vec![0.0; fits.len()]);
        for (k, node) in self.context.fabric.nodes.iter().enumerate() {
            let kinetic = node.mass * self.balance.velocities[k].norm_squared() / 2.0;
            stiff.place(k).inspect(|&place| energies[place] += kinetic);
        }
        fits.iter().zip(energies).all(|(fit, kinetic)| fit.is_within(share, kinetic))
    }

    /// The final velocities, when the vertices have moved at the `mean` ones.
    fn finish(&mut self, mean: &[Vec3]) -> Vec<Vec3> {
        let Self { context, factor, scheme, contact, balance, .. } = self;
        let mut outside = context.impacts(&balance.velocities, mean);
        if mean != balance.velocities {
            add_scaled(&mut factor.impulses, 1.0, &outside);
            factor.solve(context, &mut balance.velocities);
        }
        balance.residual.clone_from(&factor.impulses);
        let mut last =
            Vec::from_iter((0..mean.len()).map(|k| scheme.last(k, &balance.velocities[k])));

        add_scaled(&mut outside, context.h, &balance.forces);
        contact.impulses(&balance.velocities, |vertex, impulse| {
            outside.get_mut(vertex as usize).into_iter().for_each(|sum| *sum += impulse);
        });
        let (inertia, end) = (1.0 + context.h * context.drive.scene.drag, context.ahead(mean));
        // Backward Euler brakes what rolls, as the formula of second order does not.
        let is_braked = |k: usize| context.stiff.has(k as u32) && !scheme.is_second_order(k);
        Pieces::new(context, inertia, &context.freedom(), &contact.springs()).keep_spin(
            is_braked,
            self.outset.start.v,
            (&outside, &self.ahead),
            &end,
            &mut last,
        );
        last
    }
}
