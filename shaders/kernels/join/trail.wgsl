// Where a walk is in the tree, and what it has yet to enter. That takes six words however deep the tree is, so a walk can stop anywhere.

#import index/layout

struct Trail {
    // Of the node to open next. It is 0 when the walk is over.
    level: u32,
    // The slots that lead there, with two bits for each level: each slot modulo 4, and each slot over 4.
    digits: u32,
    carries: u32,
    // A byte for each level, with a bit for each slot that waits there.
    waiting: vec3u,
}

// A child's key is the bits of its distance, with its slot in place of the last three.
const SLOT_MASK: u32 = 7u;
const NO_KEY: u32 = 0xffffffffu;

// For each level, the least three keys of the slots that wait. They only save work, so a walk that resumes does without them.
var<private> next_keys: array<vec3u, MOST_LEVELS>;

// A walk of all that is below one node.
fn trail_from(level: u32, number: u32) -> Trail {
    return Trail(level, number << (2u * level), 0u, vec3u());
}

fn node_number(trail: Trail) -> u32 {
    return (trail.digits >> (2u * trail.level)) + 4u * (trail.carries >> (2u * trail.level));
}

// A level's slots, placed as in `Trail::waiting`.
fn on_level(level: u32, slots: u32) -> vec3u {
    return select(vec3u(), vec3u(slots << (8u * ((level - 1u) % 4u))), vec3u(0u, 1u, 2u) == vec3u((level - 1u) / 4u));
}

// The four least of these and one more, in order.
fn with_key(least: vec4u, key: u32) -> vec4u {
    return min(least, max(vec4u(0u, least.xyz), vec4u(key)));
}

// Adds the children of the node that has been opened, and goes on to the deepest slot that waits.
// With `is_nearest_first` that is the one with the least key, and those beyond `reach` are dropped. Otherwise it is the first.
fn advance(trail: Trail, children: u32, keys: vec4u, reach: u32, is_nearest_first: bool) -> Trail {
    let waiting = trail.waiting | on_level(trail.level, children);
    let word = select(select(vec2u(waiting.z, 9u), vec2u(waiting.y, 5u), waiting.y != 0u), vec2u(waiting.x, 1u), waiting.x != 0u);
    let bit = firstTrailingBit(word.x) & 31u;
    let level = word.y + bit / 8u;
    var slot = bit % 8u;
    var taken = 1u << slot;
    if is_nearest_first {
        // Once the keys run out, the last is still a lower bound for the other slots.
        let own = select(next_keys[level - 1u].xyzz, keys, level == trail.level);
        next_keys[level - 1u] = own.yzw;
        let is_waiting = ((word.x >> ((bit & 24u) + (own.x & SLOT_MASK))) & 1u) != 0u;
        slot = select(slot, own.x & SLOT_MASK, is_waiting);
        taken = select(1u << slot, ALL_SLOTS, (own.y & ~SLOT_MASK) > reach);
    }
    let shift = 2u * (level - 1u);
    let path = (vec2u(trail.digits, trail.carries) & vec2u(~3u << shift)) | (vec2u(slot % 4u, slot / 4u) << vec2u(shift));
    return Trail(select(level - 1u, 0u, word.x == 0u), path.x, path.y, waiting & ~on_level(level, taken));
}

// Drops what is beyond a reach that has shrunk. The node that was to be opened next may be, and is found out when it is.
fn within_reach(trail: Trail, reach: u32) -> Trail {
    var kept = trail;
    #unroll
    for (var below = 0u; below < 11u; below++) {
        kept.waiting &= ~on_level(below + 2u, select(0u, ALL_SLOTS, (next_keys[below + 1u].x & ~SLOT_MASK) > reach));
    }
    return kept;
}
