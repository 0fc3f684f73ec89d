// The first of a digit's three dispatches on hardware: each workgroup counts the digits in its tile of records.
// A workgroup has a lane for each digit.

#import dispatch
#import sort/digit

// A tile has this many records for each lane.
override TURNS: u32 = 8u;

// For each digit, its count in each tile.
var<storage, read_write> table: array<u32>;

var<workgroup> histogram: array<atomic<u32>, DIGITS>;

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    let tile = group_number(ids);
    let count = record_count();
    atomicStore(&histogram[ids.lane], 0u);
    workgroupBarrier();
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        // Neighbouring lanes read neighbouring records.
        let at = (tile * TURNS + turn) * WORKGROUP + ids.lane;
        if at < count {
            atomicAdd(&histogram[digit(unsorted[at])], 1u);
        }
    }
    workgroupBarrier();
    if tile < run_count() {
        table[ids.lane * run_count() + tile] = atomicLoad(&histogram[ids.lane]);
    }
    finish(ids);
}
