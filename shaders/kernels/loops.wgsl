// After 65,535 iterations in all, Mesa silently ends every loop at its first turn.
// A kernel with long loops runs one more of two turns, which shows whether that has begun.

struct Loops {
    // Always 2, but the compiler must not know that.
    two: u32,
}

var<uniform> loops: Loops;

fn do_loops_run() -> bool {
    var turns = 0u;
    while turns < loops.two {
        turns++;
    }
    return turns == loops.two;
}
