//! The rows of a clip or a split.

use super::shapes::Lines;
use super::split::Network;
use super::{Cutting, Stretch};
use crate::error::Result;
use crate::io::{Columns, Row};
use crate::layers::join::Run;
use crate::layers::{By, Input};
use crate::table::BATCH_BYTES;
use crate::{locked, parallel};

impl Cutting<'_> {
    fn has_b(&self) -> bool {
        !self.is_split && self.layers.options.by == By::Feature
    }

    pub(super) fn columns(&self) -> Columns {
        let (layers, has_z) = (&self.layers, self.layers.dimensions() == 3);
        let mut columns = Columns::default().integers(if self.has_b() { "a,b" } else { "a" });
        let named = ["a_id", "b_id"].into_iter().zip(&layers.inputs).take(1 + usize::from(self.has_b()));
        for (name, input) in named.filter(|_| layers.has_names()) {
            columns = columns.texts(name, input.name_width(false));
        }
        let columns = columns.numbers("a_along,length").integers(if self.is_split { "from_node,to_node" } else { "" });
        let columns = columns.numbers(if has_z { "x0,y0,z0,x1,y1,z1" } else { "x0,y0,x1,y1" });
        Columns { has_z, are_lines: true, crs: layers.crs.clone(), ..columns }
    }

    /// Sorted by feature, and then along it.
    pub(super) fn emit(&self, lines: &Lines<'_>, network: &Network, run: &Run<'_>) -> Result<u64> {
        let (pieces, feature) = (&network.pieces, |piece: &Stretch| lines.all[piece.line as usize].feature);
        run.limit.check(pieces.len())?;
        let measure =
            |at: usize| (at, lines.along(pieces[at].from), lines.length(pieces[at].from, pieces[at].to.as_end()));
        let mut rows = parallel::collect(pieces.len(), measure);
        rows.sort_by(|&(p, p_along, _), &(q, q_along, _)| {
            let (p, q) = (&pieces[p], &pieces[q]);
            feature(p).cmp(&feature(q)).then(p_along.total_cmp(&q_along)).then(p.key.cmp(&q.key))
        });
        *locked(&self.total_length) = rows.iter().fold(0.0, |total, &(.., length)| total + length);
        let label = |side: usize, feature: u32| {
            let file = self.layers.inputs.get(side).and_then(Input::file);
            (feature, file.and_then(|layer| layer.feature_names().get(feature as usize)))
        };
        let (has_b, has_names, dimensions) = (self.has_b(), self.layers.has_names(), self.layers.dimensions());
        let fill = |&(at, along, length): &(usize, f64, f64), row: &mut Row<'_>| {
            let (piece @ &Stretch { key, from, to, .. }, nodes) = (&pieces[at], network.piece_nodes.get(at));
            let counted = &[feature(piece), key][..1 + usize::from(has_b)];
            counted.iter().for_each(|&number| row.integer(number));
            counted.iter().enumerate().filter(|_| has_names).for_each(|(side, &number)| row.label(label(side, number)));
            row.numbers(&[along, length]);
            nodes.into_iter().flatten().for_each(|&node| row.integer(node));
            let (last, share) = to.as_end();
            let ends = match nodes {
                Some(nodes) => nodes.map(|node| network.nodes[node as usize]),
                None => [lines.point(from.0, from.1), lines.point(last, share)],
            };
            let [start, end] = ends.map(|point| lines.restored(point));
            row.numbers(&start[..dimensions]);
            row.numbers(&end[..dimensions]);
            let between = (from.0..last).map(|segment| lines.restored(lines.segments.ends(segment)[1]));
            row.line([start].into_iter().chain(between).chain([end]));
        };
        let vertex_bytes = |row: usize| {
            let Stretch { from, to, .. } = pieces[rows[row].0];
            size_of::<[f64; 3]>() * (to.0 - from.0 + 2) as usize
        };
        parallel::blocks_by_weight(rows.len(), BATCH_BYTES, vertex_bytes)
            .map(|batch| run.emit_all(&rows[batch], fill))
            .sum()
    }
}
