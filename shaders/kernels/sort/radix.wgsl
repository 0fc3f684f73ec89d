// One digit of a stable radix sort, for software adapters. Each invocation owns a run of records:
// it counts their digits, and after a scan of all counts it moves them. There are no barriers, which
// are costly where one thread runs a whole workgroup.

#import dispatch
#import sort/digit

// False while counting, true while moving.
override MOVE: bool = true;

var<storage, read_write> sorted: array<vec2u>;
// For each digit and then each run: first how many records it has, and after the scan where they go.
var<storage, read_write> table: array<u32>;

fn run(invocation: u32) {
    let runs = run_count();
    if invocation >= runs {
        return;
    }
    var places: array<u32, DIGITS>;
    if MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            places[d] = table[d * runs + invocation];
        }
    }
    let end = min((invocation + 1u) * radix.run, record_count());
    for (var i = invocation * radix.run; i < end; i++) {
        let record = unsorted[i];
        let d = digit(record);
        let place = places[d];
        places[d] = place + 1u;
        if MOVE {
            sorted[place] = record;
        }
    }
    if !MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            table[d * runs + invocation] = places[d];
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
