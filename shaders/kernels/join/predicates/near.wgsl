// Whether two items are within a distance, plus their radii.

#import join/outcome
// Supplies `measure`.
#import distance = join/distances/segments

struct Options {
    within: f32,
    // Set if a kernel will compute the results. The host must then have the pairs that may touch, or be that kernel's error from the limit.
    has_results: u32,
}

var<uniform> options: Options;

// In eps L: the 8 of this distance's bound, and room for the host's own error.
const DISTANCE_ERROR: f32 = 12.0;
// Rounding leaves items that meet at most about this many eps L apart.
const CONTACT_ERROR: f32 = 4.0;

fn predicate(a: Item, b: Item) -> Outcome {
    let found = measure(a, b);
    let radii = a.radius + b.radius;
    let reach = options.within + radii;
    if !HOST_REFINES {
        let is_near = found.distance <= max(reach, CONTACT_ERROR * SKEWLINE_EPSILON * found.least_size);
        return Outcome(select(NO, YES, is_near), found.distance - radii, 0.0);
    }
    let rounding = select(0.0, 2.0 * (magnitude(a) + magnitude(b)), ROUNDED);
    let error = SKEWLINE_EPSILON * (DISTANCE_ERROR * found.most_size + rounding + 4.0 * radii) + FLUSH_ERROR;
    let margin = select(error, 2.0 * error, options.has_results != 0u) + 4.0 * SKEWLINE_EPSILON * options.within;
    let is_sure = found.distance <= reach - margin && (options.has_results == 0u || found.distance > 2.0 * error);
    let verdict = select(select(NO, UNSURE, found.distance <= reach + margin), YES, is_sure);
    return Outcome(verdict, found.distance - radii, error);
}
