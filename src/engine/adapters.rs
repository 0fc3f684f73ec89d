//! Finds adapters.

use crate::error::{Error, Result};
use wgpu::{DeviceType, DownlevelFlags};

/// The adapters that can run the kernels, in the order an engine prefers them: hardware before
/// software. wgpu's `WGPU_BACKEND` and `WGPU_POWER_PREF` variables apply.
///
/// ```
/// for adapter in skewline::adapters() {
///     println!("{}", adapter.get_info().name);
/// }
/// ```
#[cfg(not(target_family = "wasm"))]
pub fn adapters() -> Vec<wgpu::Adapter> {
    pollster::block_on(find())
}

async fn find() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // Only the `size_dispatch` kernel writes dispatch sizes, and it keeps them within the limits.
    descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    let descriptor = descriptor.with_env();
    let backends = descriptor.backends;
    let mut found = wgpu::Instance::new(descriptor).enumerate_adapters(backends).await;
    found.retain(|adapter| {
        adapter
            .get_downlevel_capabilities()
            .flags
            .contains(DownlevelFlags::COMPUTE_SHADERS | DownlevelFlags::INDIRECT_EXECUTION)
    });
    let low_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
    found.sort_by_cached_key(|adapter| {
        let info = adapter.get_info();
        let rank = match info.device_type {
            DeviceType::IntegratedGpu if low_power => 0,
            DeviceType::DiscreteGpu => 1,
            DeviceType::IntegratedGpu => 2,
            DeviceType::VirtualGpu | DeviceType::Other => 3,
            DeviceType::Cpu => 4,
        };
        (rank, info.backend == wgpu::Backend::Gl)
    });
    found
}

pub(super) fn describe(info: &wgpu::AdapterInfo) -> String {
    let software = if info.device_type == DeviceType::Cpu { ", software" } else { "" };
    format!("{} [{}{software}]", info.name, info.backend)
}

pub(super) async fn choose(name: Option<&str>) -> Result<wgpu::Adapter> {
    let name = name.map(str::to_owned).or_else(|| std::env::var("WGPU_ADAPTER_NAME").ok()).unwrap_or_default();
    let mut all = find().await;
    let names: Vec<String> = all.iter().map(|adapter| describe(&adapter.get_info())).collect();
    match names.iter().position(|described| described.to_lowercase().contains(&name.to_lowercase())) {
        Some(at) => Ok(all.swap_remove(at)),
        None if all.is_empty() && cfg!(target_family = "wasm") => {
            Err(Error::NoAdapter("this browser offers no WebGPU".into()))
        }
        None if all.is_empty() => {
            Err(Error::NoAdapter("none was found; install a graphics driver, or Mesa's software one".into()))
        }
        None => Err(Error::NoAdapter(format!("none is named \"{name}\"; found {}", names.join("; ")))),
    }
}
