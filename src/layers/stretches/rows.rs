//! The rows of a clip or a split.

use super::shapes::{Lines, Profile};
use super::split::Network;
use super::{Cutting, Stretch};
use crate::error::Result;
use crate::geometry::vector::Vector;
use crate::io::{Columns, Row};
use crate::layers::By;
use crate::layers::join::RowRequest;
use crate::layers::settle::Settled;
use crate::table::BATCH_BYTES;
use crate::{locked, parallel};

fn has_b(is_split: bool, settled: &Settled<'_>) -> bool {
    !is_split && settled.by == By::Feature
}

pub(super) fn columns(is_split: bool, settled: &Settled<'_>) -> Columns {
    let (lines, sides) = (settled.inputs[0].geometry(), 1 + usize::from(has_b(is_split, settled)));
    let has_z = settled.dimensions == 3 || (lines.heights.is_some() && !settled.options.xy);
    let mut columns = Columns::default().integers(if sides == 2 { "a,b" } else { "a" });
    for (name, input) in ["a_id", "b_id"].into_iter().zip(&settled.inputs).take(sides).filter(|_| settled.has_names()) {
        columns = columns.texts(name, input.stored.labels().width());
    }
    let columns = columns.numbers("a_along,length").integers(if is_split { "from_node,to_node" } else { "" });
    let columns = columns.numbers(if has_z { "x0,y0,z0,x1,y1,z1" } else { "x0,y0,x1,y1" });
    Columns { has_z, has_m: lines.measures.is_some(), are_lines: true, ..settled.on_map(columns) }
}

impl Cutting<'_> {
    /// Sorted by feature, and then along it.
    pub(super) fn emit(&self, lines: &Lines<'_>, network: &Network, request: &RowRequest<'_>) -> Result<u64> {
        let (pieces, feature) = (&network.pieces, |piece: &Stretch| lines.all[piece.line as usize].feature);
        request.limit.check(pieces.len())?;
        let own_ends = |piece: &Stretch| {
            [(piece.from.0, piece.from.1), piece.to.as_end()].map(|(segment, share)| lines.point(segment, share))
        };
        let nodes = |at: usize| network.piece_nodes.get(at).map(|nodes| nodes.map(|node| network.nodes[node as usize]));
        let measure = |at: usize| {
            let (piece, mut length) = (&pieces[at], lines.length(pieces[at].from, pieces[at].to.as_end()));
            if let Some(nodes) = network.is_extended(at).contains(&true).then(|| nodes(at)).flatten() {
                length += own_ends(piece)
                    .into_iter()
                    .zip(nodes)
                    .map(|(end, node)| lines.measured([end, node], 1.0))
                    .sum::<f64>();
            }
            (at, lines.along(piece.from), length)
        };
        let mut rows = parallel::collect(pieces.len(), measure);
        rows.sort_by(|&(p, p_along, _), &(q, q_along, _)| {
            let (p, q) = (&pieces[p], &pieces[q]);
            feature(p).cmp(&feature(q)).then(p_along.total_cmp(&q_along)).then(p.key.cmp(&q.key))
        });
        *locked(&self.total_length) = rows.iter().fold(0.0, |total, &(.., length)| total + length);

        let Settled { inputs, dimensions, .. } = &self.settled;
        let (sides, has_names) = (1 + usize::from(has_b(self.is_split, &self.settled)), self.settled.has_names());
        let has_z = *dimensions == 3 || lines.keeps_heights();
        let raised =
            |[x, y, z]: Vector<3>, [height, _]: Profile| [x, y, if lines.keeps_heights() { height } else { z }];
        let fill = |&(at, along, length): &(usize, f64, f64), row: &mut Row<'_>| {
            let piece @ &Stretch { line, key, from, to } = &pieces[at];
            let (line, counted) = (&lines.all[line as usize], &[feature(piece), key][..sides]);
            counted.iter().for_each(|&number| row.integer(number));
            for (input, &number) in inputs.iter().zip(counted).filter(|_| has_names) {
                row.label(input.stored.label(number));
            }
            row.numbers(&[along, length]);
            network.piece_nodes.get(at).into_iter().flatten().for_each(|&node| row.integer(node));
            let (ends, profiles) = (nodes(at).unwrap_or_else(|| own_ends(piece)), lines.end_profiles(line, from, to));
            for [x, y, z] in [0, 1].map(|end| raised(ends[end], profiles[end])) {
                row.numbers(&[x, y]);
                if has_z {
                    if z.is_nan() { row.blanks(1) } else { row.numbers(&[z]) }
                }
            }
            let [before, after] =
                [0, 1].map(|end| network.is_extended(at)[end].then(|| (own_ends(piece)[end], profiles[end])));
            let inner = before.into_iter().chain(lines.inner_vertices(line, from, to)).chain(after);
            let mut last = raised(ends[0], profiles[0]);
            row.line_to(last, profiles[0][1]);
            let end = raised(ends[1], profiles[1]);
            let is_same = |p: Vector<3>, q: Vector<3>| p.map(f64::to_bits) == q.map(f64::to_bits);
            let mut inner = inner.map(|(point, profile)| (raised(point, profile), profile[1])).peekable();
            while let Some((vertex, measure)) = inner.next() {
                let is_the_end = inner.peek().is_none() && is_same(vertex, end);
                if !is_same(std::mem::replace(&mut last, vertex), vertex) && !is_the_end {
                    row.line_to(vertex, measure);
                }
            }
            row.line_to(end, profiles[1][1]);
        };
        let vertex_bytes = |row: usize| {
            let Stretch { from, to, .. } = pieces[rows[row].0];
            size_of::<[f64; 4]>() * (to.0 - from.0 + 2) as usize
        };
        parallel::blocks_by_weight(rows.len(), BATCH_BYTES, vertex_bytes)
            .map(|batch| request.emit_all(&rows[batch], fill))
            .sum()
    }
}
