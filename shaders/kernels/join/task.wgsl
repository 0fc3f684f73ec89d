// The work of one invocation of the walk.

// How many neighbouring queries walk together. At most 8.
override ROWS: u32 = 8u;

// Some consecutive queries, and the range of leaves that they have yet to search.
// A range that runs past the last leaf goes on from the first.
struct Task {
    query: u32,
    rows: u32,
    start: u32,
    end: u32,
}
