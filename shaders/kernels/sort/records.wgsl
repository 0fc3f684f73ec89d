// What each pass of a sort reads: 64-bit records.

#import counters

struct Records {
    count: u32,
    // Whether to sort only as many as the join has listed.
    are_listed: u32,
}

var<uniform> records: Records;
var<storage, read> unsorted: array<vec2u>;

fn record_count() -> u32 {
    if records.are_listed != 0u && atomicLoad(&counters.listed[1]) == 0u {
        return min(records.count, atomicLoad(&counters.listed[0]));
    }
    return records.count;
}
