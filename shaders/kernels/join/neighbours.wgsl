// Each query's k nearest, kept sorted by distance and then id in its own row of the output.
//
// The walk starts beside the query, so the radius shrinks at once, and wraps round the leaves.
// An invocation's effort is bounded, and an unfinished walk resumes in the next round.
// When the host settles, the distances are lower bounds, and one more entry after the row holds the
// most by which a true distance can exceed its bound.

fn box_distance(near: Probe, box: Box) -> f32 {
    let gap = max(max(box.low - near.box.high, near.box.low - box.high), vec3f());
    return skewline_length(vec4f(gap, 0.0)) * (1.0 - 8.0 * SKEWLINE_EPSILON);
}

// Follows the nearest child down from the root.
fn nearby_place(near: Probe) -> u32 {
    var node = 0u;
    for (var level = params.top; level > 0u; level--) {
        let last = (params.tree_count - 1u) >> (2u * (level - 1u));
        var best = vec2u(0xffffffffu);
        for (var child = 4u * node; child <= min(4u * node + 3u, last); child++) {
            let entry = tree_entry(Cursor(level - 1u, child));
            let offer = vec2u(child, bitcast<u32>(box_distance(near, bounds(entry, false, 0.0))));
            // Of equals the later wins: those are the shorter items, with the tighter boxes.
            best = select(best, offer, offer.y <= best.y);
        }
        node = best.x;
    }
    return node;
}

// Returns how many entries moved.
fn insert(row: u32, offer: vec2u) -> u32 {
    var place = params.k - 1u;
    for (; place > 0u; place--) {
        let before = neighbours[row + place - 1u];
        if !precedes(offer, before) {
            break;
        }
        neighbours[row + place] = before;
    }
    neighbours[row + place] = offer;
    return params.k - place;
}

fn run(invocation: u32) {
    // The query's place, where its walk began, and how many leaf positions it has passed.
    var task = vec4u(params.first_query + invocation, 0u, 0u, 0u);
    if RESUMED {
        if invocation >= atomicLoad(&ledger.queued[params.queue]) {
            return;
        }
        task = queue[params.queue * params.queue_capacity + invocation];
    } else if task.x >= params.end_query {
        return;
    }
    let leaf = query_leaf(task.x);
    let row = (leaf.id & ID_MASK) * (params.k + u32(HOST_SETTLES));
    let near = probe(leaf, vec3f());
    if !RESUMED {
        for (var place = 0u; place < params.k; place++) {
            neighbours[row + place] = select(NOBODY, UNKNOWN, leaf.id >= VOID);
        }
        if HOST_SETTLES {
            neighbours[row + params.k] = vec2u();
        }
        task.y = task.x;
        if !is_self() {
            task.y = nearby_place(near);
        }
        task.y -= min(task.y, params.k / 2u);
    }
    if leaf.id >= VOID {
        return;
    }

    let limit = vec2u(0xffffffffu, bitcast<u32>(params.within));
    var effort = 0u;
    var doubt = 0.0;
    var passed = task.z;
    var cursor = climb(Cursor(0u, (task.y + passed) % max(params.tree_count, 1u)), params.top);
    while passed < params.tree_count && effort < params.steps {
        let last = neighbours[row + params.k - 1u];
        let worst = select(last, limit, precedes(limit, last));
        let wide = probe(leaf, vec3f(bitcast<f32>(worst.y)));
        var entry: Entry;
        var place = VOID;
        for (; place == VOID && passed < params.tree_count && effort < params.steps; effort++) {
            entry = tree_entry(cursor);
            let box = bounds(entry, false, 0.0);
            let may_hold = entry.id < VOID && precedes(vec2u(entry.id, bitcast<u32>(box_distance(near, box))), worst) && passes_by(wide, box);
            place = select(VOID, cursor.node, may_hold && cursor.level == 0u);
            let next = advance(cursor, may_hold, params.top);
            passed += min(position(next), params.tree_count) - position(cursor);
            let wraps = position(next) >= params.tree_count;
            cursor = Cursor(select(next.level, params.top, wraps), select(next.node, 0u, wraps));
        }
        if place != VOID && !(is_self() && place == task.x) && !is_excluded(leaf, task.x, entry, place) {
            let measured = distance_and_doubt(leaf, entry);
            let offer = vec2u(entry.id, bitcast<u32>(max(measured.x - select(0.0, measured.y, HOST_SETTLES), 0.0)) & 0x7fffffffu);
            if precedes(offer, worst) {
                effort += insert(row, offer);
                doubt = max(doubt, 2.0 * measured.y);
            }
        }
        effort += select(1u, 32u, SKIP_SHARED_ENDS);
    }
    if HOST_SETTLES {
        neighbours[row + params.k].y = max(neighbours[row + params.k].y, bitcast<u32>(doubt));
    }
    if passed < params.tree_count {
        if params.last_round != 0u {
            // An emptied row cannot pass for a finished one.
            for (var place = 0u; place < params.k; place++) {
                neighbours[row + place] = UNKNOWN;
            }
            atomicAdd(&ledger.dropped, 1u);
        } else {
            queue[(1u - params.queue) * params.queue_capacity + atomicAdd(&ledger.queued[1u - params.queue], 1u)] = vec4u(task.xy, passed, 0u);
        }
    }
}
