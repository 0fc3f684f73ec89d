fn evaluate(a: Item, b: Item) -> u32 {
    let r = skewline_project(vector(a, 0u).xyz, vector(b, 0u).xyz, vector(b, 1u).xyz, SHAPE);
    put_vector(r.point);
    put(r.s);
    put(r.distance);
    return r.kind;
}
