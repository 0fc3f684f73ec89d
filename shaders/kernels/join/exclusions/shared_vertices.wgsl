// Leaves out moving parts of a mesh that have a vertex in common.

#import item

override QUERY_CORNERS: u32 = 2u;
override FOUND_CORNERS: u32 = 2u;

// They follow the six coordinates of each corner. An item with fewer than three repeats its last.
fn vertex_numbers(item: Item, corners: u32) -> vec3u {
    let at = 6u * corners + min(vec3u(0u, 1u, 2u), vec3u(corners - 1u));
    return vec3u(word(item, at.x), word(item, at.y), word(item, at.z));
}

fn is_excluded(query: Item, found: Item) -> bool {
    let own = vertex_numbers(query, QUERY_CORNERS);
    let other = vertex_numbers(found, FOUND_CORNERS);
    return any((own == other) | (own == other.yzx) | (own == other.zxy));
}
