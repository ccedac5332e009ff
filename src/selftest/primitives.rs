//! The building blocks of the stages, against plain Rust. They come first, as most stages fail with them.

use crate::agreement::Agreement;
use crate::error::Result;
use crate::geometry::random::Random;
use crate::gpu::{Buffer, Gpu, Scan, Selection, Sort, Stream, Sum};

/// More threads than one row of a dispatch holds.
const COUNT: usize = 300_000;
const BITS: u32 = 10;

pub(super) fn check(gpu: &Gpu, agreement: &Agreement) -> Result<()> {
    let stream = &mut Stream::new(gpu);
    let (mut scan, mut sort) = (Scan::new(stream)?, Sort::new(stream)?);
    let (mut sum, mut selection) = (Sum::new(stream)?, Selection::new(stream)?);
    gpu.compile()?;
    let note = |stage, answers: [&[u32]; 2]| {
        let answers = answers.map(|answer| Vec::from_iter(answer.iter().copied().map(f64::from)));
        agreement.note(stage, answers.each_ref());
    };
    let mut random = Random::new(1);
    let values = Vec::from_iter((0..COUNT).map(|_| random.between(0.0, (1 << BITS).into()) as u32));

    let scanned = stream.upload(&values);
    scan.run(stream, &scanned);
    let before = |sum: &mut u32, value: &u32| Some(std::mem::replace(sum, *sum + value));
    note("scan", [&stream.read(&scanned)?, &Vec::from_iter(values.iter().scan(0, before))]);

    let mut keyed = Vec::from_iter(values.iter().zip(0..).map(|(&key, place)| [key, place]));
    let mut sorted = stream.upload(&keyed);
    sort.run(stream, &mut sorted, BITS);
    keyed.sort();
    note("sort", [stream.read(&sorted)?.as_flattened(), keyed.as_flattened()]);

    let (all, mut chosen) = (stream.upload(&values), Buffer::default());
    let marks = Vec::from_iter(values.iter().map(|value| value % 2).chain([0]));
    selection.begin(stream, COUNT);
    stream.write(&mut selection.marks, &marks);
    selection.compact(stream, &all, &mut chosen);
    let odd = Vec::from_iter(values.iter().copied().filter(|value| value % 2 == 1));
    note("selection", [&selection.read(stream, &chosen)?, &odd]);

    let terms = Vec::from_iter(values.iter().map(|&value| value as f32 / 7.0));
    let (on_device, total) = (stream.upload(&terms), stream.upload(&[0.0]));
    sum.run(stream, &on_device, &total, 0);
    let exact: f64 = terms.into_iter().map(f64::from).sum();
    agreement.note("sum", [&[stream.read(&total)?[0].into()], &[exact]]);
    Ok(())
}
