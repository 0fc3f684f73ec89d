// A segment, ray or line against a plane.

#import geometry/line_plane
#import item
#import pairs/stage

// SKEWLINE_SEGMENT, SKEWLINE_RAY or SKEWLINE_LINE.
override SHAPE: u32 = 0u;

alias Answer = SkewlinePlaneHit;

fn evaluate(a: Item, b: Item) -> Answer {
    if EXACT {
        return skewline_line_plane(vector(a, 0u).xyz, vector(a, 1u).xyz, SHAPE, vector(b, 0u).xyz, vector(b, 1u).xyz);
    }
    return skewline_line_plane_quick(vector(a, 0u).xyz, vector(a, 1u).xyz, SHAPE, vector(b, 0u).xyz, vector(b, 1u).xyz);
}
