// Gives each item a group: that of its first vertex, or the number of its strip.
// Where restart indices part the strips, it only marks those, and a prefix sum then counts them.

#import dispatch
#import input

override HAS_VERTEX_GROUPS: bool = false;

var<storage, read> vertex_groups: array<u32>;
var<storage, read_write> item_groups: array<u32>;

fn group_of(item: u32) -> u32 {
    if HAS_VERTEX_GROUPS {
        return vertex_groups[min(input_vertex(item, 0u), input.vertices - 1u)];
    }
    return item / input.segments + u32(input_is_restart(item, 0u));
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    let item = invocation_number(ids);
    if item < input.items {
        item_groups[item] = group_of(item);
    }
    finish(ids);
}
