// The nearest points of two triangles.

#import geometry/face_pair
#import item

alias Answer = SkewlineTrianglePoints;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_nearest_faces(corners_of(a), corners_of(b));
}
