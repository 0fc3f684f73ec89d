// Every distance between two sets, as a matrix or as each query's minimum.
// An invocation keeps ROWS queries in registers and streams a span of the other set past them, so
// each loaded segment is used ROWS times. Neighbouring invocations hold neighbouring queries.

struct Row {
    start: vec3f,
    direction: SkewlineDirection,
    id: u32,
}

fn prepared(entry: Entry) -> Row {
    let valid = entry.id < VOID;
    let tame = Entry(select(vec3f(), entry.p, valid), select(vec3f(), entry.q, valid), 0.0, 0u);
    return Row(tame.p, direction_of(tame), entry.id);
}

// Bits, which order as the distances do; NaN when the second item is void.
fn between(a: Row, b: Row) -> u32 {
    return bitcast<u32>(skewline_distance(a.direction, b.direction, vec4f(b.start - a.start, 0.0))) | select(0u, UNKNOWN.y, b.id >= VOID);
}

fn run(invocation: u32) {
    let lanes = (params.query_count + ROWS - 1u) / ROWS;
    let slice = invocation / lanes;
    if slice >= params.slices {
        return;
    }
    // Rows past the end repeat the invocation's first, and so write what it writes.
    let first = invocation % lanes;
    let row_$ = prepared(query_leaf(select(first, first + $ * lanes, first + $ * lanes < params.query_count)));
    let kept = slice * params.query_count;
    var best_$ = NOBODY;
    if !MATRIX && params.start != 0u {
        best_$ = minima[kept + (row_$.id & ID_MASK)];
    }
    let start = params.start + slice * params.span;
    for (var place = start; place < min(start + params.span, params.tree_count); place++) {
        let other = prepared(tree_entry(Cursor(0u, place)));
        if MATRIX {
            let line = (other.id & ID_MASK) * params.query_count;
            matrix[line + (row_$.id & ID_MASK)] = select(between(row_$, other), UNKNOWN.y, row_$.id >= VOID);
        } else {
            best_$ = nearer(best_$, vec2u(other.id, between(row_$, other)));
        }
    }
    if !MATRIX {
        minima[kept + (row_$.id & ID_MASK)] = select(best_$, UNKNOWN, row_$.id >= VOID);
    }
}
