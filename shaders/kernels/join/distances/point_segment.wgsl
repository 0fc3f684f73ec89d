// The distance from a point to a segment.

#import geometry/direction
#import join/distances/measured

// The segment's end is taken as it is stored, so segments that share their nearest end tie exactly.
fn measure(a: Item, b: Item) -> Measured {
    let sides = mat3x4f(vector(b, 1u) - vector(b, 0u), vector(a, 0u) - vector(b, 0u), vec4f());
    let direction = skewline_direction(sides[0]);
    let steps = skewline_limit(skewline_foot(direction, sides[1]), vec2f(0.0, direction.size));
    let gap = select(sides[1] - steps * direction.step, vector(a, 0u) - vector(b, 1u), steps == direction.size);
    return measured(skewline_length(gap), sides);
}
