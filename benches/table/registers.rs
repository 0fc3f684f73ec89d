//! Compiles shaders for an AMD card that is not there, and prints what the compiler says of them.
//!
//! With `RADV_FORCE_FAMILY` set, Mesa's RADV offers a null device that compiles but runs nothing.
//! wgpu does not pass on a pipeline's statistics, so this speaks Vulkan itself.

use crate::timing::heading;
use anyhow::{Context, Result};
use ash::{khr, vk};
use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use std::collections::BTreeMap;
use std::path::Path;

const MOST_WALK_REGISTERS: u64 = 64;
/// RADV gives the scratch memory of a whole wave, which has so many invocations.
const WAVE: u64 = 64;

type Statistics = BTreeMap<String, u64>;

/// Its Vulkan objects live until the process ends, which is soon.
struct Compiler {
    device: ash::Device,
    statistics: khr::pipeline_executable_properties::Device,
    _library: ash::Entry,
}

impl Compiler {
    fn open() -> Result<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let extensions = [khr::pipeline_executable_properties::NAME.as_ptr()];
        let mut feature =
            vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
        let robust = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let wanted = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&robust)
            .push_next(&mut feature);
        // SAFETY: each description outlives its call, and the library outlives the device.
        unsafe {
            let library = ash::Entry::load()?;
            let instance =
                library.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let is_null_device = |&device: &vk::PhysicalDevice| {
                let properties = instance.get_physical_device_properties(device);
                properties.device_name_as_c_str().is_ok_and(|name| name.to_string_lossy().contains("NAVI21"))
            };
            let card = instance
                .enumerate_physical_devices()?
                .into_iter()
                .find(is_null_device)
                .context("RADV offers no null device")?;
            let device = instance.create_device(card, &wanted, None)?;
            Ok(Self {
                statistics: khr::pipeline_executable_properties::Device::new(&instance, &device),
                device,
                _library: library,
            })
        }
    }

    fn compile(&self, source: &str) -> Result<Statistics> {
        let module = naga::front::wgsl::parse_str(source)?;
        let info =
            naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default()).validate(&module)?;
        // As wgpu translates the kernels for such a card.
        let options = spv::Options {
            lang_version: (1, 5),
            bounds_check_policies: BoundsCheckPolicies {
                index: BoundsCheckPolicy::Restrict,
                buffer: BoundsCheckPolicy::Unchecked,
                ..Default::default()
            },
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
            force_loop_bounding: false,
            ..Default::default()
        };
        let words = spv::write_vec(&module, &info, &options, None)?;
        let binding = |(_, global): (_, &naga::GlobalVariable)| {
            let kind = if global.space == naga::AddressSpace::Uniform {
                vk::DescriptorType::UNIFORM_BUFFER
            } else {
                vk::DescriptorType::STORAGE_BUFFER
            };
            let binding = vk::DescriptorSetLayoutBinding::default().binding(global.binding.as_ref()?.binding);
            Some(binding.descriptor_type(kind).descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
        };
        let bindings: Vec<_> = module.global_variables.iter().filter_map(binding).collect();
        let device = &self.device;
        // SAFETY: naga has validated the shader, the layout has all its bindings, and each description outlives its call.
        let statistics = unsafe {
            let sets = [device.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let shader = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(shader)
                .name(c"main");
            let wanted = vk::ComputePipelineCreateInfo::default()
                .flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)
                .stage(stage)
                .layout(layout);
            let pipelines = device
                .create_compute_pipelines(vk::PipelineCache::null(), &[wanted], None)
                .map_err(|(_, error)| error)?;
            self.statistics
                .get_pipeline_executable_statistics(&vk::PipelineExecutableInfoKHR::default().pipeline(pipelines[0]))?
        };
        let named = |statistic: &vk::PipelineExecutableStatisticKHR<'_>| {
            // SAFETY: every field of this union is plain data, and RADV gives all its statistics as this one.
            let value = unsafe { statistic.value.u64 };
            Ok((statistic.name_as_c_str()?.to_string_lossy().into_owned(), value))
        };
        statistics.iter().map(named).collect()
    }
}

/// The name of the row for a shader, whose first line lists its files. Variants of a kernel share a row.
fn row_name(source: &str) -> String {
    let files: Vec<&str> =
        source.lines().next().unwrap_or_default().trim_start_matches("// ").split(" with ").collect();
    let chosen = |folder: &str| files.iter().find_map(|file| file.strip_prefix(folder));
    match (files[0], chosen("join/predicates/"), chosen("pairs/")) {
        ("join/walk", ..) if chosen("join/edges/").is_some() => "join/walk, features".into(),
        ("join/walk", ..) if chosen("join/reach/").is_some() => "join/walk, nearest".into(),
        ("join/walk", Some("cross_face" | "overhead"), _) if !source.contains("const LEAVES_EXACT: bool = true;") => {
            "join/walk, exact signs of triangles".into()
        }
        ("join/walk", Some(predicate), _) => format!("join/walk, {predicate}"),
        ("pairs", ..) => {
            format!("pairs{}", if source.contains("const EXACT: bool = true;") { ", exact stage" } else { "" })
        }
        (entry, ..) if entry.starts_with("join/") => "others".into(),
        (entry, ..) => entry.split_once('/').map_or("others", |(folder, _)| folder).into(),
    }
}

/// Prints the worst of each row for the `.wgsl` files in a folder.
pub fn child(folder: &Path) -> Result<()> {
    let (compiler, mut rows) = (Compiler::open()?, BTreeMap::<String, Vec<Statistics>>::new());
    for file in folder.read_dir()? {
        let source = std::fs::read_to_string(file?.path())?;
        rows.entry(row_name(&source)).or_default().push(compiler.compile(&source)?);
    }
    heading(&[
        "Kernel",
        "Variants",
        "Vector registers",
        "Scalar registers",
        "Spilled",
        "Scratch bytes an invocation",
        "Workgroup bytes",
        "Waves a SIMD",
    ]);
    for (name, variants) in rows {
        let all = |statistic: &str| -> Result<Vec<u64>> {
            variants
                .iter()
                .map(|found| found.get(statistic).copied().with_context(|| format!("RADV gave no {statistic}")))
                .collect()
        };
        let most = |statistic: &str| all(statistic).map(|values| values.into_iter().max().unwrap_or(0));
        let missed = |is_over: bool| if is_over { " **missed**" } else { "" };
        let (vector, spilled) = (most("VGPRs")?, most("Spilled VGPRs")? + most("Spilled SGPRs")?);
        println!(
            "| {name} | {} | {vector}{} | {} | {spilled}{} | {} | {} | {} |",
            variants.len(),
            missed(name.starts_with("join/walk") && vector > MOST_WALK_REGISTERS),
            most("SGPRs")?,
            missed(spilled > 0),
            most("Scratch size")? / WAVE,
            most("LDS size")?,
            all("Subgroups per SIMD")?.into_iter().min().unwrap_or(0)
        );
    }
    Ok(())
}
