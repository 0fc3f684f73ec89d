// Each item within a radius of a point. A batch holds one candidate, so the search can stop after each.

#import caller/ask

fn ask_next(asked: ptr<function, SkewlineSearch>) -> bool {
    var task = Task(0u, 1u, (*asked).next_leaf, 0u);
    let is_valid = prepare((*asked).point, (*asked).point, (*asked).radius);
    task.end = select(0u, tree.leaves, is_valid);
    options.within = (*asked).radius;
    walk.reach_x = (*asked).radius;
    walk.reach_y = (*asked).radius;
    walk.reach_z = (*asked).radius;
    walk.batches = 1u;
    walk.batch_steps = 0xffffffffu;
    while task.start < task.end && best_rank.x == NOBODY.x {
        task = search(0u, task, true);
    }
    (*asked).next_leaf = task.start;
    (*asked).found = outcome_of_search(is_valid && (task.start >= task.end || best_rank.x != NOBODY.x));
    return (*asked).found.kind == SKEWLINE_FOUND_ITEM;
}
