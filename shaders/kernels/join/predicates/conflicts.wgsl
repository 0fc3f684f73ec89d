// Whether two tracks come too close before a horizon.

#import geometry/conflict
#import items/sweep
#import join/outcome

struct Options {
    within: f32,
    // Negative for a sphere.
    vertical: f32,
    horizon: f32,
}

var<uniform> options: Options;

// The test with its boundary moved outward by `margin`.
fn conflicts(apart: vec3f, velocity: vec3f, margin: f32) -> bool {
    let vertical = select(SKEWLINE_NO_VERTICAL, max(options.vertical + margin, 0.0), options.vertical >= 0.0);
    return skewline_conflict_window(apart, velocity, options.within + margin, vertical, options.horizon).found;
}

// In a cylinder only the horizontal distance counts.
fn least_distance(apart: vec3f, velocity: vec3f) -> f32 {
    let measured = vec3f(1.0, 1.0, f32(options.vertical < 0.0));
    let start = vec4f(apart * measured, 0.0);
    let closing = skewline_direction(vec4f(velocity * measured, 0.0));
    let steps = skewline_limit(-skewline_foot(closing, start), vec2f(0.0, skewline_product(options.horizon, closing.size)));
    return skewline_length(start + steps * closing.step);
}

fn predicate(a: Item, b: Item) -> Outcome {
    let apart = skewline_separation(vector(a, 0u).xyz, vector(b, 0u).xyz, options.vertical);
    let velocity = (vector(b, 1u) - vector(a, 1u)).xyz;
    if !HOST_REFINES {
        return Outcome(select(NO, YES, conflicts(apart, velocity, 0.0)), least_distance(apart, velocity), 0.0);
    }
    let rounding = sweep_rounding(a, options.horizon) + sweep_rounding(b, options.horizon);
    let error = 4.0 * (rounding + SKEWLINE_EPSILON * max(options.within, options.vertical)) + FLUSH_ERROR;
    let verdict = select(select(NO, UNSURE, conflicts(apart, velocity, error)), YES, conflicts(apart, velocity, -error));
    return Outcome(verdict, least_distance(apart, velocity), error);
}
