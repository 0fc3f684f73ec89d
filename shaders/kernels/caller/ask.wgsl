// What each search from a caller's shader does before and after. No host fills the parameters, so it sets them itself.

#import geometry/found
#import join/search
#import loops
#import caller/query
#import caller/keep

// Returns false if the search cannot be answered. `reach` is any other length that it was given.
fn prepare(origin: vec3f, toward: vec3f, reach: f32) -> bool {
    let sizes = decode_sizes(tree_nodes[1]);
    tree.leaves = max(tree_header().built, 1u) - 1u;
    tree.top = sizes.top;
    loops.two = sizes.two;
    walk.steps = 0xffffffffu;
    worth_keeping = SKEWLINE_FAR;
    best_rank = NOBODY;
    let words = array(bitcast<vec3u>(origin), bitcast<vec3u>(toward));
    #unroll
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        the_query.words[axis] = words[0][axis];
        the_query.words[DIMENSIONS + axis] = words[1][axis];
    }
    let is_in_range = skewline_in_range(words[0].xyzz) && skewline_in_range(words[1].xyzz);
    the_query.valid = is_in_range && is_radius(bitcast<u32>(reach)) && tree_is_built();
    return the_query.valid;
}

fn outcome_of_search(is_whole: bool) -> SkewlineFound {
    var found = SkewlineFound();
    if best_rank.x != NOBODY.x {
        found = as_found(best_item, bitcast<f32>(best_rank.y));
    }
    found.kind = select(SKEWLINE_FOUND_UNKNOWN, max(found.kind, SKEWLINE_FOUND_NOTHING), is_whole && do_loops_run());
    return found;
}
