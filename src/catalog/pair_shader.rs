//! A pair query's part in its kernel, without the types of the query and its items.

use super::PairQuery;
use crate::geometry::{Field, Item, Record};
use crate::shader::Kernel;

/// The 32-bit words of a query's record.
pub(crate) fn record_words<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>() -> usize {
    size_of::<Q::Output>() / size_of::<A::Scalar>()
}

#[derive(Clone, Debug)]
pub struct PairShader {
    pub(crate) kernel: Kernel,
    /// The WGSL that stores a result, and the words that one takes.
    pub(crate) record: String,
    pub(crate) words: u32,
    pub(crate) dimensions: u32,
    pub(crate) has_two_stages: bool,
    /// As [`PairQuery::REFINED_KINDS`].
    pub(crate) refined_kinds: &'static [u32],
}

impl PairShader {
    pub(crate) fn of<Q: PairQuery<A, B>, A: Item, B: Item<Scalar = A::Scalar>>(query: &Q) -> Self {
        let words = record_words::<Q, A, B>() as u32;
        Self {
            kernel: query.kernel(),
            record: record_shader::<Q::Output>(words),
            words,
            dimensions: A::DIMENSIONS as u32,
            has_two_stages: Q::TWO_STAGES,
            refined_kinds: Q::REFINED_KINDS,
        }
    }

    /// Whether a record of this kind is final. The kinds 0 and `u32::MAX` are invalid and undecided.
    pub(crate) fn answers(&self, kind: u32) -> bool {
        kind != 0 && kind != u32::MAX && !self.refined_kinds.contains(&kind)
    }
}

/// The WGSL that lays an `Answer` out as the record `R`, by matching the names of their fields.
fn record_shader<R: Record>(words: u32) -> String {
    let mut values = Vec::new();
    for &Field { name, words, is_vector, .. } in R::FIELDS {
        values.extend((0..words).map(|axis| match name {
            "spare" => "0u".into(),
            _ if is_vector => format!("bitcast<u32>(answer.{name}[{axis}])"),
            _ => format!("bitcast<u32>(answer.{name})"),
        }));
    }
    format!(
        "override RECORD_WORDS: u32 = {words}u;\nfn record_words(answer: Answer) -> array<u32, RECORD_WORDS> {{\n    return array({});\n}}",
        values.join(", ")
    )
}
