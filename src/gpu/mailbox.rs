//! Brings a small buffer to the host after each call, without anyone waiting for it.

use super::Kernels;
use crate::locked;
use bytemuck::Pod;
use std::sync::{Arc, Mutex};
use wgpu::BufferUsages;

#[derive(Debug)]
pub(super) struct Mailbox<T>(Arc<Mutex<Contents<T>>>);

#[derive(Debug)]
struct Contents<T> {
    sent: u64,
    received: Option<(u64, T)>,
    free: Vec<wgpu::Buffer>,
}

impl<T: Pod + Send> Mailbox<T> {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(Contents { sent: 0, received: None, free: Vec::new() })))
    }

    pub fn latest(&self) -> Option<T> {
        locked(&self.0).received.map(|(_, value)| value)
    }

    /// Has the value in `buffer` delivered once the encoder's work is done.
    pub fn post(&self, kernels: &Kernels, encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer) {
        let (number, free) = {
            let mut mailbox = locked(&self.0);
            mailbox.sent += 1;
            (mailbox.sent, mailbox.free.pop())
        };
        let letter = free.unwrap_or_else(|| {
            kernels.buffer("status read-back", buffer.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST, false)
        });
        encoder.copy_buffer_to_buffer(buffer, 0, &letter, 0, None);
        let (mailbox, returning) = (Arc::downgrade(&self.0), letter.clone());
        encoder.map_buffer_on_submit(&letter, wgpu::MapMode::Read, .., move |mapped| {
            let Some(mailbox) = mailbox.upgrade() else { return };
            let read = mapped.ok().and_then(|()| {
                returning.get_mapped_range(..).ok().map(|bytes| bytemuck::pod_read_unaligned::<T>(&bytes))
            });
            if read.is_some() {
                returning.unmap();
                locked(&mailbox).free.push(returning);
            }
            // A lost device reads as zeros, which mean incomplete, so that an older value cannot pass for this one.
            let mut mailbox = locked(&mailbox);
            if mailbox.received.is_none_or(|(newest, _)| newest < number) {
                mailbox.received = Some((number, read.unwrap_or_else(T::zeroed)));
            }
        });
    }
}
