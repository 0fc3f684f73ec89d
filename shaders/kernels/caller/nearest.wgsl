// The nearest item to a point, or the first that a ray hits.

#import caller/ask

// The steps in one batch. The reach shrinks only between batches.
const BATCH_STEPS: u32 = 24u;

fn find_best(reach: f32) -> SkewlineFound {
    shrinking.within = reach;
    walk.batches = 0xffffffffu;
    walk.batch_steps = BATCH_STEPS;
    let left = search(0u, Task(0u, 1u, 0u, tree.leaves, trail_from(tree.top, 0u)), true);
    return outcome_of_search(is_done(left) && is_sound(the_query));
}

fn ask_nearest(point: vec3f, reach: f32) -> SkewlineFound {
    if !prepare(point, point, reach) {
        return SkewlineFound();
    }
    options.within = reach;
    return find_best(reach);
}
