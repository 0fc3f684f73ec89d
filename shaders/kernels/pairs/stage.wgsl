// What a query's `evaluate` may need to know about the dispatch that it runs in.

// This is the second dispatch, for the pairs that f32 could not decide.
override EXACT: bool = false;
// The host rounded the input from f64, so each coordinate may be off by half an ulp.
override ROUNDED: bool = false;
