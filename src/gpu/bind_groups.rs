//! The bind groups of recent calls, so that a steady frame makes none.
//!
//! A bind group keeps its buffers alive, so they are kept only briefly, and only up to so many bytes.

use rustc_hash::{FxHashMap, FxHashSet};

/// A bind group that so many calls in a row have not used is dropped.
const MOST_AGE: u64 = 256;

/// Each binding's buffer, offset and size.
pub(super) type Bindings = Vec<(wgpu::Buffer, u64, u64)>;

#[derive(Debug, Default)]
pub(super) struct BindGroups {
    /// Each with the last call that used it.
    kept: FxHashMap<(wgpu::BindGroupLayout, Bindings), (wgpu::BindGroup, u64)>,
    calls: u64,
    pub made: u64,
    /// The value of `made` when their bytes were last counted.
    counted: u64,
}

#[allow(clippy::mutable_key_type, reason = "a buffer hashes by its identity, which never changes")]
impl BindGroups {
    /// Drops the oldest, until the buffers of the rest take at most `most_bytes`.
    pub fn begin_call(&mut self, most_bytes: u64) {
        self.calls += 1;
        let mut first_kept = self.calls.saturating_sub(MOST_AGE);
        if std::mem::replace(&mut self.counted, self.made) != self.made {
            let mut newest_first = Vec::from_iter(self.kept.iter().map(|((_, bindings), (_, call))| (*call, bindings)));
            newest_first.sort_unstable_by_key(|&(call, _)| std::cmp::Reverse(call));
            let (mut seen, mut bytes) = (FxHashSet::default(), 0);
            let too_old = newest_first.into_iter().find(|(_, bindings)| {
                bytes += bindings
                    .iter()
                    .filter(|(buffer, ..)| seen.insert(buffer))
                    .map(|(buffer, ..)| buffer.size())
                    .sum::<u64>();
                bytes > most_bytes
            });
            first_kept = too_old.map_or(first_kept, |(call, _)| first_kept.max(call + 1));
        }
        self.kept.retain(|_, (_, call)| *call >= first_kept);
    }

    /// With `keeps` false, it is only counted.
    pub fn get(
        &mut self,
        device: &wgpu::Device,
        layout: &wgpu::BindGroupLayout,
        bindings: Bindings,
        keeps: bool,
    ) -> wgpu::BindGroup {
        let key = (layout.clone(), bindings);
        if let Some((group, call)) = self.kept.get_mut(&key) {
            *call = self.calls;
            return group.clone();
        }
        let entries = key.1.iter().zip(0..).map(|(&(ref buffer, offset, size), binding)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset,
                size: wgpu::BufferSize::new(size),
            }),
        });
        let entries = &Vec::from_iter(entries);
        let group = device.create_bind_group(&wgpu::BindGroupDescriptor { label: Some("skewline"), layout, entries });
        self.made += 1;
        if keeps {
            self.kept.insert(key, (group.clone(), self.calls));
        }
        group
    }

    pub fn clear(&mut self) {
        self.kept.clear();
    }
}
