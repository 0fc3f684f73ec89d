fn judge(a: Entry, b: Entry) -> u32 {
    let measured = distance_and_doubt(a, b);
    var reach = params.within + a.radius + b.radius;
    if !HOST_SETTLES {
        // Rounding leaves most segments that meet a hair apart, and no host will look again.
        let sides = max(max(abs(a.q - a.p), abs(b.q - b.p)), abs(b.p - a.p));
        reach = max(reach, 4.0 * SKEWLINE_EPSILON * skewline_largest(vec4f(sides, 0.0)));
    }
    let doubt = select(0.0, measured.y + 4.0 * SKEWLINE_EPSILON * reach, HOST_SETTLES);
    return select(select(MISS, MAYBE, measured.x <= reach + doubt), HIT, measured.x <= reach - doubt);
}
