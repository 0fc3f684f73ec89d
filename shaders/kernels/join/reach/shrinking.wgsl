// A reach that shrinks to a query's K-th nearest so far. Its list is kept in registers, sorted by distance and then id.
//
// The walk takes the nearest child first, so that the reach shrinks at once. Each query has an order of its own, and so goes alone.
// When the host refines, the distances are lower bounds, and one more entry after the list holds the
// most by which a true distance can exceed its bound.

#import loops
#import queries = join/queries/indexed
#import join/side as tree
#import join/outcome
// Supplies `Probe`, `probe`, `gap_to` and `is_sound`.
#import probe = join/probes/box
#import join/rank
#import join/task

override K: u32 = 2u;
// Beyond so many, a list needs only those that might be as near.
override WANTED: u32 = 2u;
// K if the list is short enough for unrolled loops, and otherwise 0.
override UNROLLED_K: u32 = 2u;
// Whether a list names groups, each once, in place of items.
override BY_GROUP: bool = false;

const SHRINKS: bool = true;
// More than any distance.
const WIDEST_REACH: f32 = 1e32;

struct Shrinking {
    within: f32,
    is_last_round: u32,
}

var<uniform> shrinking: Shrinking;
var<storage, read_write> neighbours: array<vec2u>;

var<private> nearest: array<vec2u, K>;
var<private> most_error: f32;

fn are_built() -> bool {
    return queries_is_built() && tree_is_built();
}

// Where a query's list is in the output. An index that was never built holds no ids.
fn list_start(place: u32) -> u32 {
    return select(place, queries_item(place).id & ~VOID, are_built()) * (K + u32(HOST_REFINES));
}

fn start_rows(task: Task, is_fresh: bool) -> Task {
    let start = list_start(task.query);
    #unroll
    for (var at = 0u; at < UNROLLED_K; at++) {
        nearest[at] = NOBODY;
        if !is_fresh {
            nearest[at] = neighbours[start + at];
        }
    }
    for (var at = UNROLLED_K; at < K; at++) {
        nearest[at] = select(neighbours[start + at], NOBODY, is_fresh);
    }
    if HOST_REFINES && !is_fresh {
        most_error = bitcast<f32>(neighbours[start + K].y);
    }
    return Task(task.query, task.rows, 0u, select(0u, tree.leaves, are_built()), task.trail);
}

// For a keeper that holds the nearest itself.
fn shrink_to(best: vec2u) {
    nearest[K - 1u] = best;
}

fn update_reach() {
    let widest = bitcast<u32>(min(shrinking.within, WIDEST_REACH));
    let last = min(bitcast<f32>(min(nearest[K - 1u].y, widest)), bitcast<f32>(min(nearest[WANTED - 1u].y, widest)) + most_error);
    worth_keeping = last * (1.0 + 16.0 * SKEWLINE_EPSILON) + FLUSH_ERROR;
}

fn reach_bits() -> u32 {
    return bitcast<u32>(worth_keeping);
}

// A lower bound on a box's distance, or SKEWLINE_FAR if that is beyond the reach. The box is within `around`.
fn gap_within(near: Probe, box: Box, around: Box) -> f32 {
    let gap = gap_to(near, box, around, worth_keeping);
    return select(SKEWLINE_FAR, gap, gap <= worth_keeping);
}

// Leaves out what could only tie with a full list, and lose: later items when all of it touch, and spare copies.
fn useful_slots(node: Node, level: u32) -> u32 {
    let least_name = select(least_id(node), select(node.group, 0u, node.group == MIXED), BY_GROUP);
    let spare = select(0u, spare_slots(node), (1u << (2u * (level - 1u))) > K);
    return select(0u, ~spare, precedes(vec2u(least_name, 0u), nearest[K - 1u]));
}

fn finish_rows(task: Task) -> bool {
    // An unfinished list must not pass for a finished one.
    let is_known = are_built() && do_loops_run() && (is_done(task) || shrinking.is_last_round == 0u);
    let has_list = is_known && is_sound(queries_item(task.query));
    let start = list_start(task.query);
    #unroll
    for (var at = 0u; at < UNROLLED_K; at++) {
        neighbours[start + at] = select(UNKNOWN, nearest[at], has_list);
    }
    for (var at = UNROLLED_K; at < K; at++) {
        neighbours[start + at] = select(UNKNOWN, nearest[at], has_list);
    }
    if HOST_REFINES {
        neighbours[start + K] = vec2u(0u, bitcast<u32>(most_error));
    }
    return shrinking.is_last_round == 0u;
}
