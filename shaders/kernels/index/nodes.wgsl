// Makes the nodes of some levels. Workgroups cannot wait for each other, so each large level is a dispatch of its own.
// One workgroup then makes all the small ones, and closes the build by writing the header.

#import dispatch
#import index/header
#import index/summary
#import join/side as own
// Supplies `item_bounds`.
#import bounds = items/segment

override ITEM_UNITS: u32 = 2u;
override HAS_GROUPS: bool = false;

struct Levels {
    first: u32,
    last: u32,
    // The invocations that share them.
    stride: u32,
}

var<uniform> levels: Levels;
// Two vec4u for each node, at its place: its box, its group, and its least id below its block.
var<storage, read_write> summaries: array<vec4u>;

// Whether the item at `place` has the radius and the words of the one before it.
fn is_copy(place: u32) -> bool {
    var is_same = own_items[place * OWN_UNITS].x < VOID && own_items[(place - 1u) * OWN_UNITS].x < VOID;
    #unroll
    for (var at = 0u; at < ITEM_UNITS; at++) {
        let differ = own_items[place * OWN_UNITS + at] ^ own_items[(place - 1u) * OWN_UNITS + at];
        is_same &= all(differ.yzw == vec3u()) && (at == 0u || differ.x == 0u);
    }
    return is_same;
}

// Of the leaves from 4 × `number` on. Copies have one place on the curve, so only their ids cut them.
fn copies_among_leaves(number: u32, deepest_cut: u32) -> u32 {
    var copies = select(0u, SAME_GROUP | RISING_GROUP, deepest_cut < ID_BITS && number != 0u);
    for (var place = 4u * number; place < 4u * number + 4u && copies != 0u; place++) {
        let rise = select(select(0u, RISING_GROUP, own_group(place) > own_group(place - 1u)), SAME_GROUP, own_group(place) == own_group(place - 1u));
        copies &= select(0u, rise, is_copy(place));
    }
    return copies;
}

// A block past the last one has no cut and no copies.
fn block_of(level: u32, number: u32) -> Block {
    var word = 0u;
    if number < level_len(own.leaves, level) {
        if level == 0u {
            word = own_items[number * OWN_UNITS].x & ~VOID;
        } else {
            word = summaries[2u * node_place(own.leaves, level, number) + 1u].w;
        }
    }
    return Block((word >> ID_BITS) & CUT_MASK, word >> COPIES_SHIFT);
}

fn summary_of(level: u32, number: u32) -> Summary {
    if level == 0u {
        let item = own_item(number);
        if !item.valid {
            return nothing();
        }
        return Summary(item_bounds(item, own.horizon).box, select(0u, item.group, HAS_GROUPS), item.id);
    }
    let at = 2u * node_place(own.leaves, level, number);
    let low = summaries[at];
    let high = summaries[at + 1u];
    return Summary(Box(bitcast<vec3f>(low.xyz), bitcast<vec3f>(high.xyz)), low.w, high.w & ID_MASK);
}

// Its loops are not unrolled, since a driver would take seconds to compile so many loads.
fn make_node(level: u32, number: u32) {
    // The deepest cut of this block and of the next, each above 7 less its slot, so that the first of equals wins.
    var cuts = vec2u();
    // Two bits for each block below, from the one before the first slot on.
    var copies = 0u;
    for (var at = 0u; at <= 8u; at++) {
        let block = block_of(level - 1u, 4u * number + at - 1u);
        cuts = max(cuts, select(vec2u(), vec2u((block.deepest_cut << 3u) | (8u - at)), vec2(at != 0u && at <= 4u, at > 4u)));
        copies |= block.copies << (2u * at);
    }
    let first = select(7u - (cuts.x & 7u), 0u, number == 0u);
    let is_last = number + 1u == level_len(own.leaves, level);
    let end = select(7u - (cuts.y & 7u), level_len(own.leaves, level - 1u) - 4u * number, is_last);

    var boxes: array<Box, SLOTS>;
    var whole = nothing();
    for (var slot = first; slot < end; slot++) {
        let child = summary_of(level - 1u, 4u * number + slot);
        boxes[slot] = child.box;
        whole = merged(whole, child);
    }

    let grids = grids_over(whole.box);
    let first_lines = bitcast<vec3i>(grids) >> vec3u(8u);
    // A child lies in its own block and the next, so the block before those holds copies that are all earlier.
    let follows_copies = copies & (copies >> 2u) & (copies >> 4u);
    var sides: array<vec3u, 4>;
    var spare = 0u;
    for (var slot = first; slot < end; slot++) {
        let box = boxes[slot];
        let lines = lines_round(grids, box);
        let place = select(1u << (8u * (slot % 4u)), 0u, box.low.x > box.high.x);
        let halves = select(vec2u(place, 0u), vec2u(0u, place), slot >= 4u);
        sides[0] |= vec3u(lines[0] - first_lines) * halves.x;
        sides[1] |= vec3u(lines[0] - first_lines) * halves.y;
        sides[2] |= vec3u(lines[1] - first_lines) * halves.x;
        sides[3] |= vec3u(lines[1] - first_lines) * halves.y;
        spare |= select(0u, 1u << slot, ((follows_copies >> (2u * slot)) & 3u) != 0u);
    }
    sides[1] |= vec3u(whole.least_id, whole.least_id >> 16u, 0u) << vec3u(24u);
    sides[3] |= vec3u(whole.least_id >> 8u, spare, 0u) << vec3u(24u);
    let at = node_address(own.leaves, level, number);
    nodes[at] = vec4u(grids, whole.group);
    #unroll
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        nodes[at + 1u + axis] = vec4u(sides[0][axis], sides[1][axis], sides[2][axis], sides[3][axis]);
    }

    var own_copies = (copies >> 2u) & (copies >> 4u) & (copies >> 6u) & (copies >> 8u);
    if level == 1u {
        own_copies = copies_among_leaves(number, cuts.x >> 3u);
    }
    let place = 2u * node_place(own.leaves, level, number);
    summaries[place] = vec4u(bitcast<vec3u>(whole.box.low), whole.group);
    summaries[place + 1u] = vec4u(bitcast<vec3u>(whole.box.high), whole.least_id | ((cuts.x >> 3u) << ID_BITS) | (own_copies << COPIES_SHIFT));
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    // Mesa 22.3 runs the rest of a loop's body after the last lane has left it, so these loops test at their ends.
    var level = levels.first;
    loop {
        let len = select(0u, level_len(own.leaves, level), level <= levels.last);
        var number = invocation_number(ids);
        loop {
            if number < len {
                make_node(level, number);
            }
            continuing {
                number += levels.stride;
                break if number >= len;
            }
        }
        storageBarrier();
        continuing {
            level++;
            break if level > levels.last;
        }
    }
    if invocation_number(ids) == 0u && levels.stride == WORKGROUP {
        write_header(own.leaves, own.top, OWN_HAS_RADII);
    }
    finish(ids);
}
