// Whether a ray hits an item. The outcome's gap is how far along the ray that is.

#import join/verdict
#import target

struct Casting {
    // Every hit counts as being at the origin, so the search ends at the first.
    takes_any: u32,
    // Hits this near to the ray's origin, or to its end, are passed over.
    has_clearance: u32,
    clearance: f32,
}

var<uniform> casting: Casting;

// In eps times the way to a capsule: the 16 of the entry's bound, and room for the host's own error.
const CAPSULE_ERROR: f32 = 48.0;

// The ray enters a slightly thicker capsule no later than the true one, and a slightly thinner one no sooner.
fn bounded_entry(ray: SkewlineRay, item: Item, radius: f32, slop: f32) -> SkewlinePiercing {
    let size = skewline_largest(vec4f(max(abs(vector(item, 0u).xyz - ray.origin), abs(vector(item, 1u).xyz - ray.origin)), 0.0));
    let margin = CAPSULE_ERROR * SKEWLINE_EPSILON * (size + radius) + 4.0 * slop + FLUSH_ERROR;
    let early = entry(ray, item, radius + margin);
    let late = select(-1.0, entry(ray, item, radius - margin), radius > margin);
    let kind = select(select(SKEWLINE_INTERSECT_CROSS, SKEWLINE_UNDECIDED, late < 0.0), SKEWLINE_INTERSECT_DISJOINT, early < 0.0);
    return SkewlinePiercing(kind, 0.5 * (early + late), 0.5 * abs(late - early) + margin);
}

// By how much the place after some steps is beyond the clearance.
fn beyond_clearance(ray: SkewlineRay, steps: f32) -> f32 {
    let room = skewline_ray_distance(ray, select(steps, min(steps, skewline_ray_steps(ray) - steps), ray.has_end));
    return select(SKEWLINE_FAR, room - casting.clearance, casting.has_clearance != 0u);
}

fn predicate(a: Item, b: Item) -> Outcome {
    let ray = ray_of(a);
    let radius = options.within + a.radius + b.radius;
    let scale = select(skewline_ray_distance(ray, 1.0), 0.0, casting.takes_any != 0u);
    if !HOST_REFINES {
        let steps = entry(ray, b, radius);
        return Outcome(select(YES, NO, steps < 0.0 || beyond_clearance(ray, steps) <= 0.0), steps * scale, 0.0);
    }
    let slop = SKEWLINE_EPSILON * max(magnitude(b), select(skewline_largest(vector(a, 0u)), magnitude(a), HAS_END));
    var found: SkewlinePiercing;
    if TARGET == CAPSULE {
        found = bounded_entry(ray, b, radius, slop);
    } else {
        found = pierce(ray, b, slop);
    }
    let error = min(found.error + 8.0 * SKEWLINE_EPSILON * found.steps + 4.0 * slop, 1e34);
    let may_be_passed = beyond_clearance(ray, found.steps) <= 2.0 * skewline_ray_distance(ray, error) + 4.0 * SKEWLINE_EPSILON * casting.clearance;
    // An unsure hit could be anywhere.
    let verdict = select(verdict_of(found.kind), UNSURE, may_be_passed && verdict_of(found.kind) == YES);
    let bounds = vec2f(found.steps, error) * scale;
    return Outcome(verdict, select(0.0, bounds.x, verdict == YES), select(1e34, bounds.y, verdict == YES));
}
