// One byte of each record, as its digit in a pass of a radix sort.

#import sort/records

const DIGITS: u32 = 256u;

struct Radix {
    // The records are dealt into runs of this length.
    run: u32,
    // The lowest bit of this digit.
    shift: u32,
}

var<uniform> radix: Radix;

// Only the runs that have records count, however much room there is.
fn run_count() -> u32 {
    return (record_count() + radix.run - 1u) / radix.run;
}

fn digit(record: vec2u) -> u32 {
    return (select(record.x, record.y, radix.shift >= 32u) >> (radix.shift & 31u)) & (DIGITS - 1u);
}
