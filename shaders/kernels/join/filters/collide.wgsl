// Rules out moving pairs that one fixed direction parts throughout, which is nearly all that never touch.
//
// The corners of their polygon of differences move straight. So if all are beyond the gap along a direction at
// time 0 and at the horizon, they are so in between. The heights err by less than a step's margin allows for.

#import contact
#import join/outcome

const HAS_FILTER: bool = true;

// For each of four directions, the least height of a corner.
fn least_heights(directions: SkewlineCorners, corners: SkewlineCorners) -> vec4f {
    let corner = transpose(corners);
    return min(min(directions * corner[0], directions * corner[1]), min(directions * corner[2], directions * corner[3]));
}

fn is_ruled_out(a: Item, b: Item) -> bool {
    let sweep = sweep_of(a, b, ROUNDED);
    let horizon = horizon_for(worth_keeping);
    let last = sweep.corners + sweep.motion * horizon;
    let needed = sweep.reach + SKEWLINE_COLLIDE_MARGIN * sweep.size + 1.01 * floor_of(sweep);
    let halfway = skewline_polygon(sweep.corners + sweep.motion * (0.5 * horizon), sweep.motion);
    let normal = skewline_to_plane(halfway)[0];
    let toward = halfway.corners + skewline_times(halfway.sides, halfway.feet);
    let to_sides = skewline_times(toward, skewline_unit_factors(skewline_dots(toward, toward)));
    return skewline_least(min(sweep.corners * normal, last * normal)) > needed
        || any(min(least_heights(to_sides, sweep.corners), least_heights(to_sides, last)) > vec4f(needed));
}
