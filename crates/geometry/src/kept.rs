//! What joins have built over one input, for the joins that follow.

use crate::locked;
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex};

/// An input's index on the host and on the GPU, and whatever else is worth working out only once.
/// It holds at most one value of each type.
///
/// No lock is held during a build. A pool thread that waited for one could be the very thread that the
/// build needs, so two joins that both find something missing each make their own.
#[derive(Debug, Default)]
pub struct Kept {
    values: Mutex<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
    sections: Mutex<FxHashMap<[&'static str; 2], Arc<Kept>>>,
}

impl Kept {
    /// What is kept for one way of taking the input, such as on the Earth with its polygons filled.
    pub fn section(&self, name: [&'static str; 2]) -> Arc<Self> {
        locked(&self.sections).entry(name).or_default().clone()
    }

    pub fn find<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        locked(&self.values).get(&TypeId::of::<T>()).cloned()?.downcast().ok()
    }

    /// Replaces any earlier value of its type.
    pub fn put<T: Any + Send + Sync>(&self, value: T) -> Arc<T> {
        let value = Arc::new(value);
        locked(&self.values).insert(TypeId::of::<T>(), value.clone());
        value
    }

    pub fn get<T: Any + Send + Sync>(&self, build: impl FnOnce() -> T) -> Arc<T> {
        self.find().unwrap_or_else(|| self.put(build()))
    }

    pub fn try_get<T: Any + Send + Sync, E>(&self, build: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        self.find().map_or_else(|| build().map(|value| self.put(value)), Ok)
    }
}
