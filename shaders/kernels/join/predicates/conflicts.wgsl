// The same test with the boundary moved outward by `margin`.
fn conflicts(a: Entry, b: Entry, margin: f32) -> bool {
    let vertical = select(SKEWLINE_NO_VERTICAL, max(params.vertical + margin, 0.0), params.vertical >= 0.0);
    return skewline_conflict_window(skewline_separation(a.p, b.p, params.vertical), b.q - a.q, params.within + margin, vertical, params.horizon).found;
}

fn judge(a: Entry, b: Entry) -> u32 {
    if !HOST_SETTLES {
        return select(MISS, HIT, conflicts(a, b, 0.0));
    }
    // A track's radius is 4 eps of the larger of its position and its travel.
    let doubt = 4.0 * (a.radius + b.radius) + 4.0 * SKEWLINE_EPSILON * max(params.within, params.vertical) + 0x1p-120f;
    return select(select(MISS, MAYBE, conflicts(a, b, doubt)), HIT, conflicts(a, b, -doubt));
}
