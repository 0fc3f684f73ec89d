// The distance between two triangles.

#import geometry/face_pair
#import join/distances/measured

fn measure(a: Item, b: Item) -> Measured {
    let sides = mat3x4f(diagonal(corners_of(b)), vector(b, 0u) - vector(a, 0u), diagonal(corners_of(a)));
    return measured(skewline_nearest_faces(corners_of(a), corners_of(b)).distance, sides);
}
