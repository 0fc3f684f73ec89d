// The one traversal behind every join. The imports choose the items, the test, the reach and what is kept.
// It takes ROWS neighbouring queries through the tree, until its budget is spent.

#import queries = join/queries/indexed
#import join/side as tree
// Supplies `IN_WORKGROUP`, `set_word` and `get_word`.
#import candidates = join/candidates/private
// Supplies `Probe` and `probe`.
#import probe = join/probes/box
#import join/narrow_phase
#import join/task
// Supplies `SHRINKS`, `start_rows`, `update_reach`, `reach_bits`, `gap_within`, `useful_slots` and `finish_rows`.
#import reach = join/reach/fixed
// Supplies `item_bounds`, for the queries.
#import bounds = items/segment
// Supplies `has_enough`, `is_decided`, `keep` and `finish_keeping`.
#import keep = join/keep/pairs

// 7, or 0 for a packet, whose tests of all slots would take a driver seconds to compile.
override UNROLLED_SLOTS: u32 = 7u;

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
    // How many invocations share a queued task, and whether they split its queries or its leaves. In the first round it is 0.
    fan: u32,
    splits_queries: u32,
}

var<uniform> walk: Walk;

// The boxes and the items that have been tested. Only the benchmark reads them.
var<private> tested: vec2u;
// One more than the place of the first leaf that was left to a later dispatch, or 0.
var<private> left_from: u32;
var<private> probes: array<Probe, ROWS>;
var<private> askers: array<Item, ROWS>;

// The pairs of queries with the leaves of one node are a bit for each slot, in a byte for each row.
// The first word has the node's number above the first row's byte, and each other word has four rows.
alias Candidates = vec3u;

fn has_pairs(pairs: Candidates) -> bool {
    return ((pairs.x & ALL_SLOTS) | pairs.y | pairs.z) != 0u;
}

fn of_row(row: u32, slots: u32) -> Candidates {
    return select(vec3u(), vec3u(slots << (8u * (max(row, 1u) - 1u) % 32u)), vec3u(0u, 1u, 2u) == vec3u((row + 3u) / 4u));
}

// The row and the slot of the first pair.
fn first_pair(pairs: Candidates) -> vec2u {
    let later = select(vec2u(pairs.z, 5u), vec2u(pairs.y, 1u), ROWS <= 5u || pairs.y != 0u);
    let word = select(later, vec2u(pairs.x, 0u), ROWS == 1u || (pairs.x & ALL_SLOTS) != 0u);
    let bit = firstTrailingBit(word.x);
    return vec2u(select(word.y + bit / 8u, 0u, ROWS == 1u), bit % 8u);
}

fn leaf_place(pairs: Candidates, slot: u32) -> u32 {
    return 4u * (pairs.x >> 8u) + slot;
}

fn set_candidates(lane: u32, at: u32, pairs: Candidates) {
    set_word(lane, at * CANDIDATE_WORDS, pairs.x);
    if CANDIDATE_WORDS > 1u {
        set_word(lane, at * CANDIDATE_WORDS + 1u, pairs.y);
    }
    if CANDIDATE_WORDS > 2u {
        set_word(lane, at * CANDIDATE_WORDS + 2u, pairs.z);
    }
}

fn get_candidates(lane: u32, at: u32) -> Candidates {
    var pairs = vec3u(get_word(lane, at * CANDIDATE_WORDS), 0u, 0u);
    if CANDIDATE_WORDS > 1u {
        pairs.y = get_word(lane, at * CANDIDATE_WORDS + 1u);
    }
    if CANDIDATE_WORDS > 2u {
        pairs.z = get_word(lane, at * CANDIDATE_WORDS + 2u);
    }
    return pairs;
}

// A real GPU loads a query again rather than hold it in registers. On a software adapter loads cost far more.
fn asker(first_query: u32, row: u32) -> Item {
    if IN_WORKGROUP {
        return queries_item(first_query + row);
    }
    // An index chosen at run time would put them in memory, and Mesa takes seconds to compile that.
    var item = askers[0];
    #unroll
    for (var own = 0u; own < ROWS; own++) {
        if own == row {
            item = askers[own];
        }
    }
    return item;
}

