// The second of a digit's three dispatches on hardware: each workgroup sums one digit's counts over the tiles.
// A look-back scan would save this dispatch, but can hang where workgroups do not all make progress.

#import dispatch
#import sort/digit
#import sort/tiles/prefix

// For each digit, its count in each tile, which becomes its count in all earlier tiles. Each digit's total follows.
var<storage, read_write> table: array<u32>;

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    let own = group_number(ids);
    let tiles = agreed(ids.lane, run_count());
    var total = 0u;
    for (var first = 0u; first < tiles; first += WORKGROUP) {
        let at = own * tiles + first + ids.lane;
        let is_present = own < DIGITS && first + ids.lane < tiles;
        var count = 0u;
        if is_present {
            count = table[at];
        }
        let sums = sum_lanes(ids.lane, vec2u(count, 0u));
        if is_present {
            table[at] = total + sums.before.x;
        }
        total += sums.total.x;
    }
    if own < DIGITS && ids.lane == 0u {
        table[DIGITS * tiles + own] = total;
    }
    finish(ids);
}
