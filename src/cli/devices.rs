//! `plica devices`.

use super::arguments::Devices;
use super::print;
use crate::error::Result;
use crate::gpu;

pub(super) fn execute(arguments: &Devices) -> Result<()> {
    let adapters = gpu::adapters();
    if arguments.json {
        return print::json(&adapters);
    }
    if adapters.is_empty() {
        return print::answer("no GPU adapter was found; runs will use the CPU");
    }
    let entries = adapters.iter().map(|adapter| {
        let limits = adapter.limits;
        let rows = [
            ("  kind", format!("{:?}", adapter.kind).to_lowercase()),
            ("  driver", adapter.driver.clone()),
            ("  largest buffer", format!("{} MiB", limits.buffer_bytes >> 20)),
            ("  largest binding", format!("{} MiB", limits.binding_bytes >> 20)),
            ("  storage buffers", limits.storage_buffers.to_string()),
            ("  workgroup memory", format!("{} KiB", limits.workgroup_bytes >> 10)),
            ("  workgroup invocations", limits.workgroup_invocations.to_string()),
        ];
        adapter.description()
            + "\n"
            + &print::table(&rows.map(|(label, value)| [label.into(), value]))
    });
    print::answer(&Vec::from_iter(entries).join("\n"))
}
