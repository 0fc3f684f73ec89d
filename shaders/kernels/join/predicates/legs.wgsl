// Whether two timed legs come within a distance, plus their radii, while both are under way.
//
// A leg's first two vectors are its ends, each as two axes of space and then time, which is what the index boxes.
// Its last two words are the ends' third axis of space.

#import geometry/direction
#import join/outcome

struct Options {
    within: f32,
}

var<uniform> options: Options;

// In eps of the largest coordinate: two interpolations, the closest approach, and room for the host's own error.
const LEG_ERROR: f32 = 64.0;

struct Leg {
    start: vec4f,
    end: vec4f,
    times: vec2f,
}

fn leg_of(item: Item) -> Leg {
    let start = vector(item, 0u);
    let end = vector(item, 1u);
    let third = bitcast<vec2f>(vec2u(word(item, 6u), word(item, 7u)));
    return Leg(vec4f(start.xy, third.x, 0.0), vec4f(end.xy, third.y, 0.0), vec2f(start.z, end.z));
}

// A leg that takes no time is at its start.
fn place_at(leg: Leg, time: f32) -> vec4f {
    let duration = max(leg.times.y - leg.times.x, 0x1p-126f);
    return leg.start + (skewline_limit(time, leg.times) - leg.times.x) / duration * (leg.end - leg.start);
}

fn predicate(a: Item, b: Item) -> Outcome {
    let first = leg_of(a);
    let second = leg_of(b);
    let overlap = vec2f(max(first.times.x, second.times.x), min(first.times.y, second.times.y));
    let apart = place_at(second, overlap.x) - place_at(first, overlap.x);
    let closing = skewline_direction(place_at(second, overlap.y) - place_at(first, overlap.y) - apart);
    let steps = skewline_limit(-skewline_foot(closing, apart), vec2f(0.0, closing.size));
    let radii = a.radius + b.radius;
    let gap = skewline_length(apart + steps * closing.step) - radii;

    let size = skewline_largest(max(max(abs(first.start), abs(first.end)), max(abs(second.start), abs(second.end))));
    let error = SKEWLINE_EPSILON * (LEG_ERROR * size + 4.0 * (radii + options.within)) + FLUSH_ERROR;
    let verdict = select(select(NO, UNSURE, gap <= options.within + error), YES, gap <= options.within - error);
    return Outcome(select(NO, verdict, overlap.x <= overlap.y), gap, error);
}
