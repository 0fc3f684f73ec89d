//! The vector instructions that the `cpu` back end can use.

use fearless_simd::Level;
use std::fmt;

/// As `fearless_simd::dispatch`, but without SSE4.2: every level compiles each kernel once more.
macro_rules! dispatch {
    ($level:expr, $simd:pat => $work:expr) => {{
        let level: fearless_simd::Level = $level;
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some(token), ..) => dispatch!(@with token, $simd => $work),
            (_, Some(token), _) => dispatch!(@with token, $simd => $work),
            (.., token) => dispatch!(@with token.expect("x86-64 always has SSE2"), $simd => $work),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $work);
        result
    }};
    (@with $token:expr, $simd:pat => $work:expr) => {{
        let token = $token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || { let $simd = token; $work })
    }};
}
pub(super) use dispatch;

/// A set of vector instructions that this machine has. The default is the widest.
#[derive(Clone, Copy, Debug)]
pub struct VectorLevel(pub(crate) Level);

impl Default for VectorLevel {
    fn default() -> Self {
        Self(Level::new())
    }
}

impl VectorLevel {
    /// Every level this machine has, widest first.
    pub fn available() -> Vec<Self> {
        let best = Level::new();
        #[cfg(target_arch = "x86_64")]
        let narrower = [best.as_avx2().map(Level::Avx2), best.as_sse2().map(Level::Sse2)];
        #[cfg(not(target_arch = "x86_64"))]
        let narrower: [Option<Level>; 0] = [];
        let mut levels: Vec<Self> = std::iter::once(best).chain(narrower.into_iter().flatten()).map(Self).collect();
        levels.dedup_by_key(|level| std::mem::discriminant(&level.0));
        levels
    }
}

impl fmt::Display for VectorLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let described = format!("{:?}", self.0);
        f.write_str(&described.split('(').next().unwrap_or_default().to_uppercase().replace('_', "."))
    }
}
