// The bounds of a part of a mesh whose corners move from time 0 to time 1. Its words are all corners at 0, then all at 1.

#import item
#import items/bounds

// In eps times the largest coordinate: a corner's place at the horizon errs by 7, and the box's own sums by 2.
const SWEEP_ERROR: f32 = 10.0;

fn swept_bounds(item: Item, corners: u32, horizon: f32) -> Bounds {
    var box = Box(vec3f(SKEWLINE_FAR), vec3f(-SKEWLINE_FAR));
    var size = vec3f();
    #unroll
    for (var at = 0u; at < 3u; at++) {
        let corner = min(at, corners - 1u);
        let start = vector(item, corner).xyz;
        let end = vector(item, corners + corner).xyz;
        let last = start + horizon * (end - start);
        box = Box(min(box.low, min(start, last)), max(box.high, max(start, last)));
        size = max(size, max(abs(start), abs(end)));
    }
    // A step that stops short keeps 2^-10 of a pair's size clear. That size is less than twice the sum of its boxes' longest sides.
    let clear = 0x1p-9f * skewline_largest(vec4f(box.high - box.low, 0.0));
    let pad = item.radius + clear + SWEEP_ERROR * SKEWLINE_EPSILON * (skewline_largest(vec4f(size, 0.0)) + item.radius);
    // No line covers it. One of zero length rules nothing out.
    return Bounds(Box(box.low - pad, box.high + pad), size, size, item.radius, true);
}
