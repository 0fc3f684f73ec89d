// Turns a triangle list into a line list in which each edge comes once. Its later twins become TWIN.
//
// The first dispatch leaves the lowest number of each edge in a hash table, and the second writes the list.
// An edge that finds no slot stays, which at worst repeats its contacts.

#import dispatch
#import input
#import join/keep/table

override WRITES: bool = true;

var<storage, read_write> lines: array<vec2u>;

const TRIES: u32 = 32u;

fn run(edge: u32) {
    if edge >= min(input.items, input.used) {
        return;
    }
    let ends = vec2u(input_vertex(edge, 0u), input_vertex(edge, 1u));
    let slot = find_slot(select(ends, ends.yx, ends.y < ends.x), TRIES);
    var first = edge;
    if slot != EMPTY {
        first = atomicMin(&slots[slot], edge);
    }
    if WRITES {
        lines[edge] = select(ends, vec2u(TWIN), first < edge);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
