// What a predicate says of one pair. Each file in predicates/ gives it, as `predicate(a, b)`.

#import geometry/scale
#import item

// Whether the host will test the unsure pairs in f64. Without it, a predicate gives its best guess.
override HOST_REFINES: bool = true;
// Whether the host rounded the items from f64, so that each coordinate may be off by half an ulp.
override ROUNDED: bool = false;
// Whether a later dispatch has the exact signs. This one then needs no registers for them, and leaves that the rest of any walk that is unsure.
override LEAVES_EXACT: bool = false;

const NO: u32 = 0u;
const YES: u32 = 1u;
const UNSURE: u32 = 2u;

// Covers whatever a flushed subnormal can add to an error.
const FLUSH_ERROR: f32 = 0x1p-120f;

struct Outcome {
    verdict: u32,
    // What "least" compares: the distance less the two radii, or the time of a contact.
    gap: f32,
    // The most by which the host's value of it can differ. With no host it is 0, unless the test ran out of steps.
    error: f32,
}

// The largest gap that is still of use. A keeper may lower it, and a predicate may then say no sooner.
var<private> worth_keeping: f32 = SKEWLINE_FAR;

// The largest coordinate of an item's first three vectors.
fn magnitude(item: Item) -> f32 {
    return skewline_largest(max(max(abs(vector(item, 0u)), abs(vector(item, 1u))), abs(vector(item, 2u))));
}

// How far off the coordinates of two items can be from each other, after any rounding.
fn slop_of(a: Item, b: Item) -> f32 {
    return select(0.0, SKEWLINE_EPSILON * max(magnitude(a), magnitude(b)), ROUNDED);
}
