// Shares a search out among invocations and rounds.
//
// An invocation's work is bounded; what is left goes to a queue, and the next round splits each range among several
// invocations. A few rounds therefore finish any walk, and share a heavy one over the device.
// A query whose reach shrinks keeps its trail whole, since it has one list of the nearest.

#import dispatch
#import join/search

// Whether each invocation takes only one small subtree, as suits sets that are small or in no order.
override TILED: bool = false;
override COUNTS_TESTS: bool = false;

// Tasks that an invocation could not finish.
var<storage, read_write> queue: array<vec2u>;

// A task in a queue is its queries, and then its range or else its trail.
const TASK_UNITS: u32 = 2u + u32(SHRINKS);
// The level of a tile's root.
const TILE_LEVEL: u32 = 2u;

// A long item's box would catch every short query, so long items search for short ones and never the
// other way round. This many of B's first leaves are therefore skipped by A, and ask in a second pass.
fn long_count(b: Header, a: Header, b_leaves: u32) -> u32 {
    return select(b.long_count, b_leaves, b.typical_extent * (1.0 / LONG) > a.typical_extent);
}

fn first_task(invocation: u32) -> Task {
    let packets = (walk.end_query - walk.first_query + ROWS - 1u) / ROWS;
    var task = Task(walk.first_query + invocation * ROWS, 0u, 0u, tree.leaves, trail_from(tree.top, 0u));
    var end_query = walk.end_query;
    if TILED {
        task.query = walk.first_query + invocation % packets * ROWS;
        let level = min(TILE_LEVEL, tree.top);
        task.trail = trail_from(level, invocation / packets);
        end_query = select(0u, end_query, invocation / packets < level_len(tree.leaves, level));
    } else if walk.reverse != 0u {
        end_query = min(end_query, long_count(queries_header(), tree_header(), queries.leaves));
    } else if walk.one_way == 0u {
        task.start = long_count(tree_header(), queries_header(), tree.leaves);
        if invocation == 0u {
            atomicStore(&counters.long_items, task.start);
        }
    }
    task.rows = min(ROWS, max(end_query, task.query) - task.query);
    return task;
}

fn queued_task(invocation: u32) -> Task {
    let piece = invocation % walk.fan;
    if invocation / walk.fan >= atomicLoad(&counters.queued[walk.queue]) {
        return Task();
    }
    let at = TASK_UNITS * (walk.queue * walk.queue_capacity + invocation / walk.fan);
    let asking = queue[at];
    let rest = queue[at + 1u];
    var task = Task(asking.x & ID_MASK, asking.x >> 28u, rest.x, rest.y, trail_from(tree.top, 0u));
    if SHRINKS {
        task.trail = Trail((asking.x >> ID_BITS) & 15u, rest.x, rest.y, vec3u(queue[at + 2u], asking.y));
    }
    if walk.splits_queries != 0u {
        task.query += piece;
        task.rows = u32(piece < task.rows);
    } else {
        let size = (task.end - task.start + walk.fan - 1u) / walk.fan;
        task.start += piece * size;
        task.end = min(task.start + size, task.end);
    }
    return task;
}

fn defer(task: Task) {
    let slot = atomicAdd(&counters.queued[1u - walk.queue], 1u);
    if slot >= walk.queue_room {
        atomicAdd(&counters.dropped, 1u);
        return;
    }
    let at = TASK_UNITS * ((1u - walk.queue) * walk.queue_capacity + slot);
    let trail = task.trail;
    queue[at] = vec2u(task.query | (trail.level << ID_BITS) | (task.rows << 28u), trail.waiting.z);
    if SHRINKS {
        queue[at + 1u] = vec2u(trail.digits, trail.carries);
        queue[at + 2u] = trail.waiting.xy;
    } else {
        // A walk in order has passed all leaves before its next node.
        queue[at + 1u] = vec2u(max(task.start, node_number(trail) << (2u * trail.level)), task.end);
    }
}

fn run(lane: u32, invocation: u32) {
    let is_resumed = walk.fan != 0u;
    var task: Task;
    if is_resumed {
        task = queued_task(invocation);
    } else {
        task = first_task(invocation);
    }
    if task.rows == 0u || has_enough() {
        return;
    }
    task.start = max(task.start, select(0u, task.query + 1u, walk.is_self != 0u && !SHRINKS));
    task = search(lane, task, !is_resumed);
    if finish_rows(task) && !is_done(task) {
        defer(task);
    }
    if COUNTS_TESTS {
        atomicAdd(&counters.tested[0], tested.x);
        atomicAdd(&counters.tested[1], tested.y);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(ids.lane, invocation_number(ids));
    check_loops();
    finish(ids);
}
