// What a search for a contact needs of two moving items: edges, or a vertex and a face.

#import geometry/collide
#import item

override IS_FACE: bool = false;

struct Options {
    gap: f32,
    horizon: f32,
}

var<uniform> options: Options;

// A's corners and then B's, at time 0 or at time 1.
fn points_at(a: Item, b: Item, time: u32) -> mat4x3f {
    if IS_FACE {
        return mat4x3f(vector(a, time).xyz, vector(b, 3u * time).xyz, vector(b, 3u * time + 1u).xyz, vector(b, 3u * time + 2u).xyz);
    }
    return mat4x3f(vector(a, 2u * time).xyz, vector(a, 2u * time + 1u).xyz, vector(b, 2u * time).xyz, vector(b, 2u * time + 1u).xyz);
}

fn largest_coordinate(points: mat4x3f) -> f32 {
    return skewline_largest(vec4f(max(max(abs(points[0]), abs(points[1])), max(abs(points[2]), abs(points[3]))), 0.0));
}

// If the items were rounded from f64, the gap is widened so that a miss is one for the original values too.
fn sweep_of(a: Item, b: Item, is_rounded: bool) -> SkewlineSweep {
    let start = points_at(a, b, 0u);
    let end = points_at(a, b, 1u);
    let rounding = 2.0 * SKEWLINE_EPSILON * max(largest_coordinate(start), largest_coordinate(end));
    return skewline_sweep(start, end, IS_FACE, options.gap + a.radius + b.radius + select(0.0, rounding, is_rounded));
}
