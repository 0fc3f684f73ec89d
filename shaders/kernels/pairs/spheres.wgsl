fn evaluate(a: Item, b: Item) -> u32 {
    let radii = vec2u(word(a, DIMENSIONS), word(b, DIMENSIONS));
    let r = skewline_spheres(
        vector(a, 0u).xyz, bitcast<f32>(radii.x), vector_at(a, DIMENSIONS + 1u).xyz,
        vector(b, 0u).xyz, bitcast<f32>(radii.y), vector_at(b, DIMENSIONS + 1u).xyz,
    );
    put_vector(r.point);
    put(r.time);
    put_vector(r.normal);
    return select(r.kind, SKEWLINE_INVALID, any(radii > vec2u(0x80000000u)));
}
