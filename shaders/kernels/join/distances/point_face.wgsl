// The distance from a point to a triangle.

#import geometry/face
#import join/distances/measured

fn measure(a: Item, b: Item) -> Measured {
    let sides = mat3x4f(diagonal(corners_of(b)), vector(b, 0u) - vector(a, 0u), vec4f());
    return measured(skewline_point_to_face(vector(a, 0u).xyz, corners_of(b)).distance, sides);
}
