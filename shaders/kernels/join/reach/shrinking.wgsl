// A reach that shrinks to each query's K-th nearest so far. Their lists are kept in registers, sorted by distance and then id.
//
// The walk starts beside the queries, so that the reach shrinks at once, and wraps round the leaves.
// When the host refines, the distances are lower bounds, and one more entry after each list holds the
// most by which a true distance can exceed its bound.

#import loops
#import queries = join/queries/indexed
#import join/side as tree
#import join/outcome
// Supplies `Probe`, `probe`, `is_within`, `is_sound` and `STARTS_NEARBY`.
#import probe = join/probes/box
#import join/rank
#import join/task

override K: u32 = 2u;
// Beyond so many, a list needs only those that might be as near.
override WANTED: u32 = 2u;
// K if the lists are short enough for unrolled loops, and otherwise 0.
override UNROLLED_K: u32 = 2u;
// Whether a list names groups, each once, in place of items.
override BY_GROUP: bool = false;

const SHRINKS: bool = true;
// The search for a first leaf gives up after this many steps.
const MOST_HOME_STEPS: u32 = 256u;
// More than any distance, and far less than that of a void node.
const WIDEST_REACH: f32 = 1e32;

struct Shrinking {
    within: f32,
    // The two sides are one set.
    is_self: u32,
    is_last_round: u32,
}

var<uniform> shrinking: Shrinking;
var<storage, read_write> neighbours: array<vec2u>;

var<private> lists: array<array<vec2u, K>, ROWS>;
var<private> most_error: f32;
var<private> row_reaches: array<f32, ROWS>;
var<private> inverse_reaches: array<f32, ROWS>;

fn are_built() -> bool {
    return queries_is_built() && tree_is_built();
}

// Where a query's list is in the output. An index that was never built holds no ids.
fn list_start(place: u32) -> u32 {
    return select(place, queries_item(place).id & ~VOID, are_built()) * (K + u32(HOST_REFINES));
}

// How far a point is from the nearest and from the farthest side of a box, on the axis where that is the most.
fn box_range(point: vec3f, box: Box) -> vec2f {
    let sides = mat2x3f(box.low - point, point - box.high);
    let nearest = max(max(sides[0], sides[1]), vec3f());
    return vec2f(skewline_length(vec4f(nearest, 0.0)), skewline_largest(vec4f(max(abs(sides[0]), abs(sides[1])), 0.0)));
}

// A leaf near a point. Boxes overlap, so it first tries all that hold the point, for the one that holds it most tightly.
// From there it follows the nearest child.
fn home_of(point: vec3f) -> u32 {
    var home = Cursor(tree.top, 0u);
    var tightest = SKEWLINE_FAR;
    var cursor = climb(Cursor(0u, tree_header().long_count), tree.top);
    for (var steps = 0u; steps < MOST_HOME_STEPS && home.level > 1u && position(cursor) < tree.leaves; steps++) {
        let range = box_range(point, tree_node(cursor).box);
        let is_tighter = range.x == 0.0 && range.y < tightest;
        home = Cursor(select(home.level, cursor.level, is_tighter), select(home.node, cursor.node, is_tighter));
        tightest = select(tightest, range.y, is_tighter);
        cursor = advance(cursor, range.x == 0.0 && cursor.level > 1u, tree.top);
    }
    for (; home.level > 1u; home.level--) {
        let last = (tree.leaves - 1u) >> (2u * (home.level - 1u));
        var nearest = UNKNOWN;
        #unroll
        for (var child = 0u; child < 4u; child++) {
            let node = min(4u * home.node + child, last);
            let offer = vec2u(node, bitcast<u32>(box_range(point, tree_node(Cursor(home.level - 1u, node)).box).x));
            // Of equals the later wins: those are the shorter items, with the tighter boxes.
            nearest = select(nearest, offer, offer.y <= nearest.y);
        }
        home.node = nearest.x;
    }
    return position(home);
}

fn start_rows(task: Task, is_fresh: bool) -> Task {
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        let start = list_start(task.query + min(row, task.rows - 1u));
        #unroll
        for (var at = 0u; at < UNROLLED_K; at++) {
            lists[row][at] = NOBODY;
            if !is_fresh {
                lists[row][at] = neighbours[start + at];
            }
        }
        for (var at = UNROLLED_K; at < K; at++) {
            lists[row][at] = select(neighbours[start + at], NOBODY, is_fresh);
        }
        if HOST_REFINES && !is_fresh {
            most_error = max(most_error, bitcast<f32>(neighbours[start + K].y));
        }
    }
    if !is_fresh {
        return task;
    }
    var home = task.query + task.rows / 2u;
    if !STARTS_NEARBY {
        home = 0u;
    } else if shrinking.is_self == 0u {
        let box = queries_node(Cursor(0u, home)).box;
        home = home_of(0.5 * (box.low + box.high));
    }
    // Leaves that are before it on the curve are as near as those after it.
    home -= min(home, (K + ROWS) / 2u);
    return Task(task.query, task.rows, home, home + select(0u, tree.leaves, are_built()));
}

// For a keeper that holds one query's nearest itself.
fn shrink_to(best: vec2u) {
    lists[0][K - 1u] = best;
}

fn update_reach() {
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        let widest = bitcast<u32>(min(shrinking.within, WIDEST_REACH));
        let last = min(bitcast<f32>(min(lists[row][K - 1u].y, widest)), bitcast<f32>(min(lists[row][WANTED - 1u].y, widest)) + most_error);
        row_reaches[row] = last * (1.0 + 16.0 * SKEWLINE_EPSILON) + FLUSH_ERROR;
        inverse_reaches[row] = 1.0 / row_reaches[row];
    }
}

fn reaches(row: u32, near: Probe, node: Node) -> bool {
    // Long queries and those that touch many run out of steps, and go on alone with costlier tests.
    let is_near = is_within(near, node.box, row_reaches[row], inverse_reaches[row], ROWS == 1u);
    let least_name = select(node.id, select(node.group, 0u, node.group == MIXED), BY_GROUP);
    return is_near && (ROWS > 1u || precedes(vec2u(least_name, 0u), lists[row][K - 1u]));
}

// Tells the next test how far its query reaches.
fn select_row(wanted: u32) {
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        worth_keeping = select(worth_keeping, row_reaches[row], row == wanted);
    }
}

fn finish_rows(task: Task, is_done: bool) -> bool {
    // An unfinished list must not pass for a finished one.
    let is_known = are_built() && do_loops_run() && (is_done || shrinking.is_last_round == 0u);
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        if row < task.rows {
            let start = list_start(task.query + row);
            let has_list = is_known && is_sound(queries_item(task.query + row));
            #unroll
            for (var at = 0u; at < UNROLLED_K; at++) {
                neighbours[start + at] = select(UNKNOWN, lists[row][at], has_list);
            }
            for (var at = UNROLLED_K; at < K; at++) {
                neighbours[start + at] = select(UNKNOWN, lists[row][at], has_list);
            }
            if HOST_REFINES {
                neighbours[start + K] = vec2u(0u, bitcast<u32>(most_error));
            }
        }
    }
    return shrinking.is_last_round == 0u;
}
