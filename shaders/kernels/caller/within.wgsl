// Each item within a radius of a point. The search keeps its trail and its untested leaves, so it can stop after each.

#import caller/ask

fn ask_next(asked: ptr<function, SkewlineSearch>) -> bool {
    let is_valid = prepare((*asked).point, (*asked).point, (*asked).radius);
    options.within = (*asked).radius;
    walk.reach_x = (*asked).radius;
    walk.reach_y = (*asked).radius;
    walk.reach_z = (*asked).radius;
    let path = (*asked).path;
    let level = select(tree.top, path.x, (*asked).has_begun);
    var task = Task(0u, 1u, 0u, select(0u, tree.leaves, is_valid), Trail(level, path.y, path.z, (*asked).waiting));
    var pairs = Candidates(path.w, 0u, 0u);
    make_probes(task);
    while (has_pairs(pairs) || !is_done(task)) && best_rank.x == NOBODY.x {
        while !has_pairs(pairs) && !is_done(task) {
            pairs = open_node(&task);
        }
        if has_pairs(pairs) {
            pairs = test_first(0u, pairs);
        }
    }
    (*asked).has_begun = true;
    (*asked).path = vec4u(task.trail.level, task.trail.digits, task.trail.carries, pairs.x);
    (*asked).waiting = task.trail.waiting;
    (*asked).found = outcome_of_search(is_valid);
    return (*asked).found.kind == SKEWLINE_FOUND_ITEM;
}
