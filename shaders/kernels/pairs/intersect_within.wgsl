fn evaluate(a: Item, b: Item) -> u32 {
    let r = skewline_intersect_within(vector(a, 0u).xyz, vector(a, 1u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz, params.tolerance);
    put_vector(r.start);
    put(r.distance);
    put_vector(r.end);
    return r.kind;
}
