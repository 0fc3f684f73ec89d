//! Writes every composed shader to a folder, as WGSL and as HLSL, to read or to hand to another compiler:
//!
//! `cargo run --example write_shaders -- target/shaders`

#[allow(dead_code, reason = "only the part that makes the library compose its shaders is used")]
#[path = "../tests/support"]
mod support {
    pub mod every_shader;
    pub mod rig;
}

use naga::back::hlsl;
use naga::valid::{Capabilities, ValidationFlags, Validator};
use skewline::gpu::Tuning;
use std::error::Error;
use std::path::PathBuf;
use support::every_shader::{callers_shaders, every_shader};

/// As wgpu would, for the shader model that both FXC and DXC take. It bounds the loops of a caller's shader, and not those of a kernel.
fn as_hlsl(source: &str) -> Result<String, Box<dyn Error>> {
    let module = naga::front::wgsl::parse_str(source)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module)?;
    let mut text = String::new();
    let options = hlsl::Options { force_loop_bounding: source.contains("@fragment"), ..Default::default() };
    hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None)?;
    Ok(text)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give a folder")?);
    std::fs::create_dir_all(&folder)?;
    let mut sources = [every_shader(Tuning::Software), every_shader(Tuning::Hardware), callers_shaders()].concat();
    sources.sort();
    sources.dedup();
    for (number, source) in sources.iter().enumerate() {
        // The first line lists the files that make the kernel what it is.
        let files = source.lines().next().unwrap_or_default().trim_start_matches("// ").split(" with ");
        let parts: Vec<&str> = files.filter_map(|path| path.rsplit('/').next()).collect();
        let stage = if source.contains("@fragment") { ".fragment" } else { "" };
        let name = format!("{number:03}-{}{stage}", parts.join("-"));
        std::fs::write(folder.join(format!("{name}.wgsl")), source)?;
        std::fs::write(folder.join(format!("{name}.hlsl")), as_hlsl(source)?)?;
    }
    println!("{} shaders in {}", sources.len(), folder.display());
    Ok(())
}
