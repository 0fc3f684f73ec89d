// Keeps the least gap for each pair of groups.
//
// A hash table holds the least upper bound so far for each pair of groups, and a pair is listed only if
// it might be below that. So the true least is always listed, with few others, and the host picks it out.

#import join/keep/list

struct Table {
    // The number of slots, which is a power of two, less one.
    mask: u32,
}

var<uniform> table: Table;
// Three words a slot: the two groups and the bound. They start as EMPTY.
var<storage, read_write> slots: array<atomic<u32>>;

const EMPTY: u32 = 0xffffffffu;
// A pair that finds no slot in this many tries is simply listed.
const TRIES: u32 = 8u;
// Odd multipliers that mix the bits of the two groups.
const MIXERS = vec2u(0x9e3779b1u, 0x85ebca6bu);

// An integer that orders as the float does.
fn ordered(x: f32) -> u32 {
    let bits = bitcast<u32>(x);
    return select(bits | 0x80000000u, ~bits, bits > 0x80000000u);
}

// Whether the word holds `group` now, after taking it if it was empty.
fn claims(at: u32, group: u32) -> bool {
    let swap = atomicCompareExchangeWeak(&slots[at], EMPTY, group);
    return swap.exchanged || swap.old_value == group;
}

fn has_enough() -> bool {
    return false;
}

// WGSL has no 64-bit atomics, so a slot is claimed a word at a time. That needs no lock: whoever sets
// the second word has matched the first, and everyone else moves on.
fn keep(ids: vec2u, groups: vec2u, outcome: Outcome) {
    var least = EMPTY;
    let mixed = groups * MIXERS;
    let hash = (mixed.x ^ (mixed.y + (mixed.x >> 15u))) * MIXERS.x;
    for (var step = 0u; step < TRIES && all(groups != vec2u(EMPTY)); step++) {
        let slot = 3u * (((hash >> 10u) + step) & table.mask);
        if claims(slot, groups.x) && claims(slot + 1u, groups.y) {
            // An unsure pair may be no hit, so it must not displace one.
            least = atomicMin(&slots[slot + 2u], select(EMPTY, ordered(outcome.gap + outcome.error), outcome.verdict == YES));
            break;
        }
    }
    if ordered(outcome.gap - outcome.error) <= least {
        list(ids, outcome.verdict);
    }
}

fn finish_keeping() {}
