// The nearest points of a point or a segment and a triangle.

#import geometry/face
#import item

// 1 for a point.
override ENDS: u32 = 2u;

alias Answer = SkewlineFacePoints;

fn evaluate(a: Item, b: Item) -> Answer {
    if ENDS == 1u {
        return skewline_project_on_face(vector(a, 0u).xyz, corners_of(b));
    }
    return skewline_nearest_on_face(vector(a, 0u).xyz, vector(a, 1u).xyz, corners_of(b));
}
