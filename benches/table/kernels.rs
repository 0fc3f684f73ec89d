//! Each pair kernel on resident buffers, beside a kernel that only copies the same bytes.

use anyhow::{Context, Result};
use skewline::check::kernels;
use skewline::check::own_device::OwnDevice;

/// The most 64-byte results that fit one binding under the default limits.
pub const CHUNK: usize = 1 << 21;

pub fn device() -> Result<OwnDevice> {
    OwnDevice::on(&skewline::adapters().first().context("there is no adapter")?.get_info())
}

pub fn run() -> Result<()> {
    println!("\n{}\n{}", kernels::HEADING, kernels::rows(&device()?, CHUNK, 1)?.join("\n"));
    Ok(())
}
