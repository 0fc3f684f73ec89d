// Leaves out a triangle that has a corner at a segment's end, or at another triangle's corner.

#import geometry/sign
#import item

override QUERY_CORNERS: u32 = 2u;
override FOUND_CORNERS: u32 = 3u;

// Integers that compare as the coordinates do, even where a driver flushes subnormals.
fn order_of(item: Item, corner: u32) -> vec4i {
    return vec4i(skewline_order(vector(item, corner).xy), skewline_order(vector(item, corner).zw));
}

fn is_excluded(query: Item, found: Item) -> bool {
    var is_shared = false;
    #unroll
    for (var own = 0u; own < QUERY_CORNERS; own++) {
        #unroll
        for (var other = 0u; other < FOUND_CORNERS; other++) {
            is_shared |= all(order_of(query, own) == order_of(found, other));
        }
    }
    return is_shared;
}
