//! The settings of an engine.

use super::Engine;
use crate::cpu::VectorLevel;
use crate::error::Result;
use crate::gpu::Tuning;

/// Where the work is done. Every back end keeps the same promises, and joins give the same rows on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Backend {
    /// The CPU or a hardware GPU, whichever has been faster on this engine for jobs of that kind and size.
    /// A device is opened only once there is enough work to repay that; one that you supply is used at once.
    /// If the GPU fails, the job finishes on the CPU and its [`Report`](super::Report) says why.
    #[default]
    Auto,
    /// The WGSL, on any adapter: hardware first, then software. Without one it is an error.
    Gpu,
    /// Vector instructions on all cores.
    Cpu,
    /// The plain `f64` [`reference`](mod@crate::reference), with joins by brute force. If you keep an index, that
    /// chooses the pairs to test.
    Reference,
}

/// Settings for an [`Engine`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EngineBuilder {
    pub(super) backend: Backend,
    pub(super) adapter: Option<String>,
    pub(super) device: Option<(wgpu::Device, wgpu::Queue)>,
    pub(super) prefer_gpu: bool,
    pub(super) tuning: Option<Tuning>,
    pub(super) vectors: VectorLevel,
    pub(super) counts_tests: bool,
    pub(super) is_as_on_a_card: bool,
}

impl EngineBuilder {
    /// Where the work is done.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Takes the first of [`adapters`](super::adapters) whose name or wgpu back end contains `name`,
    /// in any letter case. The default is the environment's `WGPU_ADAPTER_NAME`, or the first of all.
    pub fn adapter(self, name: impl Into<String>) -> Self {
        Self { adapter: Some(name.into()), ..self }
    }

    /// Uses your device. The engine submits to it and polls it, but leaves its error handlers alone.
    pub fn device(self, device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { device: Some((device.clone(), queue.clone())), ..self }
    }

    /// Makes [`Auto`](Backend::Auto) try the GPU for every job, even a software one, and keep the
    /// CPU only for when that fails.
    pub fn prefer_gpu(self) -> Self {
        Self { prefer_gpu: true, ..self }
    }

    /// Overrides the kernels that the adapter's type selects.
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning: Some(tuning), ..self }
    }

    /// Limits the CPU to narrower vector instructions.
    pub fn vector_level(self, vectors: VectorLevel) -> Self {
        Self { vectors, ..self }
    }

    /// Plans every job as for a card that has proved fast, whatever the adapter is. For the benchmark and the tests.
    #[doc(hidden)]
    pub fn as_on_a_card(self) -> Self {
        Self { is_as_on_a_card: true, ..self }
    }

    /// Has the shaders count their tests too, for the benchmark.
    #[doc(hidden)]
    pub fn counting_tests(self) -> Self {
        Self { counts_tests: true, ..self }
    }

    /// With [`Backend::Gpu`] this opens the device, and fails if there is none.
    pub fn build(self) -> Result<Engine> {
        Engine { settings: self, ..Engine::default() }.with_its_device()
    }

    /// As [`build`](Self::build), without blocking, which is the only way for an engine to open a device in a browser.
    /// [`Auto`](Backend::Auto) opens its device now as well, and does without if there is none.
    pub async fn build_async(self) -> Result<Engine> {
        let engine = Engine { settings: self, ..Engine::default() };
        if matches!(engine.settings.backend, Backend::Auto | Backend::Gpu) {
            let opened = super::Gpu::request(&engine.settings).await;
            engine.gpu.get_or_init(|| opened);
        }
        engine.with_its_device()
    }
}

impl Engine {
    fn with_its_device(self) -> Result<Self> {
        if self.settings.backend == Backend::Gpu {
            self.gpu()?;
        }
        Ok(self)
    }
}
