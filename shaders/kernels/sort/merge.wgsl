// One of the two passes that sort a small set on hardware, where a dispatch costs more than some hundred loads in each invocation.
// It merges sorted runs: each record counts those that come before it, by a binary search of each run.

#import dispatch
#import sort/records

struct Merging {
    // The lengths of the runs that it reads, which is a power of two, and of those that it writes.
    run: u32,
    merged: u32,
    // Pairs sort by these bits of their first word, and then by their second. If it is 0, records are numbers, low word first.
    first_bits: u32,
}

var<uniform> merging: Merging;
var<storage, read_write> sorted: array<vec2u>;

// The more significant word first.
fn key_of(record: vec2u) -> vec2u {
    return select(record.yx, vec2u(record.x & merging.first_bits, record.y), merging.first_bits != 0u);
}

fn run(at: u32) {
    let count = record_count();
    if at >= count {
        return;
    }
    let own = key_of(unsorted[at]);
    var place = at / merging.merged * merging.merged;
    let end = min(place + merging.merged, count);
    for (var start = place; start < end; start += merging.run) {
        var before = 0u;
        for (var stride = merging.run; stride != 0u && before < merging.run; stride >>= 1u) {
            let tried = start + before + stride - 1u;
            let other = key_of(unsorted[min(tried, end - 1u)]);
            let precedes = other.x < own.x || (other.x == own.x && (other.y < own.y || (other.y == own.y && tried < at)));
            before += select(0u, stride, precedes && tried < end);
        }
        place += before;
    }
    sorted[place] = unsorted[at];
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
