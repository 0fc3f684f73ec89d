// How many candidates one invocation collects before it tests any.

#import join/task

// A batch ends once it has so many leaves.
override BATCH: u32 = 32u;

// What the pairs of one node take.
const CANDIDATE_WORDS: u32 = 1u + (ROWS + 2u) / 4u;
const BATCH_WORDS: u32 = BATCH * CANDIDATE_WORDS;
