// The one traversal behind every join. The imports choose the items, the test, the reach and what is kept.
//
// An invocation takes ROWS neighbouring queries through a range of the tree's leaves. Its work is
// bounded; what is left goes to a queue, and the next round splits each range among several
// invocations. A few rounds therefore finish any walk, and share a heavy one over the device.
// A query whose reach shrinks keeps its range whole, since it has one list of the nearest.

#import dispatch
#import queries = join/queries/indexed
#import join/side as tree
#import join/candidates
// Supplies `Probe` and `probe`.
#import probe = join/probes/box
#import join/narrow_phase
#import join/task
// Supplies `SHRINKS`, `start_rows`, `update_reach`, `reaches`, `select_row` and `finish_rows`.
#import reach = join/reach/fixed
// Supplies `item_bounds`, for the queries.
#import bounds = items/segment
// Supplies `has_enough`, `is_decided`, `keep` and `finish_keeping`.
#import keep = join/keep/pairs

// Whether to ignore the tree and try every leaf, a short range in each invocation.
override TILED: bool = false;
// Whether the work comes from the queue.
override RESUMED: bool = false;

struct Walk {
    first_query: u32,
    end_query: u32,
    // How far apart on each axis the boxes of a pair can be.
    reach_x: f32,
    reach_y: f32,
    reach_z: f32,
    // The two sides are one set.
    is_self: u32,
    // There is no second pass, so the queries search the tree's long items too.
    one_way: u32,
    // The queries are B's long items, and the tree is A.
    reverse: u32,
    // An invocation's budget: its steps in all and in one batch, and its batches.
    steps: u32,
    batch_steps: u32,
    batches: u32,
    // Which half of `queue` is read, how long each half is, and how much of the other may be filled.
    queue: u32,
    queue_capacity: u32,
    queue_room: u32,
    // How many invocations share a queued task, and whether they split its queries or its leaves.
    fan: u32,
    splits_queries: u32,
}

var<uniform> walk: Walk;
// Tasks that an invocation could not finish.
var<storage, read_write> queue: array<Task>;

// The leaves that one invocation tries without a tree.
const TILE_SPAN: u32 = 32u;
// A candidate is a leaf's place above a bit for each row.
const ROW_BITS: u32 = 8u;
const ROW_MASK: u32 = (1u << ROW_BITS) - 1u;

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

// Drops the pairs that the filter rules out, and returns how many candidates are left.
// In a loop of its own, one lane's costly test does not hold up the others' quick ones.
fn filter_batch(lane: u32, first_query: u32, count: u32) -> u32 {
    var read = 0u;
    var kept = 0u;
    var untried = 0u;
    var candidate = 0u;
    var found: Item;
    while read < count || untried != 0u {
        if untried == 0u {
            candidate = get_candidate(lane, read);
            untried = candidate & ROW_MASK;
            found = tree_item(candidate >> ROW_BITS);
            read++;
        }
        let row = firstTrailingBit(untried);
        if !passes_filter(queries_item(first_query + row), found) {
            candidate ^= 1u << row;
        }
        untried &= untried - 1u;
        if untried == 0u && (candidate & ROW_MASK) != 0u {
            set_candidate(lane, kept, candidate);
            kept++;
        }
    }
    return kept;
}

// Tests each candidate leaf against each query that its row bits name, one pair in each turn.
fn test_batch(lane: u32, first_query: u32, count: u32) {
    var left = count;
    var candidate = 0u;
    while left != 0u || (candidate & ROW_MASK) != 0u {
        if (candidate & ROW_MASK) == 0u {
            left--;
            candidate = get_candidate(lane, left);
        }
        let row = firstTrailingBit(candidate);
        let query = queries_item(first_query + row);
        let found = tree_item(candidate >> ROW_BITS);
        // A's item goes first, and in a threshold self-join the earlier one.
        let turned = !SHRINKS && (walk.reverse != 0u || (walk.is_self != 0u && found.id < query.id));
        let ids = select(vec2u(query.id, found.id), vec2u(found.id, query.id), turned);
        let groups = select(vec2u(query.group, found.group), vec2u(found.group, query.group), turned);
        if !is_decided(groups) {
            select_row(row);
            let outcome = test_pair(query, found);
            if outcome.verdict != NO {
                keep(row, ids, groups, outcome);
            }
        }
        candidate &= candidate - 1u;
    }
}

fn probes_of(task: Task) -> array<Probe, ROWS> {
    var probes: array<Probe, ROWS>;
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        let item = queries_item(task.query + min(row, task.rows - 1u));
        let bounds = item_bounds(item, min(queries.horizon, worth_keeping));
        probes[row] = probe(item, bounds, vec3f(walk.reach_x, walk.reach_y, walk.reach_z));
    }
    return probes;
}

// A bit for each query that may be paired with the leaf at `place`.
// In a threshold self-join a query looks only at later leaves, so each pair comes once.
fn partners(task: Task, place: u32) -> u32 {
    let all = (1u << task.rows) - 1u;
    let own_bit = 1u << min(place - task.query, ROWS);
    return select(all, all & select(own_bit - 1u, ~own_bit, SHRINKS), walk.is_self != 0u);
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
    task = start_rows(task, !RESUMED || walk.splits_queries != 0u);
    var probes = probes_of(task);
    var groups: array<u32, ROWS>;
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        groups[row] = queries_node(Cursor(0u, task.query + min(row, task.rows - 1u))).group;
    }
    let top = select(tree.top, 0u, TILED);
    var steps = 0u;
    for (var batch = 0u; batch < walk.batches && steps < walk.steps && task.start < task.end; batch++) {
        // Making a probe again frees its registers during the tests.
        if IN_WORKGROUP {
            probes = probes_of(task);
        }
        update_reach();
        let lap = select(0u, tree.leaves, task.start >= tree.leaves);
        let end = min(task.end - lap, tree.leaves);
        let last_step = min(steps + walk.batch_steps, walk.steps);
        var cursor = climb(Cursor(0u, task.start - lap), top);
        // Collecting first keeps the lanes together: all walk, and then all test.
        var count = 0u;
        for (; count < BATCH && steps < last_step && position(cursor) < end; steps++) {
            let node = tree_node(cursor);
            var mask = 0u;
            #unroll
            for (var row = 0u; row < ROWS; row++) {
                let is_own_group = SKIP_SAME_GROUP && node.group == groups[row] && node.group != MIXED;
                mask |= select(0u, 1u << row, reaches(row, probes[row], node) && !is_own_group);
            }
            if cursor.level == 0u {
                mask &= partners(task, cursor.node);
                set_candidate(lane, count, (cursor.node << ROW_BITS) | mask);
                count += u32(mask != 0u);
            }
            cursor = advance(cursor, mask != 0u, top);
        }
        task.start = lap + min(position(cursor), end);
        if HAS_FILTER {
            count = filter_batch(lane, task.query, count);
        }
        test_batch(lane, task.query, count);
    }
    finish_keeping();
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
