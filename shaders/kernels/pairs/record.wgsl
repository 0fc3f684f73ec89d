// Lays an answer out as its Rust struct. The host generates the real one from that struct's fields,
// so that the layout is written only there; this one holds the kind alone.

#import query = pairs/nearest

override RECORD_WORDS: u32 = 1u;

fn record_words(answer: Answer) -> array<u32, RECORD_WORDS> {
    return array(answer.kind);
}
