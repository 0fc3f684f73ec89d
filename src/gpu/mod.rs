//! The recording layer: your device, your buffers, your encoder. It never submits or polls.
//!
//! It needs no optional feature and works within [`wgpu::Limits::default`]. Each call is one
//! labelled compute pass, and calls in one encoder do not disturb each other. Once a frame's calls
//! have been made a few times, they create no buffer and no pipeline. A call that returns an error
//! has recorded nothing.
//!
//! ```
//! use skewline::gpu::{Hits, Index, Input, Kernels};
//! use skewline::wgpu::{self, util::DeviceExt};
//! use skewline::{Segment3, query::Near};
//!
//! # let adapter = skewline::adapters().remove(0);
//! # let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
//! let segments = [Segment3::<f32>::new([0.0; 3], [1.0, 0.0, 0.0]), Segment3::new([0.5, 0.1, -1.0], [0.5, 0.1, 1.0])];
//! let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
//!     label: None,
//!     contents: bytemuck::cast_slice(&segments),
//!     usage: wgpu::BufferUsages::STORAGE,
//! });
//! let kernels = Kernels::new(&device);
//! let mut index = Index::<Segment3>::new(&kernels, 2)?;
//! let hits = Hits::new(&kernels, 1024)?;
//!
//! let mut encoder = device.create_command_encoder(&Default::default());
//! kernels.record(&mut encoder).build(&mut index, Input::new(buffer.slice(..)))?;
//! kernels.record(&mut encoder).self_join(Near::within(0.25), &index, &hits)?;
//! queue.submit([encoder.finish()]);
//!
//! device.poll(wgpu::PollType::wait_indefinitely())?;
//! assert_eq!(hits.latest().map(|status| status.total()), Some(1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bind_groups;
mod caller;
mod hits;
pub(crate) mod index;
mod input;
mod inside;
pub(crate) mod join;
pub(crate) mod keep;
mod kernels;
mod mailbox;
mod mesh_index;
pub(crate) mod pairs;
pub(crate) mod plan;
mod recorder;
mod safe_step;
pub(crate) mod sort;
pub(crate) mod source;
pub(crate) mod tile;
pub(crate) mod tuning;

pub use hits::{Hits, Status};
pub use index::Index;
pub use input::Input;
pub use kernels::{Created, Kernels};
pub use mesh_index::MeshIndex;
pub use recorder::Recorder;
pub use safe_step::{SafeStep, StepStatus};
pub use tuning::Tuning;
