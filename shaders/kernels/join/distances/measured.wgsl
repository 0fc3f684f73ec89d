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
