// The one query of a caller's shader. It passes for an index with a single item.

#import index/layout

struct QueriesSizes {
    horizon: f32,
}

var<uniform> queries: QueriesSizes;
var<private> the_query: Item;

fn queries_is_built() -> bool {
    return true;
}

fn queries_item(place: u32) -> Item {
    return the_query;
}
