// Intersection of two 3D segments within a tolerance. No pair within the tolerance is missed,
// and none farther than the tolerance plus 20 eps L is accepted.

const SKEWLINE_CONTACT_DISJOINT: u32 = 1u;
const SKEWLINE_CONTACT_POINT: u32 = 2u;
const SKEWLINE_CONTACT_OVERLAP: u32 = 3u;

struct SkewlineContact {
    start: vec3f,
    distance: f32,
    end: vec3f,
    kind: u32,
}

fn skewline_intersect_within(a0: vec3f, a1: vec3f, b0: vec3f, b1: vec3f, tolerance: f32) -> SkewlineContact {
    let u = vec4f(a1 - a0, 0.0);
    let v = vec4f(b1 - b0, 0.0);
    let pair = skewline_pair(u, v, vec4f(b0 - a0, 0.0), SkewlineNearestOptions());
    let steps = skewline_solve(pair, 0.0);
    let gap = skewline_gap(pair, steps.a, steps.b);
    let distance = skewline_length(gap);
    let reach = tolerance + 4.0 * SKEWLINE_EPSILON * skewline_length(abs(u) + abs(v) + abs(pair.w));
    if distance > reach {
        return SkewlineContact(vec3f(), distance, vec3f(), SKEWLINE_CONTACT_DISJOINT);
    }
    let shadow = skewline_shadow(pair);
    let stray = max(
        skewline_length(skewline_gap(pair, shadow.x, skewline_onto_b(pair, shadow.x))),
        skewline_length(skewline_gap(pair, shadow.y, skewline_onto_b(pair, shadow.y))),
    );
    let overlaps = stray <= reach && shadow.y - shadow.x > reach * sqrt(pair.a.inverse_square);
    let ends = select(vec2f(steps.a), shadow, overlaps);
    let halfway = select(0.5 * gap.xyz, vec3f(), overlaps);
    return SkewlineContact(
        skewline_advance(vec4f(a0, 0.0), vec4f(a1, 0.0), pair.a, ends.x).xyz + halfway,
        distance,
        skewline_advance(vec4f(a0, 0.0), vec4f(a1, 0.0), pair.a, ends.y).xyz + halfway,
        select(SKEWLINE_CONTACT_POINT, SKEWLINE_CONTACT_OVERLAP, overlaps),
    );
}
