// Whether two triangles share a point.

#import geometry/face_pair
#import item
#import pairs/stage

struct Answer {
    kind: u32,
}

fn evaluate(a: Item, b: Item) -> Answer {
    if EXACT {
        return Answer(select(SKEWLINE_INTERSECT_DISJOINT, SKEWLINE_INTERSECT_CROSS, skewline_faces_meet(corners_of(a), corners_of(b))));
    }
    return Answer(skewline_pierce_faces(corners_of(a), corners_of(b), rounding_slop(corners_of(a), corners_of(b))));
}
