// Pairs that the caller asked to leave out.

// A parameter, not a constant: each constant doubles the pipelines to compile.
fn is_self() -> bool {
    return params.is_self != 0u;
}

fn order(point: vec3f) -> vec3i {
    return vec3i(skewline_order(point.xy), skewline_order(point.zz).x);
}

// Whether two segments from one vertex run along each other.
fn folds_back(vertex: vec3f, p: vec3f, q: vec3f) -> bool {
    let from_vertex = order(vertex);
    let same_way = all((order(p) < from_vertex) == (order(q) < from_vertex)) && all((order(p) > from_vertex) == (order(q) > from_vertex));
    var collinear = same_way && any(order(p) != from_vertex);
    var points = mat3x3f(vertex, p, q);
    for (var view = 0u; collinear && view < 2u * DIMENSIONS - 3u; view++) {
        collinear = skewline_cross_sign(points[0].xy, points[1].xy, points[0].xy, points[2].xy) == 0;
        points = mat3x3f(points[0].yzx, points[1].yzx, points[2].yzx);
    }
    return collinear;
}

fn is_excluded(a: Entry, a_place: u32, b: Entry, b_place: u32) -> bool {
    if GROUPS && query_groups[a_place] == tree_groups[b_place] {
        return true;
    }
    if SKIP_SHARED_ENDS {
        let at_p = vec2(all(order(a.p) == order(b.p)), all(order(a.p) == order(b.q)));
        let at_q = vec2(all(order(a.q) == order(b.p)), all(order(a.q) == order(b.q)));
        let b_starts_there = select(at_q.x, at_p.x, any(at_p));
        return any(at_p | at_q) && !folds_back(select(a.q, a.p, any(at_p)), select(a.p, a.q, any(at_p)), select(b.p, b.q, b_starts_there));
    }
    return false;
}