// Drops the pairs that the filter rules out, and returns how many entries are left.
// In a loop of its own, one lane's costly test does not hold up the others' quick ones.
fn filter_batch(lane: u32, first_query: u32, count: u32) -> u32 {
    var read = 0u;
    var kept = 0u;
    var untried = Candidates();
    var passed = Candidates();
    while read < count || has_pairs(untried) {
        if !has_pairs(untried) {
            untried = get_candidates(lane, read);
            passed = untried;
            read++;
        }
        let pair = first_pair(untried);
        let bit = of_row(pair.x, 1u << pair.y);
        untried ^= bit;
        if !passes_filter(asker(first_query, pair.x), tree_item(leaf_place(untried, pair.y))) {
            passed ^= bit;
        }
        if !has_pairs(untried) && has_pairs(passed) {
            set_candidates(lane, kept, passed);
            kept++;
        }
    }
    return kept;
}

// Tests the first of some pairs, and returns the others.
fn test_first(first_query: u32, pairs: Candidates) -> Candidates {
    let pair = first_pair(pairs);
    let query = asker(first_query, pair.x);
    let found = tree_item(leaf_place(pairs, pair.y));
    tested.y++;
    // A's item goes first, and in a threshold self-join the earlier one.
    let turned = !SHRINKS && (walk.reverse != 0u || (walk.is_self != 0u && found.id < query.id));
    let ids = select(vec2u(query.id, found.id), vec2u(found.id, query.id), turned);
    let groups = select(vec2u(query.group, found.group), vec2u(found.group, query.group), turned);
    if !is_decided(groups) && left_from == 0u {
        let outcome = test_pair(query, found);
        if LEAVES_EXACT && outcome.verdict == UNSURE {
            left_from = leaf_place(pairs, pair.y) + 1u;
        } else if outcome.verdict != NO {
            keep(ids, groups, outcome);
        }
    }
    return pairs ^ of_row(pair.x, 1u << pair.y);
}

// One pair in each turn.
fn test_batch(lane: u32, first_query: u32, count: u32) {
    var read = 0u;
    var pairs = Candidates();
    while read < count || has_pairs(pairs) {
        if !has_pairs(pairs) {
            pairs = get_candidates(lane, read);
            read++;
        }
        pairs = test_first(first_query, pairs);
    }
}

fn make_probes(task: Task) {
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        let item = queries_item(task.query + min(row, task.rows - 1u));
        let bounds = item_bounds(item, min(queries.horizon, worth_keeping));
        probes[row] = probe(item, bounds, vec3f(walk.reach_x, walk.reach_y, walk.reach_z));
        askers[row] = item;
    }
}

// A bit for each slot of a node that holds `child` or a later one.
fn slots_from(number: u32, child: u32) -> u32 {
    return (ALL_SLOTS << min(max(child, 4u * number) - 4u * number, SLOTS)) & ALL_SLOTS;
}

// The slots that may have leaves in a task's range. Node i of a level begins in block i of the leaves, and ends before block i + 2.
fn slots_in_range(task: Task, number: u32) -> u32 {
    let shift = 2u * (task.trail.level - 1u);
    return slots_from(number, max((task.start + 1u) >> shift, 1u) - 1u) & ~slots_from(number, ((task.end - 1u) >> shift) + 1u);
}

// The leaves of a node that a query is never paired with in a self-join: its own, and in a threshold join the earlier ones.
fn own_slots(number: u32, place: u32) -> u32 {
    let own = select(ALL_SLOTS, slots_from(number, place), SHRINKS) & ~slots_from(number, place + 1u);
    return select(0u, own, walk.is_self != 0u);
}

// What the queries reach of a node's children so far.
struct Reached {
    slots: array<u32, ROWS>,
    // A bit for each slot that has a child, reached or not.
    children: u32,
    // The least four.
    keys: vec4u,
}

