// How many candidates one invocation collects before it tests any.

#import join/task

// A batch ends once it has so many leaves.
override BATCH: u32 = 32u;

// What the pairs of one node take.
const CANDIDATE_WORDS: u32 = 1u + (ROWS + 2u) / 4u;
// A packet finds two leaves or more in most nodes.
const BATCH_NODES: u32 = select(BATCH, BATCH / 2u, ROWS > 1u);
const BATCH_WORDS: u32 = BATCH_NODES * CANDIDATE_WORDS;
