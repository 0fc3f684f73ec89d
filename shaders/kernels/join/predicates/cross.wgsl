fn judge(a: Entry, b: Entry) -> u32 {
    let shapes = vec2u(SKEWLINE_SEGMENT);
    if !ROUNDED {
        return select(MISS, HIT, skewline_meets(a.p.xy, a.q.xy, b.p.xy, b.q.xy, shapes));
    }
    let kind = skewline_intersect_quick(a.p.xy, a.q.xy, b.p.xy, b.q.xy, shapes, SKEWLINE_EPSILON * max(magnitude(a), magnitude(b)));
    return select(select(MAYBE, HIT, kind == SKEWLINE_INTERSECT_CROSS), MISS, kind == SKEWLINE_INTERSECT_DISJOINT);
}
