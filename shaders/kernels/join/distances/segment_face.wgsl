// The distance from a segment to a triangle.

#import geometry/face
#import join/distances/measured

fn measure(a: Item, b: Item) -> Measured {
    let sides = mat3x4f(diagonal(corners_of(b)), vector(b, 0u) - vector(a, 0u), vector(a, 1u) - vector(a, 0u));
    return measured(skewline_segment_to_face(vector(a, 0u).xyz, vector(a, 1u).xyz, corners_of(b)).distance, sides);
}
