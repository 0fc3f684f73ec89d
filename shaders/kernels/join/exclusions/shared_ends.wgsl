// Leaves out segments that have an end point in common, unless they overlap.

#import geometry/sign
#import item

// Whether two segments with both ends in common are left out too, as the two sides of an edge of a mesh are.
override SKIP_TWINS: bool = false;

// Integers that compare as the coordinates do, even where a driver flushes subnormals.
fn order(point: vec3f) -> vec3i {
    return vec3i(skewline_order(point.xy), skewline_order(point.zz).x);
}

// Whether two segments from one vertex run along each other.
fn folds_back(vertex: vec3f, p: vec3f, q: vec3f) -> bool {
    let from_vertex = order(vertex);
    let same_way = all((order(p) < from_vertex) == (order(q) < from_vertex)) && all((order(p) > from_vertex) == (order(q) > from_vertex));
    var collinear = same_way && any(order(p) != from_vertex);
    if DIMENSIONS == 2u {
        return collinear && skewline_cross_sign(vertex.xy, p.xy, vertex.xy, q.xy) == 0;
    }
    var points = mat3x3f(vertex, p, q);
    for (var view = 0u; collinear && view < 3u; view++) {
        collinear = skewline_cross_sign(points[0].xy, points[1].xy, points[0].xy, points[2].xy) == 0;
        points = mat3x3f(points[0].yzx, points[1].yzx, points[2].yzx);
    }
    return collinear;
}

fn is_excluded(a: Item, b: Item) -> bool {
    let p = mat2x3f(vector(a, 0u).xyz, vector(a, 1u).xyz);
    let q = mat2x3f(vector(b, 0u).xyz, vector(b, 1u).xyz);
    // Which of B's ends are at A's start, and which at A's end.
    let at_start = vec2(all(order(p[0]) == order(q[0])), all(order(p[0]) == order(q[1])));
    let at_end = vec2(all(order(p[1]) == order(q[0])), all(order(p[1]) == order(q[1])));
    if SKIP_TWINS && any(at_start & at_end.yx) {
        return true;
    }
    let a_starts_there = any(at_start);
    let b_starts_there = select(at_end.x, at_start.x, a_starts_there);
    return any(at_start | at_end)
        && !folds_back(select(p[1], p[0], a_starts_there), select(p[0], p[1], a_starts_there), select(q[0], q[1], b_starts_there));
}
