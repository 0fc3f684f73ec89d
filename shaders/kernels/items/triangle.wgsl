// The bounds of a triangle.

#import item
#import items/bounds

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    let corners = corners_of(item);
    let box = Box(min(corners[0], min(corners[1], corners[2])), max(corners[0], max(corners[1], corners[2])));
    // No line covers it. One of zero length rules nothing out.
    let size = max(abs(box.low), abs(box.high));
    return Bounds(box, size, size, 0.0, true);
}
