fn judge(a: Entry, b: Entry) -> u32 {
    let measured = distance_and_doubt(a, b);
    let reach = params.within + a.radius + b.radius;
    let doubt = select(0.0, measured.y + 4.0 * SKEWLINE_EPSILON * reach, HOST_SETTLES);
    return select(select(MISS, MAYBE, measured.x <= reach + doubt), HIT, measured.x <= reach - doubt);
}
