// The one traversal and compaction behind every threshold join. A file in judges/ supplies `judge`.
//
// An invocation takes ROWS neighbouring queries through a range of leaf positions. Its work is
// bounded; what is left goes to a queue, and the next round splits each range among `fan`
// invocations. A few rounds therefore finish any walk, and share a heavy one over the device.
// With TILED the tree is ignored and every leaf of a short range is tried.

const MISS: u32 = 0u;
const HIT: u32 = 1u;
// Only when the host settles: it decides these in f64.
const MAYBE: u32 = 2u;
// Set in the first position of a listed pair that the host must decide. Positions have 24 bits.
const UNSURE_BIT: u32 = 0x80000000u;
const CANDIDATES: u32 = 32u;

struct Task {
    query: u32,
    rows: u32,
    start: u32,
    end: u32,
}

fn only_counts() -> bool {
    return params.only_counts != 0u;
}

// Long items search for short ones, never the other way round, because their own boxes would
// catch every short query. So B's long items sit out the first pass and ask in a second.
fn long_count(b: Header, a: Header, b_count: u32) -> u32 {
    return select(b.long_count, b_count, b.typical_extent * (1.0 / LONG) > a.typical_extent);
}

fn first_task(invocation: u32) -> Task {
    let packets = (params.end_query - params.first_query + ROWS - 1u) / ROWS;
    var task = Task(params.first_query + invocation * ROWS, 0u, 0u, params.tree_count);
    var end_query = params.end_query;
    if TILED {
        task.query = params.first_query + invocation % packets * ROWS;
        task.start = invocation / packets * CANDIDATES;
        task.end = min(task.start + CANDIDATES, task.end);
    } else if params.reverse != 0u {
        end_query = min(end_query, long_count(decode_header(queries[0]), decode_header(tree[0]), params.query_count));
    } else if !is_self() {
        task.start = long_count(decode_header(tree[0]), decode_header(queries[0]), params.tree_count);
    }
    task.rows = min(ROWS, max(end_query, task.query) - task.query);
    return task;
}

fn queued_task(invocation: u32) -> Task {
    let piece = invocation % params.fan;
    if invocation / params.fan >= atomicLoad(&ledger.queued[params.queue]) {
        return Task();
    }
    let left = queue[params.queue * params.queue_capacity + invocation / params.fan];
    if params.by_row != 0u {
        return Task(left.x + piece, u32(piece < left.y), left.z, left.w);
    }
    let size = (left.w - left.z + params.fan - 1u) / params.fan;
    return Task(left.x, 1u, left.z + piece * size, min(left.z + (piece + 1u) * size, left.w));
}

fn defer(task: Task) {
    let slot = atomicAdd(&ledger.queued[1u - params.queue], 1u);
    if slot < params.queue_room {
        queue[(1u - params.queue) * params.queue_capacity + slot] = vec4u(task.query, task.rows, task.start, task.end);
    } else {
        atomicAdd(&ledger.dropped, 1u);
    }
}

// The counter runs on past the capacity, so that the size needed is known.
fn list(query: u32, found: u32, verdict: u32) {
    let slot = atomicAdd(&ledger.listed[0], 1u);
    if slot < params.capacity {
        let pair = select(vec2u(query, found), vec2u(found, query), params.reverse != 0u || (is_self() && found < query));
        hits[slot] = vec2u(pair.x | select(0u, UNSURE_BIT, verdict == MAYBE), pair.y);
    } else if slot == 0xffffffffu {
        atomicAdd(&ledger.listed[1], 1u);
    }
}

// Each candidate is a leaf position above a mask of rows. Returns the hits that are only counted.
fn settle(first_query: u32, candidates: ptr<function, array<u32, CANDIDATES>>, count: u32) -> u32 {
    var counted = 0u;
    var left = count;
    var candidate = 0u;
    while left != 0u || (candidate & 0xffu) != 0u {
        if (candidate & 0xffu) == 0u {
            left--;
            candidate = (*candidates)[left];
        }
        let place = first_query + firstTrailingBit(candidate);
        let a = query_leaf(place);
        let b = tree_entry(Cursor(0u, candidate >> 8u));
        let verdict = select(judge(a, b), MISS, is_excluded(a, place, b, candidate >> 8u));
        if only_counts() && verdict == HIT {
            counted++;
        } else if verdict != MISS {
            list(a.id, b.id, verdict);
        }
        candidate &= candidate - 1u;
    }
    return counted;
}

fn run(invocation: u32) {
    var task: Task;
    if RESUMED {
        task = queued_task(invocation);
    } else {
        task = first_task(invocation);
    }
    if task.rows == 0u || (params.stops_at_first != 0u && atomicLoad(&ledger.counted[0]) != 0u) {
        return;
    }
    task.start = max(task.start, select(0u, task.query + 1u, is_self()));
    let within = vec3f(params.within, params.within, select(params.within, params.vertical, params.vertical >= 0.0));
    let probe_$ = probe(query_leaf(task.query + min($, task.rows - 1u)), within);

    let top = select(params.top, 0u, TILED);
    var cursor = climb(Cursor(0u, task.start), top);
    var candidates: array<u32, CANDIDATES>;
    var counted = 0u;
    var steps = 0u;
    for (var batch = 0u; batch < params.batches && steps < params.steps && position(cursor) < task.end; batch++) {
        // Collecting first keeps the lanes together: all walk, then all judge.
        var count = 0u;
        for (; count < CANDIDATES && steps < params.steps && position(cursor) < task.end; steps++) {
            let box = bounds(tree_entry(cursor), cursor.level == 0u, params.tree_horizon);
            var mask = 0u;
            mask |= select(0u, 1u << $, overlaps(probe_$, box) && (ROWS > 1u || passes_by(probe_$, box)));
            if cursor.level == 0u {
                mask &= (1u << min(task.rows, select(ROWS, cursor.node - task.query, is_self()))) - 1u;
                candidates[count] = (cursor.node << 8u) | mask;
                count += u32(mask != 0u);
            }
            cursor = advance(cursor, mask != 0u, top);
        }
        counted += settle(task.query, &candidates, count);
    }
    if only_counts() && counted != 0u && atomicAdd(&ledger.counted[0], counted) > 0xffffffffu - counted {
        atomicAdd(&ledger.counted[1], 1u);
    }
    if position(cursor) < task.end {
        defer(Task(task.query, task.rows, position(cursor), task.end));
    }
}
