// The one traversal behind every threshold join. The imports choose the items, the test and what is kept.
//
// An invocation takes ROWS neighbouring queries through a range of the tree's leaves. Its work is
// bounded; what is left goes to a queue, and the next round splits each range among several
// invocations. A few rounds therefore finish any walk, and share a heavy one over the device.

#import dispatch
#import join/side as queries
#import join/side as tree
#import join/candidates
#import join/probe
#import join/narrow_phase
// Supplies `item_bounds`, for the queries.
#import bounds = items/segment
// Supplies `has_enough`, `keep` and `finish_keeping`.
#import keep = join/keep/pairs

// At most 8.
override ROWS: u32 = 8u;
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
    // An invocation's budget.
    steps: u32,
    candidates: u32,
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
var<storage, read_write> queue: array<vec4u>;

// The leaves that one invocation tries without a tree.
const TILE_SPAN: u32 = 32u;
// A candidate is a leaf's place above a bit for each row.
const ROW_BITS: u32 = 8u;
const ROW_MASK: u32 = (1u << ROW_BITS) - 1u;

// Some consecutive queries, and the range of leaves that they have yet to search.
struct Task {
    query: u32,
    rows: u32,
    start: u32,
    end: u32,
}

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
        return Task(left.x + piece, u32(piece < left.y), left.z, left.w);
    }
    let size = (left.w - left.z + walk.fan - 1u) / walk.fan;
    return Task(left.x, 1u, left.z + piece * size, min(left.z + (piece + 1u) * size, left.w));
}

fn defer(task: Task) {
    let slot = atomicAdd(&counters.queued[1u - walk.queue], 1u);
    if slot < walk.queue_room {
        queue[(1u - walk.queue) * walk.queue_capacity + slot] = vec4u(task.query, task.rows, task.start, task.end);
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
        let query = queries_item(first_query + firstTrailingBit(candidate));
        let found = tree_item(candidate >> ROW_BITS);
        let outcome = test_pair(query, found);
        if outcome.verdict != NO {
            // A's item goes first, and in a self-join the earlier one.
            let ids = vec2u(query.id, found.id);
            let groups = vec2u(query.group, found.group);
            let turned = walk.reverse != 0u || (walk.is_self != 0u && found.id < query.id);
            keep(select(ids, ids.yx, turned), select(groups, groups.yx, turned), outcome);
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
    // In a self-join a query looks only at later leaves, so each pair comes once.
    let is_self = walk.is_self != 0u;
    task.start = max(task.start, select(0u, task.query + 1u, is_self));
    var probes = probes_of(task);
    let top = select(tree.top, 0u, TILED);
    var cursor = climb(Cursor(0u, task.start), top);
    var steps = 0u;
    for (var batch = 0u; batch < walk.candidates / BATCH && steps < walk.steps && position(cursor) < task.end; batch++) {
        // Making a probe again frees its registers during the tests.
        if IN_WORKGROUP {
            probes = probes_of(task);
        }
        // Collecting first keeps the lanes together: all walk, and then all test.
        var count = 0u;
        for (; count < BATCH && steps < walk.steps && position(cursor) < task.end; steps++) {
            let box = tree_node(cursor).box;
            var mask = 0u;
            #unroll
            for (var row = 0u; row < ROWS; row++) {
                // The line test is costly, and a long query soon runs out of steps and goes on alone.
                mask |= select(0u, 1u << row, overlaps(probes[row], box) && (ROWS > 1u || passes_by(probes[row], box)));
            }
            if cursor.level == 0u {
                mask &= (1u << min(task.rows, select(ROWS, cursor.node - task.query, is_self))) - 1u;
                set_candidate(lane, count, (cursor.node << ROW_BITS) | mask);
                count += u32(mask != 0u);
            }
            cursor = advance(cursor, mask != 0u, top);
        }
        if HAS_FILTER {
            count = filter_batch(lane, task.query, count);
        }
        test_batch(lane, task.query, count);
    }
    finish_keeping();
    if position(cursor) < task.end {
        defer(Task(task.query, task.rows, position(cursor), task.end));
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(ids.lane, invocation_number(ids));
    check_loops();
    finish(ids);
}
