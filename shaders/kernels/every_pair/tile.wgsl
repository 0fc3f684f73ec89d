// Every distance between two sets of segments, as a matrix.
// An invocation keeps ROWS queries in registers and streams a span of the other set past them, so
// each loaded segment is used ROWS times. Neighbouring invocations hold neighbouring queries.

#import dispatch
#import geometry/nearest
#import join/rank
#import join/side as queries
#import join/side as tree

override ROWS: u32 = 8u;

// The streamed set is cut into so many slices of `span` segments.
struct Tile {
    span: u32,
    slices: u32,
}

var<uniform> tile: Tile;
// The bits of each distance, with a row for each streamed segment.
var<storage, read_write> matrix: array<u32>;

struct Prepared {
    start: vec4f,
    direction: SkewlineDirection,
    id: u32,
}

// An index that was never built holds no ids, so its items count as invalid ones, in the order of their places.
fn prepared(item: Item, place: u32, are_built: bool) -> Prepared {
    let id = select(place | VOID, item.id, are_built);
    return Prepared(vector(item, 0u), skewline_direction(vector(item, 1u) - vector(item, 0u)), id);
}

fn run(invocation: u32) {
    let lanes = (queries.leaves + ROWS - 1u) / ROWS;
    let slice = invocation / lanes;
    if slice >= tile.slices {
        return;
    }
    let first = invocation % lanes;
    let are_built = queries_is_built() && tree_is_built();
    var rows: array<Prepared, ROWS>;
    #unroll
    for (var row = 0u; row < ROWS; row++) {
        // Rows past the end repeat the invocation's first, and so write what it writes.
        let place = select(first, first + row * lanes, first + row * lanes < queries.leaves);
        rows[row] = prepared(queries_item(place), place, are_built);
    }
    var pairs: array<SkewlinePair, ROWS>;
    var steps: array<vec2f, ROWS>;
    var gaps: array<vec4f, ROWS>;
    let start = slice * tile.span;
    for (var place = start; place < min(start + tile.span, tree.leaves); place++) {
        let other = prepared(tree_item(place), place, are_built);
        // `skewline_distance`, a stage at a time for all rows, since each stage of one row waits for the last.
        #unroll
        for (var row = 0u; row < ROWS; row++) {
            pairs[row] = skewline_segments(rows[row].direction, other.direction, other.start - rows[row].start);
            steps[row].x = skewline_toward_line(pairs[row]).x;
        }
        #unroll
        for (var row = 0u; row < ROWS; row++) {
            steps[row].y = skewline_onto_b(pairs[row], steps[row].x);
        }
        #unroll
        for (var row = 0u; row < ROWS; row++) {
            steps[row].x = skewline_onto_a(pairs[row], steps[row].y);
        }
        #unroll
        for (var row = 0u; row < ROWS; row++) {
            gaps[row] = skewline_gap(pairs[row], steps[row].x, steps[row].y);
        }
        #unroll
        for (var row = 0u; row < ROWS; row++) {
            // NaN when the other item is invalid.
            let distance = bitcast<u32>(skewline_length(gaps[row])) | select(0u, UNKNOWN.y, other.id >= VOID);
            let cell = (other.id & ID_MASK) * queries.leaves + (rows[row].id & ID_MASK);
            matrix[cell] = select(distance, UNKNOWN.y, rows[row].id >= VOID);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    check_loops();
    finish(ids);
}
