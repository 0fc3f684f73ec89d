// The layout of items that have been copied into one buffer: each one's words, and then its radius.

// It is 0 if nothing has been gathered.
override GATHERED_WORDS: u32 = 0u;

const GATHERED_STRIDE: u32 = GATHERED_WORDS + 1u;
// In place of the radius, marks an invalid item.
const NOT_A_RADIUS: u32 = 0xffffffffu;
