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
        // `skewline_distance`, a stage at a time for all rows: one row alone is a chain of waits.
        let pair_$ = skewline_segments(row_$.direction, other.direction, vec4f(other.start - row_$.start, 0.0));
        let toward_$ = skewline_toward_line(pair_$).x;
        let b_steps_$ = skewline_onto_b(pair_$, toward_$);
        let a_steps_$ = skewline_onto_a(pair_$, b_steps_$);
        let gap_$ = skewline_gap(pair_$, a_steps_$, b_steps_$);
        // Bits, which order as the distances do; NaN when the other item is void.
        let distance_$ = bitcast<u32>(skewline_length(gap_$)) | select(0u, UNKNOWN.y, other.id >= VOID);
        if MATRIX {
            let line = (other.id & ID_MASK) * params.query_count;
            matrix[line + (row_$.id & ID_MASK)] = select(distance_$, UNKNOWN.y, row_$.id >= VOID);
        } else {
            best_$ = nearer(best_$, vec2u(other.id, distance_$));
        }
    }
    if !MATRIX {
        minima[kept + (row_$.id & ID_MASK)] = select(best_$, UNKNOWN, row_$.id >= VOID);
    }
}
