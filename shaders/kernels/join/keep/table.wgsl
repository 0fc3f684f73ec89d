// A hash table with a slot for each pair of groups.

struct Table {
    // The number of slots, which is a power of two, less one.
    mask: u32,
}

// The two groups, and then whatever is kept for them.
override SLOT_WORDS: u32 = 3u;

var<uniform> table: Table;
// Every word starts as EMPTY.
var<storage, read_write> slots: array<atomic<u32>>;

const EMPTY: u32 = 0xffffffffu;
// Odd multipliers that mix the bits of the two groups.
const MIXERS = vec2u(0x9e3779b1u, 0x85ebca6bu);

// An integer that orders as the float does.
fn ordered(x: f32) -> u32 {
    let bits = bitcast<u32>(x);
    return select(bits | 0x80000000u, ~bits, bits > 0x80000000u);
}

// What the word holds after trying to take it for `group`. It is still EMPTY if the exchange failed for no reason.
fn claim(at: u32, group: u32) -> u32 {
    let swap = atomicCompareExchangeWeak(&slots[at], EMPTY, group);
    return select(swap.old_value, group, swap.exchanged);
}

fn first_place(groups: vec2u) -> u32 {
    let mixed = groups * MIXERS;
    return ((mixed.x ^ (mixed.y + (mixed.x >> 15u))) * MIXERS.x) >> 10u;
}

// Where the words that are kept for two groups start, or EMPTY if no slot is found in so many tries.
//
// WGSL has no 64-bit atomics, so a slot is claimed a word at a time. That needs no lock: whoever sets
// the second word has matched the first, and everyone else moves on.
fn find_slot(groups: vec2u, tries: u32) -> u32 {
    var place = first_place(groups);
    for (var tried = 0u; tried < tries && all(groups != vec2u(EMPTY)); tried++) {
        let slot = SLOT_WORDS * (place & table.mask);
        var owner = claim(slot, groups.x);
        if owner == groups.x {
            owner = claim(slot + 1u, groups.y);
            if owner == groups.y {
                return slot + 2u;
            }
        }
        place += u32(owner != EMPTY);
    }
    return EMPTY;
}
