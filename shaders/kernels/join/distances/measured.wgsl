// A distance with the size of its pair. Each file beside this one gives it for two kinds of item, as `measure`.

#import geometry/scale
#import item

struct Measured {
    distance: f32,
    // L, the largest distance between two of the pair's points, lies between these.
    least_size: f32,
    most_size: f32,
}

// `sides` holds differences of the pair's points that connect them all.
fn measured(distance: f32, sides: mat3x4f) -> Measured {
    let longest = skewline_largest(max(max(abs(sides[0]), abs(sides[1])), abs(sides[2])));
    return Measured(distance, longest, dot(abs(sides[0]) + abs(sides[1]) + abs(sides[2]), vec4f(1.0)));
}

// The diagonal of a triangle's box, which stands for its edges among the sides.
fn diagonal(corners: mat3x3f) -> vec4f {
    return vec4f(max(corners[0], max(corners[1], corners[2])) - min(corners[0], min(corners[1], corners[2])), 0.0);
}
