// What each pass of a radix sort reads: 64-bit records, and one byte of each as its digit.

#import counters

// Whether to sort only as many records as the join has listed.
override LISTED: bool = false;

const DIGITS: u32 = 256u;

struct Radix {
    count: u32,
    // The records are dealt into this many runs of equal length.
    runs: u32,
    // The lowest bit of this digit.
    shift: u32,
}

var<uniform> radix: Radix;
var<storage, read> unsorted: array<vec2u>;

fn record_count() -> u32 {
    if LISTED && atomicLoad(&counters.listed[1]) == 0u {
        return min(radix.count, atomicLoad(&counters.listed[0]));
    }
    return radix.count;
}

fn digit(record: vec2u) -> u32 {
    return (select(record.x, record.y, radix.shift >= 32u) >> (radix.shift & 31u)) & (DIGITS - 1u);
}
