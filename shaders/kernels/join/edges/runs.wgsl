// For runs of a path's edges. The predicate takes those pairs of edges whose boxes are within reach.

#import items/bounds
#import join/outcome
#import predicate = join/predicates/near

// The edges in the longest run of each side, from 1 to 4.
override A_EDGES: u32 = 4u;
override B_EDGES: u32 = 4u;
// Whether one pair of edges that is a hit settles it. Otherwise the least gap is wanted.
override STOPS_AT_FIRST: bool = true;

struct Runs {
    within: f32,
}

var<uniform> runs: Runs;

fn edge_box(run: Item, edge: u32) -> Box {
    return capsule(vector(run, edge).xyz, vector(run, edge + 1u).xyz, run.radius).box;
}

// Words chosen at run time would put the run in memory.
fn edge_of(run: Item, wanted: u32) -> Item {
    var edge = run;
    #unroll
    for (var later = 0u; later < 3u; later++) {
        #unroll
        for (var at = 0u; at < 6u; at++) {
            edge.words[at] = select(edge.words[at], word(run, (later + 1u) * DIMENSIONS + at), wanted == later + 1u);
        }
    }
    return edge;
}

// A bit for each pair of edges, at four times A's plus B's.
fn close_edges(a: Item, b: Item) -> u32 {
    let reach = min(runs.within, worth_keeping);
    var close = 0u;
    #unroll
    for (var own = 0u; own < A_EDGES; own++) {
        let box = edge_box(a, own);
        let size = skewline_largest(vec4f(max(abs(box.low), abs(box.high)), 0.0));
        let margin = reach + 8.0 * SKEWLINE_EPSILON * (reach + size + b.radius) + FLUSH_ERROR;
        #unroll
        for (var other = 0u; other < B_EDGES; other++) {
            let apart = (edge_box(b, other).low > box.high + margin) | (edge_box(b, other).high < box.low - margin);
            close |= select(1u << (4u * own + other), 0u, apart.x | apart.y | (DIMENSIONS == 3u && apart.z));
        }
    }
    return close;
}

fn test_items(a: Item, b: Item) -> Outcome {
    var best = Outcome(NO, SKEWLINE_FAR, 0.0);
    for (var untried = close_edges(a, b); untried != 0u && !(STOPS_AT_FIRST && best.verdict == YES); untried &= untried - 1u) {
        let edges = firstTrailingBit(untried);
        let outcome = predicate(edge_of(a, select(edges / 4u, 0u, A_EDGES == 1u)), edge_of(b, edges % 4u));
        best.verdict = select(best.verdict, outcome.verdict, best.verdict != YES && outcome.verdict != NO);
        best.gap = min(best.gap, outcome.gap);
        best.error = max(best.error, outcome.error);
    }
    return best;
}
