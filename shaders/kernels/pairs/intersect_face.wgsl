// What a segment shares with a triangle.

#import geometry/intersect_face
#import item
#import pairs/stage

alias Answer = SkewlineFaceIntersection;

fn evaluate(a: Item, b: Item) -> Answer {
    let segment = skewline_ray_to(vector(a, 0u).xyz, vector(a, 1u).xyz);
    let corners = corners_of(b);
    if EXACT {
        return skewline_intersect_face(segment.origin, segment.toward, corners);
    }
    let quick = skewline_pierce_face(segment, corners, rounding_slop(corners_of(a), corners));
    let kind = select(SKEWLINE_UNDECIDED, quick.kind, skewline_is_placed(segment, corners, quick));
    return skewline_face_intersection(segment, corners, SkewlineShared(kind, quick.steps, quick.steps));
}
