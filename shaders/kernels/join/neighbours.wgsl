// Each query's k least, kept sorted by distance and then id in its own row of the output.
//
// The walk starts beside the query, so the radius shrinks at once, and wraps round the leaves.
// An invocation's effort is bounded. The first round queues the unfinished walks, and each later one resumes them in place.
// When the host refines, the distances are lower bounds, and one more entry after the row holds the
// most by which a true distance can exceed its bound.

#import dispatch
#import join/side as queries
#import join/side as tree
#import join/probe
#import join/narrow_phase
#import join/rank
// Supplies `item_bounds`, for the queries.
#import bounds = items/segment

// Whether the work comes from the queue.
override RESUMED: bool = false;

struct Search {
    first_query: u32,
    end_query: u32,
    k: u32,
    within: f32,
    // The two sides are one set.
    is_self: u32,
    // An invocation's budget: nodes visited and entries moved, and pairs tested.
    steps: u32,
    tests: u32,
    is_last_round: u32,
}

var<uniform> search: Search;
// Each unfinished query's place, the leaf where its walk began, and how many leaves it has passed.
var<storage, read_write> queue: array<vec4u>;
var<storage, read_write> neighbours: array<vec2u>;

// The bits of a lower bound.
fn box_distance(near: Probe, box: Box) -> u32 {
    let gap = max(max(box.low - near.box.high, near.box.low - box.high), vec3f());
    return bitcast<u32>(skewline_length(vec4f(gap, 0.0)) * (1.0 - 8.0 * SKEWLINE_EPSILON));
}

// Follows the nearest child down from the root.
fn nearby_place(near: Probe) -> u32 {
    var node = 0u;
    for (var level = tree.top; level > 0u; level--) {
        let last = (tree.leaves - 1u) >> (2u * (level - 1u));
        var best = UNKNOWN;
        for (var child = 4u * node; child <= min(4u * node + 3u, last); child++) {
            let offer = vec2u(child, box_distance(near, tree_node(Cursor(level - 1u, child)).box));
            // Of equals the later wins: those are the shorter items, with the tighter boxes.
            best = select(best, offer, offer.y <= best.y);
        }
        node = best.x;
    }
    return node;
}

// Returns how many entries moved.
fn insert(row: u32, offer: vec2u) -> u32 {
    var place = search.k - 1u;
    for (; place > 0u; place--) {
        let before = neighbours[row + place - 1u];
        if !precedes(offer, before) {
            break;
        }
        neighbours[row + place] = before;
    }
    neighbours[row + place] = offer;
    return search.k - place;
}

fn fill_row(row: u32, entry: vec2u) {
    for (var place = 0u; place < search.k; place++) {
        neighbours[row + place] = entry;
    }
}

fn run(invocation: u32) {
    var task = vec4u(search.first_query + invocation, 0u, 0u, 0u);
    if RESUMED {
        if invocation >= atomicLoad(&counters.queued[0]) {
            return;
        }
        task = queue[invocation];
        if task.z >= tree.leaves {
            return;
        }
    } else if task.x >= search.end_query {
        return;
    }
    var query = queries_item(task.x);
    if !queries_is_built() || !tree_is_built() {
        query.id = task.x;
        query.valid = false;
    }
    let bounds = item_bounds(query, queries.horizon);
    let row = (query.id & ID_MASK) * (search.k + u32(HOST_REFINES));
    let near = probe(query, bounds, vec3f());
    let is_self = search.is_self != 0u;
    if !RESUMED {
        fill_row(row, select(UNKNOWN, NOBODY, query.valid));
        if HOST_REFINES {
            neighbours[row + search.k] = vec2u();
        }
        task.y = task.x;
        if !is_self {
            task.y = nearby_place(near);
        }
        task.y -= min(task.y, search.k / 2u);
    }
    if !query.valid {
        return;
    }

    let limit = vec2u(NOBODY.x, bitcast<u32>(search.within));
    var effort = 0u;
    var error = 0.0;
    var passed = task.z;
    var cursor = climb(Cursor(0u, (task.y + passed) % max(tree.leaves, 1u)), tree.top);
    for (var tests = 0u; passed < tree.leaves && effort < search.steps && tests < search.tests; tests++) {
        let last = neighbours[row + search.k - 1u];
        let worst = select(last, limit, precedes(limit, last));
        let wide = probe(query, bounds, vec3f(bitcast<f32>(worst.y)));
        // All lanes walk to their next candidate, and then all test it.
        var place = VOID;
        for (; place == VOID && passed < tree.leaves && effort < search.steps; effort++) {
            let node = tree_node(cursor);
            let may_hold = node.id < VOID && precedes(vec2u(node.id, box_distance(near, node.box)), worst) && passes_by(wide, node.box);
            place = select(VOID, cursor.node, may_hold && cursor.level == 0u);
            let next = advance(cursor, may_hold, tree.top);
            passed += min(position(next), tree.leaves) - position(cursor);
            let wraps = position(next) >= tree.leaves;
            cursor = Cursor(select(next.level, tree.top, wraps), select(next.node, 0u, wraps));
        }
        if place != VOID && !(is_self && place == task.x) {
            let found = tree_item(place);
            let outcome = test_pair(query, found);
            let offer = vec2u(found.id, bitcast<u32>(abs(max(outcome.gap - outcome.error, 0.0))));
            if outcome.verdict != NO && precedes(offer, worst) {
                effort += insert(row, offer);
                error = max(error, 2.0 * outcome.error);
            }
        }
    }
    if HOST_REFINES {
        neighbours[row + search.k].y = max(neighbours[row + search.k].y, bitcast<u32>(error));
    }
    if passed < tree.leaves && search.is_last_round != 0u {
        // An unfinished row must not pass for a finished one.
        fill_row(row, UNKNOWN);
        atomicAdd(&counters.dropped, 1u);
    } else if RESUMED {
        queue[invocation].z = passed;
    } else if passed < tree.leaves {
        queue[atomicAdd(&counters.queued[0], 1u)] = vec4u(task.xy, passed, 0u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
