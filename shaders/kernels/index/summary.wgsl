// What a build knows of a leaf or a node when it makes the level above.

#import index/layout

struct Summary {
    // It is reversed if there is no valid item below.
    box: Box,
    group: u32,
    least_id: u32,
}

// What the order of the leaves says of a block of 4^level of them. Node j begins somewhere in block j.
struct Block {
    deepest_cut: u32,
    // SAME_GROUP and RISING_GROUP, if each leaf is such a copy of the one before it.
    copies: u32,
}

const SAME_GROUP: u32 = 1u;
const RISING_GROUP: u32 = 2u;
const COPIES_SHIFT: u32 = 30u;
// It keeps a side outside its box where a tiny product is flushed to zero.
const GRID_MARGIN: f32 = 0x1p-10f;

fn nothing() -> Summary {
    return Summary(Box(vec3f(SKEWLINE_FAR), vec3f(-SKEWLINE_FAR)), MIXED, ID_MASK);
}

fn is_empty(summary: Summary) -> bool {
    return summary.box.low.x > summary.box.high.x;
}

fn merged(all: Summary, one: Summary) -> Summary {
    let group = select(select(MIXED, one.group, is_empty(all) || all.group == one.group), all.group, is_empty(one));
    return Summary(Box(min(all.box.low, one.box.low), max(all.box.high, one.box.high)), group, min(all.least_id, one.least_id));
}

// The finest grids that span a box with room for rounding, and whose lines are all numbers in f32.
fn grids_over(box: Box) -> vec3u {
    let least = max(max(box.high - box.low, vec3f()) * (2.0 / 250.0), max(abs(box.low), abs(box.high)) * 0x1p-21f);
    let exponents = max(bitcast<vec3u>(least) >> vec3u(23u), vec3u(1u));
    return (bitcast<vec3u>(lines_round(exponents, box)[0]) << vec3u(8u)) | exponents;
}

// The numbers of the last lines below a box, and of the first above it.
fn lines_round(grids: vec3u, box: Box) -> array<vec3i, 2> {
    let density = bitcast<vec3f>((vec3u(254u) - (grids & vec3u(255u))) << vec3u(23u));
    return array(vec3i(floor(box.low * density - GRID_MARGIN)), vec3i(floor(box.high * density + GRID_MARGIN)) + 1);
}
