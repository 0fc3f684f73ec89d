// The two sides of a search: `queries`, whose leaves ask, and `tree`, which is searched.

fn query_leaf(place: u32) -> Entry {
    let at = address(params.query_count, Cursor(0u, place));
    return decode(queries[at], queries[at + 1u]);
}

fn tree_entry(cursor: Cursor) -> Entry {
    let at = address(params.tree_count, cursor);
    return decode(tree[at], tree[at + 1u]);
}

fn magnitude(entry: Entry) -> f32 {
    return skewline_largest(vec4f(max(abs(entry.p), abs(entry.q)), 0.0));
}

fn direction_of(entry: Entry) -> SkewlineDirection {
    return skewline_direction(vec4f(entry.q - entry.p, 0.0));
}

// `skewline_distance`, but B's second point is taken as it is stored. Segments that share their nearest
// end then tie exactly, whichever way they run.
fn segment_distance(a: Entry, b: Entry) -> f32 {
    let pair = skewline_segments(direction_of(a), direction_of(b), vec4f(b.p - a.p, 0.0));
    let b_steps = skewline_onto_b(pair, skewline_toward_line(pair).x);
    let to_b = select(pair.w + b_steps * pair.b.step, vec4f(b.q - a.p, 0.0), b_steps == pair.b.size);
    return skewline_length(to_b - skewline_limit(skewline_foot(pair.a, to_b), pair.a_limits) * pair.a.step);
}

// The distance of two segments, and how far the host's f64 answer can be from it.
fn distance_and_doubt(a: Entry, b: Entry) -> vec2f {
    let w = vec4f(b.p - a.p, 0.0);
    let extent = dot(abs(w.xyz) + abs(a.q - a.p) + abs(b.q - b.p), vec3f(1.0));
    let rounding = select(0.0, magnitude(a) + magnitude(b), ROUNDED);
    return vec2f(segment_distance(a, b), SKEWLINE_EPSILON * (12.0 * extent + 2.0 * rounding) + 0x1p-120f);
}
