// Nearest points that move smoothly while two shapes turn through parallel.
// `sines` holds the sines of two angles: below the first the parallel choice is used, above the
// second the true one. `distance` stays the true distance; `offset` joins the steady points.

fn skewline_steady_place(a0: vec4f, a1: vec4f, b0: vec4f, b1: vec4f, pair: SkewlinePair, exact: SkewlineSteps, sines: vec2f) -> SkewlineNearestPoints4 {
    let x = saturate((sqrt(exact.sine_squared) - sines.x) / max(sines.y - sines.x, SKEWLINE_EPSILON));
    var steps = exact;
    if exact.kind == SKEWLINE_NEAREST_GENERAL && x < 1.0 {
        let middle = skewline_middle(pair);
        steps.a = skewline_limit(middle + x * x * (3.0 - 2.0 * x) * (exact.a - middle), pair.a_limits);
        steps.b = skewline_onto_b(pair, steps.a);
        steps.kind = SKEWLINE_NEAREST_STEADY;
    }
    var points = skewline_place(a0, a1, b0, b1, pair, steps);
    points.distance = skewline_length(skewline_gap(pair, exact.a, exact.b));
    return points;
}

fn skewline_steady(a0: vec3f, a1: vec3f, b0: vec3f, b1: vec3f, options: SkewlineNearestOptions, sines: vec2f) -> SkewlineNearestPoints {
    let pair = skewline_pair(vec4f(a1 - a0, 0.0), vec4f(b1 - b0, 0.0), vec4f(b0 - a0, 0.0), options);
    let exact = skewline_solve(pair, options.parallel_sine);
    return skewline_points_3d(skewline_steady_place(vec4f(a0, 0.0), vec4f(a1, 0.0), vec4f(b0, 0.0), vec4f(b1, 0.0), pair, exact, sines));
}
