//! What can be known of the kernels for hardware without a card: their dispatches and waits, and AMD's compiler's view of them.

use crate::joins::COUNT;
use crate::support::card::counts;
use crate::support::every_shader::every_shader;
use crate::timing::heading;
use anyhow::{Result, ensure};
use skewline::gpu::Tuning;
use std::process::Command;

pub fn run() -> Result<()> {
    heading(&["As planned for a card; a large join has 2²⁰ segments a side", "Count", "Target"]);
    for (name, count, most) in counts(COUNT)? {
        println!("| {name} | {count} | {most}{} |", if count > most { " **missed**" } else { "" });
    }

    // Mesa reads its variable when the driver is loaded, so the compiler runs in a process of its own.
    let folder = tempfile::tempdir()?;
    for (number, source) in every_shader(Tuning::Hardware).iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.wgsl")), source)?;
    }
    let mut compiler = Command::new(std::env::current_exe()?);
    compiler.env("RADV_FORCE_FAMILY", "navi21").arg("--registers").arg(folder.path());
    ensure!(compiler.status()?.success(), "AMD's compiler did not run; it needs Mesa's Vulkan drivers");
    Ok(())
}
