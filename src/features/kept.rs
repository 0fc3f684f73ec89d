//! What joins have built over a layer.

use crate::locked;
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex};

/// A layer has one shelf for each space that it is measured in, with its polygons filled or not.
#[derive(Debug, Default)]
pub(crate) struct Kept(Mutex<FxHashMap<(&'static str, bool), Arc<Shelf>>>);

impl Kept {
    pub fn shelf(&self, space: &'static str, fills: bool) -> Arc<Shelf> {
        locked(&self.0).entry((space, fills)).or_default().clone()
    }
}

/// At most one value of each type.
///
/// No lock is held during a build. A pool thread that waited for one could be the very thread that the
/// build needs, so two joins that both find something missing each make their own.
#[derive(Debug, Default)]
pub(crate) struct Shelf(Mutex<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Shelf {
    fn find<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        locked(&self.0).get(&TypeId::of::<T>()).cloned()?.downcast().ok()
    }

    fn put<T: Any + Send + Sync>(&self, value: T) -> Arc<T> {
        let value = Arc::new(value);
        locked(&self.0).insert(TypeId::of::<T>(), value.clone());
        value
    }

    pub fn get<T: Any + Send + Sync>(&self, build: impl FnOnce() -> T) -> Arc<T> {
        self.find().unwrap_or_else(|| self.put(build()))
    }

    pub fn try_get<T: Any + Send + Sync, E>(&self, build: impl FnOnce() -> Result<T, E>) -> Result<Arc<T>, E> {
        self.find().map_or_else(|| build().map(|value| self.put(value)), Ok)
    }
}
