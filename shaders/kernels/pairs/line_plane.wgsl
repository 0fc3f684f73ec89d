fn evaluate(a: Item, b: Item) -> u32 {
    let line = mat2x3f(vector(a, 0u).xyz, vector(a, 1u).xyz);
    let plane = mat2x3f(vector(b, 0u).xyz, vector(b, 1u).xyz);
    var r: SkewlinePlaneHit;
    if EXACT {
        r = skewline_line_plane(line[0], line[1], SHAPE, plane[0], plane[1]);
    } else {
        r = skewline_line_plane_quick(line[0], line[1], SHAPE, plane[0], plane[1]);
    }
    put_vector(r.point);
    put(r.s);
    return r.kind;
}
