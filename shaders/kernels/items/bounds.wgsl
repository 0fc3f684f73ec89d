// What an index needs to know of an item. Each file beside this one gives it for one kind, as `item_bounds`.

#import geometry/scale

struct Box {
    low: vec3f,
    high: vec3f,
}

// The item lies in the box, and also within `radius` of the line from `start` to `end`.
// The line rules out most of what a long diagonal's box would catch.
struct Bounds {
    box: Box,
    start: vec3f,
    end: vec3f,
    radius: f32,
    valid: bool,
}

fn capsule(start: vec3f, end: vec3f, radius: f32) -> Bounds {
    let pad = radius * (1.0 + 4.0 * SKEWLINE_EPSILON);
    return Bounds(Box(min(start, end) - pad, max(start, end) + pad), start, end, radius, true);
}
