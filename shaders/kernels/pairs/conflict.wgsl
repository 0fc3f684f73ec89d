fn evaluate(a: Item, b: Item) -> u32 {
    let r = skewline_conflict(vector(a, 0u).xyz, vector(a, 1u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz, params.within, params.vertical, params.horizon);
    put_vector(r.c);
    put(r.time);
    put_vector(r.d);
    put(r.distance);
    put_vector(r.p);
    put(r.enter);
    put(r.leave);
    return r.kind;
}
