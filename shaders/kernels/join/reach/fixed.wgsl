// A reach that is the same for all queries and never changes.

#import join/probes/box
#import join/task

const SHRINKS: bool = false;

// `is_fresh` is false if an earlier round has begun these queries.
fn start_rows(task: Task, is_fresh: bool) -> Task {
    return task;
}

fn update_reach() {}

// The probe has been widened by the whole reach. The line test is costly, and a long query soon runs out of steps and goes on alone.
fn reaches(row: u32, near: Probe, node: Node) -> bool {
    return overlaps(near, node.box) && (ROWS > 1u || passes_by(near, node.box));
}

fn shrink_to(best: vec2u) {}

fn select_row(row: u32) {}

// Returns whether unfinished work is to be queued.
fn finish_rows(task: Task, is_done: bool) -> bool {
    return true;
}
