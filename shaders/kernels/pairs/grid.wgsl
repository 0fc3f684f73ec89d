fn ends(item: Item) -> vec4i {
    return bitcast<vec4i>(vec4u(word(item, 0u), word(item, 1u), word(item, 2u), word(item, 3u)));
}

fn evaluate(a: Item, b: Item) -> u32 {
    let p = ends(a);
    let q = ends(b);
    var r: SkewlineGridIntersection;
    if EXACT {
        r = skewline_intersect_grid(p.xy, p.zw, q.xy, q.zw);
    } else {
        r.kind = skewline_intersect_grid_quick(p.xy, p.zw, q.xy, q.zw);
        if r.kind == SKEWLINE_INTERSECT_CROSS {
            r = skewline_grid_crossing(p.xy, p.zw, q.xy, q.zw);
        }
    }
    put_bits(bitcast<u32>(r.start.x));
    put_bits(bitcast<u32>(r.start.y));
    put_bits(bitcast<u32>(r.end.x));
    put_bits(bitcast<u32>(r.end.y));
    return r.kind;
}
