// Queries that are read where the caller has them, in their own order. They pass for an index with no long items.

#import index/source

override HAS_GROUPS: bool = false;

struct QueriesSizes {
    leaves: u32,
    horizon: f32,
}

var<uniform> queries: QueriesSizes;
var<storage, read> groups: array<u32>;

fn queries_header() -> Header {
    return Header();
}

fn queries_is_built() -> bool {
    return true;
}

// An invalid item is all zeros, so that no test meets a NaN.
fn queries_item(place: u32) -> Item {
    var item = read_item(place);
    #unroll
    for (var at = 0u; at < INPUT_WORDS; at++) {
        item.words[at] = select(0u, item.words[at], item.valid);
    }
    item.radius = bitcast<f32>(select(0u, bitcast<u32>(item.radius), item.valid));
    if HAS_GROUPS {
        item.group = groups[place];
    }
    return item;
}
