// The broad phase: tests of a query against a box, which may say yes wrongly but never no.

#import geometry/direction
#import index/layout

// A query's box and line, each widened by how far it reaches.
struct Probe {
    box: Box,
    start: vec3f,
    step: vec3f,
    reach: vec3f,
}

// `bounds` are those of `item`. An invalid item gets a reversed box, which overlaps nothing.
fn probe(item: Item, bounds: Bounds, within: vec3f) -> Probe {
    let size = skewline_largest(vec4f(max(abs(bounds.start), abs(bounds.end)), 0.0));
    // Any box face that matters is about as large as the query's own, so this covers its rounding too.
    let margin = within * (1.0 + 8.0 * SKEWLINE_EPSILON) + (4.0 * SKEWLINE_EPSILON * (size + 2.0 * bounds.radius) + 0x1p-120f);
    let box = Box(bounds.box.low - margin, select(vec3f(-SKEWLINE_FAR), bounds.box.high + margin, item.valid));
    return Probe(box, bounds.start, skewline_direction(vec4f(bounds.end - bounds.start, 0.0)).step.xyz, margin + bounds.radius);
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

// Whether the query can be answered.
fn is_sound(item: Item) -> bool {
    return item.valid;
}

// A lower bound on the distance of a box, which is within `around`.
fn gap_to(p: Probe, box: Box, around: Box, reach: f32) -> f32 {
    // In this unit no square overflows.
    let unit = skewline_binade(skewline_largest(vec4f(max(around.high - p.box.high, p.box.low - around.low), 0.0)));
    let gap = max(max(box.low - p.box.high, p.box.low - box.high), vec3f()) * skewline_reciprocal(unit);
    let distance = sqrt(select(dot(gap.xy, gap.xy), dot(gap, gap), DIMENSIONS == 3u)) * unit;
    return select(SKEWLINE_FAR, distance, passes_by(Probe(p.box, p.start, p.step, p.reach + reach), box));
}
