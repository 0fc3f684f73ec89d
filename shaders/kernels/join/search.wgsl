// The one traversal behind every join. The imports choose the items, the test, the reach and what is kept.
// It takes ROWS neighbouring queries through a range of the tree's leaves, until its budget is spent.

#import queries = join/queries/indexed
#import join/side as tree
// Supplies `IN_WORKGROUP`, `set_candidate` and `get_candidate`.
#import candidates = join/candidates/private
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

// A candidate is a leaf's place above a bit for each row.
const ROW_BITS: u32 = 8u;
const ROW_MASK: u32 = (1u << ROW_BITS) - 1u;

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

// Returns what is left of the task. `is_fresh` is false if an earlier round has begun these queries.
fn search(lane: u32, whole: Task, is_fresh: bool) -> Task {
    var task = start_rows(whole, is_fresh);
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
    return task;
}
