// Whether two triangles share a point.

#import geometry/face_pair
#import join/verdict

fn predicate(a: Item, b: Item) -> Outcome {
    if !ROUNDED && !LEAVES_EXACT {
        return Outcome(select(NO, YES, skewline_faces_meet(corners_of(a), corners_of(b))), 0.0, 0.0);
    }
    return Outcome(verdict_of(skewline_pierce_faces(corners_of(a), corners_of(b), slop_of(a, b))), 0.0, 0.0);
}
