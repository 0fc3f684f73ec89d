//! Writes every composed shader to a folder, to read or to hand to another compiler:
//!
//! `cargo run --example write_shaders -- target/shaders`

#[allow(dead_code, reason = "only the part that makes the library compose its shaders is used")]
#[path = "../tests/support"]
mod support {
    pub mod every_shader;
    pub mod rig;
}

use skewline::gpu::Tuning;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give a folder")?);
    std::fs::create_dir_all(&folder)?;
    let mut sources = [Tuning::Software, Tuning::Hardware].map(support::every_shader::every_shader).concat();
    sources.sort();
    sources.dedup();
    for (number, source) in sources.iter().enumerate() {
        // The first line lists the files that make the kernel what it is.
        let files = source.lines().next().unwrap_or_default().trim_start_matches("// ").split(" with ");
        let name: Vec<&str> = files.filter_map(|path| path.rsplit('/').next()).collect();
        std::fs::write(folder.join(format!("{number:03}-{}.wgsl", name.join("-"))), source)?;
    }
    println!("{} shaders in {}", sources.len(), folder.display());
    Ok(())
}
