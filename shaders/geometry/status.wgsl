// What the recording layer writes besides results, for your next pass to bind.

// The buffer `Hits::status`. Its first four fields are the arguments of an indirect draw.
struct SkewlineStatus {
    vertex_count: u32,
    // How many pairs are in the buffer.
    stored: u32,
    first_vertex: u32,
    first_instance: u32,
    // How many pairs there are, in 64 bits.
    total_low: u32,
    total_high: u32,
    invalid: u32,
    complete: u32,
}

// The buffer of a `SafeStep`.
struct SkewlineStepStatus {
    time: f32,
    unfinished: u32,
    invalid: u32,
    complete: u32,
}

// The index of a neighbour that there is not.
const SKEWLINE_NOBODY: u32 = 0xffffffffu;

// With no index, the distance is infinite if nothing was in reach, and NaN if the query was invalid or did not finish.
struct SkewlineNeighbour {
    index: u32,
    distance: f32,
}
