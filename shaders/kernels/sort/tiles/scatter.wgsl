// The last of a digit's three dispatches on hardware: each workgroup moves its tile of records, and keeps equals in order.
//
// The tile is first sorted in workgroup memory, so that neighbouring lanes write neighbouring records.
// A workgroup has a lane for each digit.

#import dispatch
#import sort/digit
#import sort/tiles/prefix

// A tile has this many records for each lane. It is at least MASK_WORDS.
override TURNS: u32 = 8u;
// The words that hold a bit for each lane.
override MASK_WORDS: u32 = 8u;

// For each digit, its count in all earlier tiles. Each digit's total follows.
var<storage, read> table: array<u32>;
var<storage, read_write> sorted: array<vec2u>;

// First, for each digit, a mask of the lanes that hold it. Later, one word of each record.
var<workgroup> board: array<atomic<u32>, TURNS * DIGITS>;
// First each digit's count in this tile so far. Later, where its records start in the sorted tile.
var<workgroup> in_tile: array<u32, DIGITS>;
// What takes a digit's records from their places in the sorted tile to those in the output.
var<workgroup> to_output: array<u32, DIGITS>;

// How many records with this digit came in earlier turns, or in this turn to earlier lanes.
fn rank(lane: u32, own: u32) -> u32 {
    let own_word = lane / 32u;
    let bit = 1u << (lane % 32u);
    atomicOr(&board[own_word * DIGITS + own], bit);
    workgroupBarrier();
    var before = in_tile[own];
    var with_all = before;
    #unroll
    for (var word = 0u; word < MASK_WORDS; word++) {
        let mask = atomicLoad(&board[word * DIGITS + own]);
        before += countOneBits(mask & select(select(0u, bit - 1u, word == own_word), 0xffffffffu, word < own_word));
        with_all += countOneBits(mask);
    }
    workgroupBarrier();
    atomicStore(&board[own_word * DIGITS + own], 0u);
    if before + 1u == with_all {
        in_tile[own] = with_all;
    }
    workgroupBarrier();
    return before;
}

// Sends each word to its place in the sorted tile, and returns those at this lane's own places.
// Whole records would need all the workgroup memory that WebGPU guarantees, so each half goes in turn.
fn exchange(lane: u32, words: array<u32, TURNS>, places: array<u32, TURNS>) -> array<u32, TURNS> {
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        atomicStore(&board[places[turn]], words[turn]);
    }
    workgroupBarrier();
    var received: array<u32, TURNS>;
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        received[turn] = atomicLoad(&board[turn * WORKGROUP + lane]);
    }
    workgroupBarrier();
    return received;
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    let lane = ids.lane;
    let tile = agreed(lane, group_number(ids));
    let tiles = agreed(lane, run_count());
    if tile >= tiles {
        finish(ids);
        return;
    }
    let first = tile * TURNS * WORKGROUP;
    let len = record_count() - first;
    in_tile[lane] = 0u;
    #unroll
    for (var word = 0u; word < MASK_WORDS; word++) {
        atomicStore(&board[word * DIGITS + lane], 0u);
    }
    workgroupBarrier();

    var low: array<u32, TURNS>;
    var high: array<u32, TURNS>;
    var places: array<u32, TURNS>;
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        // The padding of the last tile sorts after every record.
        var record = vec2u(0xffffffffu);
        if turn * WORKGROUP + lane < len {
            record = unsorted[first + turn * WORKGROUP + lane];
        }
        low[turn] = record.x;
        high[turn] = record.y;
        places[turn] = rank(lane, digit(record));
    }

    let starts = sum_lanes(lane, vec2u(in_tile[lane], table[DIGITS * tiles + lane])).before;
    in_tile[lane] = starts.x;
    to_output[lane] = starts.y + table[lane * tiles + tile] - starts.x;
    workgroupBarrier();
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        places[turn] += in_tile[digit(vec2u(low[turn], high[turn]))];
    }
    low = exchange(lane, low, places);
    high = exchange(lane, high, places);
    #unroll
    for (var turn = 0u; turn < TURNS; turn++) {
        let place = turn * WORKGROUP + lane;
        let record = vec2u(low[turn], high[turn]);
        if place < len {
            sorted[place + to_output[digit(record)]] = record;
        }
    }
    finish(ids);
}
