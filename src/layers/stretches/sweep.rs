//! Walks along the lines of a clip, and turns the changes on each segment into stretches.

use super::Stretch;
use super::shapes::{Line, Spot};
use crate::engine::Pair;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    /// Into a polygon or a solid, or out of it, by the even-odd rule.
    Pass,
    /// A change of a solid's winding number.
    Turn(i32),
    /// It meets a face of a leaky solid, which alone does not say whether it is then inside.
    Meet,
    /// The start and the end of a range that is on an edge or a face, or near one.
    Enter,
    Leave,
}

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub segment: u32,
    pub share: f64,
    /// The polygon, line, point or object of B.
    pub part: u32,
    pub step: Step,
}

/// A line with a part that it starts in, and the step that takes it there from outside.
pub(super) type Start = (Pair, Step);

/// What the current line has of one key: one feature of B, or all of B.
#[derive(Default)]
struct Cover {
    /// How many polygons and ranges it is in.
    depth: u32,
    /// Its last stretch.
    stretch: Option<usize>,
}

pub(super) struct Sweep<'s> {
    lines: &'s [Line],
    key_of: &'s (dyn Fn(u32) -> u32 + Sync),
    /// Of the lines that are still to come.
    starts: &'s [Start],
    /// How many lines have been begun.
    begun: usize,
    /// The winding number in each part that the current line has passed into.
    inside: FxHashMap<u32, i32>,
    covers: FxHashMap<u32, Cover>,
    stretches: Vec<Stretch>,
    /// How many of those are known to be more than a point.
    pub certain: usize,
}

impl Stretch {
    /// Gives whether it has only now become more than a point.
    fn extend_to(&mut self, spot: Spot) -> bool {
        let was_point = self.to == self.from;
        self.to = spot;
        was_point && self.from < spot
    }
}

impl<'s> Sweep<'s> {
    pub fn new(lines: &'s [Line], starts: &'s [Start], key_of: &'s (dyn Fn(u32) -> u32 + Sync)) -> Self {
        Self {
            lines,
            key_of,
            starts,
            begun: 0,
            inside: FxHashMap::default(),
            covers: FxHashMap::default(),
            stretches: Vec::new(),
            certain: 0,
        }
    }

    /// Changes must come in order along the lines.
    pub fn apply(&mut self, Change { segment, share, part, step }: Change) {
        while self.lines.get(self.begun).is_some_and(|line| line.segments.start <= segment) {
            self.next_line();
        }
        self.step(Spot::new(segment, share), part, step);
    }

    fn step(&mut self, spot: Spot, part: u32, step: Step) {
        let enters = match step {
            Step::Pass | Step::Turn(_) => {
                let before = self.inside.remove(&part).unwrap_or(0);
                let after = if let Step::Turn(turns) = step { before + turns } else { 1 - before };
                self.inside.extend((after != 0).then_some((part, after)));
                if before != 0 && after != 0 {
                    return;
                }
                after != 0
            }
            Step::Meet => return,
            Step::Enter | Step::Leave => step == Step::Enter,
        };
        let key = (self.key_of)(part);
        let cover = self.covers.entry(key).or_default();
        cover.depth = if enters { cover.depth + 1 } else { cover.depth - 1 };
        match cover.stretch.map(|at| &mut self.stretches[at]) {
            Some(last) if !enters => self.certain += usize::from(last.extend_to(spot)),
            // It goes on from where it has just ended.
            Some(last) if cover.depth > 1 || last.to == spot => {}
            _ => {
                cover.stretch = Some(self.stretches.len());
                self.stretches.push(Stretch { line: self.begun as u32 - 1, key, from: spot, to: spot });
            }
        }
    }

    fn end_line(&mut self) {
        let end = self.begun.checked_sub(1).map_or(0, |line| self.lines[line].segments.end);
        for open in self.covers.values().filter(|cover| cover.depth > 0).filter_map(|cover| cover.stretch) {
            self.certain += usize::from(self.stretches[open].extend_to(Spot(end, 0.0)));
        }
        // Emptying a table costs as much as it has room, so one that a long line has grown is let go.
        const USUAL_ROOM: usize = 64;
        self.covers.clear();
        self.covers.shrink_to(USUAL_ROOM);
        self.inside.clear();
        self.inside.shrink_to(USUAL_ROOM);
    }

    fn next_line(&mut self) {
        self.end_line();
        let start = Spot(self.lines[self.begun].segments.start, 0.0);
        self.begun += 1;
        while let Some((&(pair, step), rest)) =
            self.starts.split_first().filter(|((pair, _), _)| (pair.a() as usize) < self.begun)
        {
            self.starts = rest;
            self.step(start, pair.b(), step);
        }
    }

    /// In the order that they start in. A single point is none.
    pub fn finish(mut self) -> Vec<Stretch> {
        (self.begun..self.lines.len()).for_each(|_| self.next_line());
        self.end_line();
        self.stretches.retain(|stretch| stretch.from < stretch.to);
        self.stretches
    }
}

/// The rest of each line. The stretches must be in order, and must not overlap.
pub(super) fn complement(lines: &[Line], mut stretches: &[Stretch]) -> Vec<Stretch> {
    let mut rest = Vec::new();
    for (Line { segments, .. }, line) in lines.iter().zip(0..) {
        let own = stretches
            .split_off(..stretches.iter().take_while(|stretch| stretch.line == line).count())
            .unwrap_or_default();
        let starts = [Spot(segments.start, 0.0)].into_iter().chain(own.iter().map(|stretch| stretch.to));
        let ends = own.iter().map(|stretch| stretch.from).chain([Spot(segments.end, 0.0)]);
        rest.extend(starts.zip(ends).filter(|(from, to)| from < to).map(|(from, to)| Stretch {
            line,
            key: 0,
            from,
            to,
        }));
    }
    rest
}
