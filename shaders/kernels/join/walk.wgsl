// Shares a search out among invocations and rounds.
//
// An invocation's work is bounded; what is left goes to a queue, and the next round splits each range among several
// invocations. A few rounds therefore finish any walk, and share a heavy one over the device.
// A query whose reach shrinks keeps its range whole, since it has one list of the nearest.

#import dispatch
#import join/search

// Whether the work comes from the queue.
override RESUMED: bool = false;

// Tasks that an invocation could not finish.
var<storage, read_write> queue: array<Task>;

// The leaves that one invocation tries without a tree.
const TILE_SPAN: u32 = 32u;

// A long item's box would catch every short query, so long items search for short ones and never the
// other way round. This many of B's first leaves are therefore skipped by A, and ask in a second pass.
fn long_count(b: Header, a: Header, b_leaves: u32) -> u32 {
    return select(b.long_count, b_leaves, b.typical_extent * (1.0 / LONG) > a.typical_extent);
}

fn first_task(invocation: u32) -> Task {
    let packets = (walk.end_query - walk.first_query + ROWS - 1u) / ROWS;
    var task = Task(walk.first_query + invocation * ROWS, 0u, 0u, tree.leaves);
    var end_query = walk.end_query;
    if TILED {
        task.query = walk.first_query + invocation % packets * ROWS;
        task.start = invocation / packets * TILE_SPAN;
        task.end = min(task.start + TILE_SPAN, task.end);
    } else if walk.reverse != 0u {
        end_query = min(end_query, long_count(queries_header(), tree_header(), queries.leaves));
    } else if walk.one_way == 0u {
        task.start = long_count(tree_header(), queries_header(), tree.leaves);
    }
    task.rows = min(ROWS, max(end_query, task.query) - task.query);
    return task;
}

fn queued_task(invocation: u32) -> Task {
    let piece = invocation % walk.fan;
    if invocation / walk.fan >= atomicLoad(&counters.queued[walk.queue]) {
        return Task();
    }
    let left = queue[walk.queue * walk.queue_capacity + invocation / walk.fan];
    if walk.splits_queries != 0u {
        return Task(left.query + piece, u32(piece < left.rows), left.start, left.end);
    }
    let size = (left.end - left.start + walk.fan - 1u) / walk.fan;
    return Task(left.query, left.rows, left.start + piece * size, min(left.start + (piece + 1u) * size, left.end));
}

fn defer(task: Task) {
    let slot = atomicAdd(&counters.queued[1u - walk.queue], 1u);
    if slot < walk.queue_room {
        queue[(1u - walk.queue) * walk.queue_capacity + slot] = task;
    } else {
        atomicAdd(&counters.dropped, 1u);
    }
}

fn run(lane: u32, invocation: u32) {
    var task: Task;
    if RESUMED {
        task = queued_task(invocation);
    } else {
        task = first_task(invocation);
    }
    if task.rows == 0u || has_enough() {
        return;
    }
    task.start = max(task.start, select(0u, task.query + 1u, walk.is_self != 0u && !SHRINKS));
    task = search(lane, task, !RESUMED || walk.splits_queries != 0u);
    if finish_rows(task, task.start >= task.end) && task.start < task.end {
        defer(task);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(ids.lane, invocation_number(ids));
    check_loops();
    finish(ids);
}
