//! The rows of `plica bench` as text. The columns are fixed, as each row is printed when it ends.

use crate::benchmark::{Row, Status, Timing};
use crate::gpu::Exchange;

/// Of a row's kernels, the text shows so many, and JSON all.
const KERNELS: usize = 3;
/// With fewer, the time of a kernel that works only in some steps may be several times too long.
const ENOUGH_SAMPLES: u64 = 5;

fn line(cells: [&str; 10]) -> String {
    let [workload, size, count, cpu, gpu, ratio, host, floor, difference, auto] = cells;
    format!(
        "{workload:14} {size:>5} {count:>19} {cpu:>8} {gpu:>8} {ratio:>8} {host:>8} {floor:>8} {difference:>10} {auto:>4}"
    )
}

pub(super) fn heading() -> String {
    let names = [
        "workload",
        "size",
        "",
        "CPU s",
        "GPU s",
        "CPU/GPU",
        "host s",
        "floor s",
        "difference",
        "auto",
    ];
    format!("\n{}", line(names))
}

pub(super) fn lines(row: &Row) -> String {
    let or_dash = |text: Option<String>| text.unwrap_or("-".into());
    let number = |value: Option<f64>| or_dash(value.map(|value| format!("{value:.3}")));
    let traffic = row.gpu.as_ref().and_then(|timing| timing.traffic.as_ref());
    let cells = [
        row.workload.clone(),
        row.size.to_string(),
        or_dash(row.count.map(|count| format!("{count} {}", row.unit))),
        number(row.cpu.as_ref().map(|timing| timing.seconds)),
        number(row.gpu.as_ref().map(|timing| timing.seconds)),
        number(row.ratio),
        number(traffic.and_then(|traffic| traffic.host_seconds)),
        number(row.gpu.as_ref().and_then(|timing| timing.floor_seconds)),
        or_dash(row.difference.map(|share| format!("{share:.1e}"))),
        or_dash(row.auto.map(|device| format!("{device:?}").to_lowercase())),
    ];
    let mut lines = vec![line(cells.each_ref().map(String::as_str))];
    if let Some((Timing { steps, .. }, traffic)) = row.gpu.as_ref().zip(traffic) {
        let Exchange { dispatches, readbacks, bytes_up, bytes_down } = traffic.per_step;
        lines.push(format!(
            "{steps} steps, each of {dispatches:.0} launches, {readbacks:.2} readbacks and {:.0} kB",
            (bytes_up + bytes_down) / 1e3
        ));
        let slowest = traffic.slowest().into_iter().take(KERNELS).filter_map(|(name, time)| {
            let doubt = if time.samples < ENOUGH_SAMPLES { "?" } else { "" };
            Some(format!("{name} {:.3}{doubt} s", time.seconds?))
        });
        lines.extend(Some(Vec::from_iter(slowest).join(", ")).filter(|line| !line.is_empty()));
    }
    lines.extend(match row.status {
        Status::Done => None,
        Status::Differs => {
            Some("DIFFERS by more than rounding explains; run `plica devices --test`".into())
        }
        Status::Failed => row.error.as_ref().map(|error| format!("FAILED: {error}")),
        Status::OutOfTime => Some("stopped, to keep to `--minutes`".into()),
    });
    lines.join("\n    ")
}