fn with_slot(so_far: Reached, node: Node, slot: u32) -> Reached {
    let box = child_box(node, slot);
    var slots = so_far.slots;
    var least = SKEWLINE_FAR;
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        let gap = gap_within(probes[row], box, grid_box(node));
        slots[row] |= select(0u, 1u << slot, gap < SKEWLINE_FAR);
        least = min(least, gap);
    }
    let key = select(NO_KEY, (bitcast<u32>(least) & 0x7ffffff8u) | slot, has_child(node, slot));
    return Reached(slots, so_far.children | select(0u, 1u << slot, has_child(node, slot)), with_key(so_far.keys, key));
}

// Opens the next node of a task. If its children are leaves, it returns their pairs.
fn open_node(task: ptr<function, Task>) -> Candidates {
    let level = (*task).trail.level;
    let number = node_number((*task).trail);
    let node = tree_node(level, number);
    var found = Reached(array<u32, ROWS>(), 0u, vec4u(NO_KEY));
    #unroll
    for (var slot = 0u; slot < UNROLLED_SLOTS; slot++) {
        found = with_slot(found, node, slot);
    }
    for (var slot = UNROLLED_SLOTS; slot < SLOTS; slot++) {
        found = with_slot(found, node, slot);
    }
    var children = found.children;
    tested.x += countOneBits(children) * (*task).rows;
    if !SHRINKS {
        children &= slots_in_range(*task, number);
    }

    let has_leaves = level == 1u;
    var groups = array(vec4u(node.group), vec4u(node.group));
    if SKIP_SAME_GROUP && has_leaves && node.group == MIXED {
        groups = array(tree_groups(number), tree_groups(number + 1u));
    }
    var pairs = Candidates(number << 8u, 0u, 0u);
    var entered = 0u;
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        var slots = select(0u, found.slots[row] & children & useful_slots(node, level), row < (*task).rows);
        if SKIP_SAME_GROUP && askers[row].group != MIXED {
            let own = vec4u(askers[row].group);
            slots &= ~dot(vec4u(groups[0] == own) + 16u * vec4u(groups[1] == own), vec4u(1u, 2u, 4u, 8u));
        }
        pairs |= of_row(row, select(0u, slots & ~own_slots(number, (*task).query + row), has_leaves));
        entered |= select(slots, 0u, has_leaves);
    }
    (*task).trail = advance((*task).trail, entered, found.keys, reach_bits(), SHRINKS);
    if !SHRINKS && has_leaves {
        (*task).start = max((*task).start, 4u * number + firstLeadingBit(2u * children + 1u));
    }
    return pairs;
}

fn leaf_count(pairs: Candidates) -> u32 {
    let two = (pairs.y | pairs.z) | ((pairs.y | pairs.z) >> 16u);
    return countOneBits((pairs.x | two | (two >> 8u)) & ALL_SLOTS);
}

// Returns what is left of the task. `is_fresh` is false if an earlier round has begun these queries.
fn search(lane: u32, whole: Task, is_fresh: bool) -> Task {
    var task = start_rows(whole, is_fresh);
    make_probes(task);
    var steps = 0u;
    for (var batch = 0u; batch < walk.batches && steps < walk.steps && !is_done(task) && left_from == 0u; batch++) {
        // Making a probe again frees its registers during the tests.
        if IN_WORKGROUP {
            make_probes(task);
        }
        update_reach();
        if SHRINKS {
            task.trail = within_reach(task.trail, reach_bits());
        }
        let last_step = min(steps + walk.batch_steps, walk.steps);
        // Collecting first keeps the lanes together: all walk, and then all test.
        var count = 0u;
        for (var leaves = 0u; leaves < BATCH && count < BATCH_NODES && steps < last_step && !is_done(task); steps++) {
            let pairs = open_node(&task);
            set_candidates(lane, count, pairs);
            count += u32(has_pairs(pairs));
            leaves += leaf_count(pairs);
        }
        if HAS_FILTER {
            count = filter_batch(lane, task.query, count);
        }
        test_batch(lane, task.query, count);
    }
    finish_keeping();
    if left_from != 0u {
        return Task(task.query, task.rows, left_from - 1u, task.end, trail_from(tree.top, 0u));
    }
    return task;
}
