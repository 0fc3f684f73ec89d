// Conservative tests of a query against a box.

struct Probe {
    box: Box,
    start: vec3f,
    step: vec3f,
    reach: vec3f,
}

fn probe(leaf: Entry, within: vec3f) -> Probe {
    let end = far_end(leaf, true, params.query_horizon);
    let size = skewline_largest(vec4f(max(abs(leaf.p), abs(end)), 0.0));
    // Any box face that matters is about as large as the query's own, so this covers its rounding too.
    let reach = (within + leaf.radius) * (1.0 + 8.0 * SKEWLINE_EPSILON) + (4.0 * SKEWLINE_EPSILON * size + 0x1p-120f);
    let low = min(leaf.p, end) - reach;
    let high = select(max(leaf.p, end) + reach, vec3f(-SKEWLINE_FAR), leaf.id >= VOID);
    return Probe(Box(low, high), leaf.p, skewline_direction(vec4f(end - leaf.p, 0.0)).step.xyz, reach);
}

fn overlaps(p: Probe, box: Box) -> bool {
    let apart = (box.low > p.box.high) | (box.high < p.box.low);
    return !(apart.x | apart.y | (DIMENSIONS == 3u && apart.z));
}

// Separating axes across the query's line, without which a long diagonal would overlap everything.
fn passes_by(p: Probe, box: Box) -> bool {
    let low = box.low - p.start - p.reach;
    let high = box.high - p.start + p.reach;
    let half = 0.5 * (high - low) + 8.0 * SKEWLINE_EPSILON * max(abs(low), abs(high));
    let slope = abs(p.step);
    return all(abs(cross(0.5 * (low + high), p.step)) <= half.yzx * slope.zxy + half.zxy * slope.yzx + 0x1p-120f);
}
