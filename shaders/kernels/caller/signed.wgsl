// The sign of a point's distance from a closed mesh.

#import caller/ask

// Takes what the search for the nearest has found.
fn ask_sign(point: vec3f, within: f32, nearest: SkewlineFound) -> SkewlineFound {
    if nearest.kind == SKEWLINE_FOUND_UNKNOWN || !prepare(point, point, 0.0) {
        return SkewlineFound();
    }
    winding = 0;
    walk.reach_z = 4e30;
    walk.batches = 0xffffffffu;
    walk.batch_steps = 0xffffu;
    let left = search(0u, Task(0u, 1u, 0u, tree.leaves, trail_from(tree.top, 0u)), true);
    if !is_done(left) || !do_loops_run() {
        return SkewlineFound();
    }
    var found = nearest;
    let distance = select(within, nearest.distance, nearest.kind == SKEWLINE_FOUND_ITEM);
    found.distance = select(distance, -distance, winding != 0 && distance != 0.0);
    return found;
}
