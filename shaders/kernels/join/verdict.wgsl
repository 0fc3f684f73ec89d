// The verdict on a pair, from the kind that a filter of intersections gave.

#import geometry/intersect
#import join/outcome

fn verdict_of(kind: u32) -> u32 {
    return select(select(UNSURE, YES, kind == SKEWLINE_INTERSECT_CROSS), NO, kind == SKEWLINE_INTERSECT_DISJOINT);
}
