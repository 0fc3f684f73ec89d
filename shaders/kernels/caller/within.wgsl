// Each item within a radius of a point. The search keeps its trail and its untested leaves, so it can stop after each.

#import caller/ask

// The candidates of twelve nodes, the newest first. Walking that far at once keeps neighbouring invocations in step.
alias Untested = array<vec4u, 3>;

fn pushed(old: Untested, word: u32) -> Untested {
    return Untested(vec4u(word, old[0].xyz), vec4u(old[0].w, old[1].xyz), vec4u(old[1].w, old[2].xyz));
}

fn popped(old: Untested) -> Untested {
    return Untested(vec4u(old[0].yzw, old[1].x), vec4u(old[1].yzw, old[2].x), vec4u(old[2].yzw, 0u));
}

fn ask_next(asked: ptr<function, SkewlineSearch>) -> bool {
    let is_valid = prepare((*asked).point, (*asked).point, (*asked).radius);
    options.within = (*asked).radius;
    walk.reach_x = (*asked).radius;
    walk.reach_y = (*asked).radius;
    walk.reach_z = (*asked).radius;
    let path = (*asked).path;
    let level = select(tree.top, path.x, (*asked).has_begun);
    var task = Task(0u, 1u, 0u, select(0u, tree.leaves, is_valid), Trail(level, path.y, path.z, (*asked).waiting));
    var untested = (*asked).untested;
    make_probes(task);
    while (untested[0].x != 0u || !is_done(task)) && best_rank.x == NOBODY.x {
        let has_none = untested[0].x == 0u;
        while has_none && untested[2].w == 0u && !is_done(task) {
            let pairs = open_node(&task);
            if has_pairs(pairs) {
                untested = pushed(untested, pairs.x);
            }
        }
        if untested[0].x != 0u {
            let rest = test_first(0u, Candidates(untested[0].x, 0u, 0u));
            untested[0].x = rest.x;
            if !has_pairs(rest) {
                untested = popped(untested);
            }
        }
    }
    (*asked).has_begun = true;
    (*asked).untested = untested;
    (*asked).path = vec3u(task.trail.level, task.trail.digits, task.trail.carries);
    (*asked).waiting = task.trail.waiting;
    (*asked).found = outcome_of_search(is_valid);
    return (*asked).found.kind == SKEWLINE_FOUND_ITEM;
}
