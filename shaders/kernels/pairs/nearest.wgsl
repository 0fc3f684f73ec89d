fn evaluate(a: Item, b: Item) -> u32 {
    let options = SkewlineNearestOptions(A_SHAPE, B_SHAPE, select(0.0, params.zero_length, WIDENED), params.parallel_sine);
    let a0 = vector(a, 0u);
    let a1 = vector(a, 1u);
    let b0 = vector(b, 0u);
    let b1 = vector(b, 1u);
    // Rounded input holds B's direction in place of its second point, so a short B keeps it.
    let pair = skewline_pair(a1 - a0, select(b1 - b0, b1, ROUNDED), b0 - a0, options);
    let steps = skewline_solve(pair, options.parallel_sine);
    var r: SkewlineNearestPoints4;
    if STEADY {
        r = skewline_steady_place(a0, a1, b0, b1, pair, steps, vec2f(params.steady_below, params.steady_above));
    } else {
        r = skewline_place(a0, a1, b0, b1, pair, steps);
    }
    put_vector4(r.c);
    put(r.s);
    put_vector4(r.d);
    put(r.t);
    put_vector4(r.p);
    put(r.distance);
    put_vector4(r.offset);
    return r.kind;
}
