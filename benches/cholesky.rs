//! Races our sparse Cholesky against faer's, in the same order. See docs/performance.md.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::Perm;
use faer::sparse::linalg::cholesky::{LltRef, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::traits::RealField;
use faer::traits::math_utils::from_f64;
use faer::{Conj, Mat, Par, Side};
use plica::Error;
use plica::benchmark::{Lap, ShellSystem, median_milliseconds};

const REPEATS: usize = 7;

fn main() -> Result<(), Error> {
    println!("| Vertices | Precision | Analysis | Factor | Solve | Difference |");
    for vertices in [2_500, 10_000, 40_000, 100_000] {
        let system = ShellSystem::new(vertices)?;
        race::<f32>(&system)?;
        race::<f64>(&system)?;
    }
    Ok(())
}

/// Prints our milliseconds and then faer's, which takes one thread or all, whichever is quicker.
fn race<T: RealField + Copy + Into<f64>>(system: &ShellSystem) -> Result<(), Error> {
    let ours = system.lap(size_of::<T>() == 4, REPEATS)?;
    let theirs = [lap::<T>(system, Par::Seq)?, lap::<T>(system, Par::rayon(0))?];
    let cell = |time: fn(&Lap) -> f64| {
        let (ours, theirs) = (time(&ours), time(&theirs[0]).min(time(&theirs[1])));
        format!("{ours:.1}, {theirs:.1} ({:.1}×)", theirs / ours)
    };
    let errors = ours.solution.iter().zip(&theirs[1].solution).map(|(a, b)| ((a - b) / b).abs());
    println!(
        "| {} | {} | {} | {} | {} | {:.0e} |",
        ours.solution.len() / 3,
        std::any::type_name::<T>(),
        cell(|lap| lap.analysis),
        cell(|lap| lap.factor),
        cell(|lap| lap.solve),
        errors.fold(0.0, f64::max),
    );
    Ok(())
}

/// The matrix is already in faer's form and its memory is reused, neither of which is timed.
fn lap<T: RealField + Copy + Into<f64>>(system: &ShellSystem, par: Par) -> Result<Lap, Error> {
    let order = system.order();
    let mut places = vec![0; order.len()];
    (0..).zip(&order).for_each(|(place, &unknown)| places[unknown as usize] = place);
    let size = order.len();
    let order = Perm::new_checked(order.into(), places.into(), size);
    let entry =
        |(row, column, value)| Triplet::new(row as u32, column as u32, from_f64::<T>(value));
    let entries = Vec::from_iter(system.entries().map(entry));
    let matrix =
        SparseColMat::try_new_from_triplets(size, size, &entries).expect("they are in range");

    let analyse = || {
        let order = SymmetricOrdering::Custom(order.as_ref());
        factorize_symbolic_cholesky(matrix.symbolic(), Side::Lower, order, Default::default())
            .expect("it fits")
    };
    let analysis = median_milliseconds(REPEATS, || {
        analyse();
        Ok(())
    })?;
    let plan = analyse();
    let mut values = vec![from_f64::<T>(0.0); plan.len_val()];
    let scratch = plan.factorize_numeric_llt_scratch::<T>(par, Default::default());
    let mut memory = MemBuffer::new(scratch.or(plan.solve_in_place_scratch::<T>(1, par)));
    let stack = MemStack::new(&mut memory);
    let factor = median_milliseconds(REPEATS, || {
        let (exact, usual) = (Default::default(), Default::default());
        plan.factorize_numeric_llt(
            &mut values,
            matrix.as_ref(),
            Side::Lower,
            exact,
            par,
            stack,
            usual,
        )
        .expect("it is positive definite");
        Ok(())
    })?;
    let mut x = Mat::<T>::zeros(size, 1);
    let solve = median_milliseconds(REPEATS, || {
        x.fill(from_f64(1.0));
        LltRef::new(&plan, &values).solve_in_place_with_conj(Conj::No, x.as_mut(), par, stack);
        Ok(())
    })?;
    Ok(Lap {
        analysis,
        factor,
        solve,
        solution: x.col(0).iter().map(|&value| value.into()).collect(),
    })
}
