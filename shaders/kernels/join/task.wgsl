// The work of one invocation of the walk.

#import join/trail

// How many neighbouring queries walk together. At most 8.
override ROWS: u32 = 8u;

// Some consecutive queries, and what they have yet to search: the leaves of a range that are on a trail.
struct Task {
    query: u32,
    rows: u32,
    start: u32,
    end: u32,
    trail: Trail,
}

fn is_done(task: Task) -> bool {
    return task.trail.level == 0u || task.start >= task.end;
}
