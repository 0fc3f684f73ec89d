fn evaluate(a: Item, b: Item) -> u32 {
    let shapes = vec2u(A_SHAPE, B_SHAPE);
    let p = vec4f(vector(a, 0u).xy, vector(a, 1u).xy);
    let q = vec4f(vector(b, 0u).xy, vector(b, 1u).xy);
    var r: SkewlineIntersection;
    if EXACT {
        if !POINTS {
            return select(SKEWLINE_INTERSECT_DISJOINT, SKEWLINE_INTERSECT_CROSS, skewline_meets(p.xy, p.zw, q.xy, q.zw, shapes));
        }
        r = skewline_intersect(p.xy, p.zw, q.xy, q.zw, shapes);
    } else {
        let slop = select(0.0, SKEWLINE_EPSILON * skewline_largest(max(abs(p), abs(q))), ROUNDED);
        r.kind = skewline_intersect_quick(p.xy, p.zw, q.xy, q.zw, shapes, slop);
        if POINTS && r.kind == SKEWLINE_INTERSECT_CROSS {
            r = skewline_crossing(p.xy, p.zw, q.xy, q.zw, shapes);
        }
    }
    put_vector(vec3f(r.start, 0.0));
    put_vector(vec3f(r.end, 0.0));
    put_bits(r.shape);
    return r.kind;
}
