// A reach that is the same for all queries and never changes.

#import join/probes/box
#import join/task

const SHRINKS: bool = false;

// `is_fresh` is false if an earlier round has begun these queries.
fn start_rows(task: Task, is_fresh: bool) -> Task {
    return task;
}

fn update_reach() {}

fn reach_bits() -> u32 {
    return 0u;
}

// 0 for a box that is within reach, and otherwise SKEWLINE_FAR. The probe has been widened by the whole reach.
// The line test is costly, and a long query soon runs out of steps and goes on alone.
fn gap_within(near: Probe, box: Box, around: Box) -> f32 {
    return select(SKEWLINE_FAR, 0.0, overlaps(near, box) && (ROWS > 1u || passes_by(near, box)));
}

fn useful_slots(node: Node, level: u32) -> u32 {
    return ALL_SLOTS;
}

fn shrink_to(best: vec2u) {}

// Returns whether unfinished work is to be queued.
fn finish_rows(task: Task) -> bool {
    return true;
}
