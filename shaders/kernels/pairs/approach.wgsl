fn evaluate(a: Item, b: Item) -> u32 {
    let r = skewline_approach_4d(vector(a, 0u), vector(a, 1u), vector(b, 0u), vector(b, 1u), params.horizon);
    put_vector4(r.c);
    put(r.time);
    put_vector4(r.d);
    put(r.distance);
    put_vector4(r.p);
    return r.kind;
}
