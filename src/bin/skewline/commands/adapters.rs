//! `adapters`

use crate::messages::{counted, say};
use anyhow::Result;
use skewline::io::Columns;
use skewline::wgpu::DeviceType;
use skewline::{Backend, Engine, Segment, VectorLevel, query::Meets};

pub fn run() -> Result<()> {
    let adapters = skewline::adapters();
    // Asking an engine is the one way that cannot disagree with what it would choose.
    let probe = [Segment::new([0.0_f32; 2], [1.0; 2])];
    let engine = Engine::builder().backend(Backend::Gpu).build();
    let chosen = engine
        .and_then(|engine| engine.pairs(Meets::new(), &probe[..0], &probe[..0]).with_report().run())
        .ok()
        .and_then(|(_, report)| report.adapter);
    let layout = Columns::default()
        .words("name,backend,type,driver")
        .numbers("max_binding_mib")
        .integers("max_storage_buffers,max_workgroups")
        .words("used_by");
    let mut sink = crate::output::table(layout)?;
    sink.write(&adapters, |adapter, row| {
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let is_software = info.device_type == DeviceType::Cpu;
        let kind = if is_software { "software".into() } else { format!("{:?}", info.device_type) };
        [&info.name, info.backend.to_str(), &kind, format!("{} {}", info.driver, info.driver_info).trim()]
            .into_iter()
            .for_each(|text| row.text(text));
        row.number((limits.max_storage_buffer_binding_size >> 20) as f64);
        row.integer(limits.max_storage_buffers_per_shader_stage);
        row.integer(limits.max_compute_workgroups_per_dimension);
        row.text(if chosen.as_ref() != Some(&info) {
            ""
        } else if is_software {
            "gpu"
        } else {
            "gpu and auto"
        });
    })?;
    sink.finish()?;
    let cpu = format!("the cpu ({}, {})", VectorLevel::default(), counted(rayon::current_num_threads(), "thread"));
    match chosen.filter(|info| info.device_type != DeviceType::Cpu) {
        Some(info) => say(format_args!(
            "{}; auto would use {} for large jobs and {cpu} for the rest",
            counted(adapters.len(), "adapter"),
            info.name
        )),
        None => say(format_args!("{}; with no hardware GPU, auto would use {cpu}", counted(adapters.len(), "adapter"))),
    }
    Ok(())
}
