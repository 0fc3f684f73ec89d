// First contact of two moving edges, or of a moving vertex and face, by conservative advancement.
//
// The differences between a point of B and a point of A fill a parallelogram or a triangle whose corners
// move straight. The shapes are within a gap when that polygon is within the gap of the origin.
// Each step finds a direction along which all its corners are beyond the gap, and goes on for as long as they
// stay so. The direction turns with the polygon, so shapes that slide or spin close together take few steps.
//
// Never late. Any direction that has all corners beyond the gap proves that there is no contact, however it
// was computed. So only the heights along it need a bound. Let S be the farthest corner at either end of the
// step, which is at most L, and let each operation err by eps. In eps S, for each unit of the direction's terms:
//    6  a corner's path: its two ends, their difference (at most 2 S), a product and a sum
//    9  the dot products with a corner and with its motion
//   12  three sums of terms that come to at most 4 S
//    2  the rounding of the new time
//   19  the gap, which is below S, times the error in the direction's length
// That is 48, within SKEWLINE_COLLIDE_MARGIN. A root errs by 10 eps of itself, and is shortened by 16.
//
// Never idle. A hit names a point of the polygon within the gap plus SKEWLINE_COLLIDE_TOLERANCE. That point's
// distance errs by at most 34 eps S: 18 from three corners, 10 from combining them, and 6 from the length
// and from subnormals. Together they are 122 eps S, below 2^-16 L.

const SKEWLINE_COLLIDE_MISS: u32 = 1u;
const SKEWLINE_COLLIDE_HIT: u32 = 2u;
// Out of steps. There is no contact before the time given, so treat it as a hit then.
const SKEWLINE_COLLIDE_UNFINISHED: u32 = 3u;

const SKEWLINE_COLLIDE_STEPS: u32 = 32u;
const SKEWLINE_COLLIDE_MARGIN: f32 = 56.0 * SKEWLINE_EPSILON;
const SKEWLINE_COLLIDE_TOLERANCE: f32 = 88.0 * SKEWLINE_EPSILON;
// Squares below this count as 0. It is far below the tolerance, and keeps every later square inside f32.
const SKEWLINE_COLLIDE_TINY: f32 = 0x1p-72f;

// For a miss the time is 1 and the rest is zero. `normal` points from A to B. `s` and `t` are the
// parameters along the two edges, or the weights of the face's second and third corners.
struct SkewlineCollision {
    normal: vec3f,
    time: f32,
    s: f32,
    @size(8) t: f32,
    kind: u32,
}

// Four vectors, one for each corner of the polygon, as columns of x, y and z. A triangle repeats its last corner.
alias SkewlineCorners = mat3x4f;

// A direction that turns: after a time x it is [0] + x [1] + x^2 [2]. The first is a unit vector, or zero.
alias SkewlineTurning = mat3x3f;

// A pair's polygon at time 0 and how far its corners move, with S and the gap, all scaled to a size near 1.
struct SkewlineSweep {
    corners: SkewlineCorners,
    motion: SkewlineCorners,
    size: f32,
    reach: f32,
}

// The polygon at one time.
struct SkewlinePolygon {
    corners: SkewlineCorners,
    motion: SkewlineCorners,
    // From each corner to the next, with the reciprocals of their squares.
    sides: SkewlineCorners,
    inverse_squares: vec4f,
    // How many of each side lie under the origin; at least 0.
    feet: vec4f,
    // The side from the first corner to the last is `across` plus `skew` times the first side.
    across: vec3f,
    skew: f32,
}

fn skewline_dots(p: SkewlineCorners, q: SkewlineCorners) -> vec4f {
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2];
}

fn skewline_times(p: SkewlineCorners, factors: vec4f) -> SkewlineCorners {
    return SkewlineCorners(p[0] * factors, p[1] * factors, p[2] * factors);
}

fn skewline_next_corners(p: SkewlineCorners) -> SkewlineCorners {
    return SkewlineCorners(p[0].yzwx, p[1].yzwx, p[2].yzwx);
}

fn skewline_least(v: vec4f) -> f32 {
    return min(min(v.x, v.y), min(v.z, v.w));
}

// 1 in the place of the first least value, and 0 elsewhere.
fn skewline_only_least(v: vec4f) -> vec4f {
    let is_least = v == vec4f(skewline_least(v));
    return vec4f(is_least & !vec4(false, is_least.x, any(is_least.xy), any(is_least.xyz)));
}

fn skewline_polygon(corners: SkewlineCorners, motion: SkewlineCorners) -> SkewlinePolygon {
    let sides = skewline_next_corners(corners) - corners;
    let inverse_squares = 1.0 / max(skewline_dots(sides, sides), vec4f(SKEWLINE_COLLIDE_TINY));
    let feet = max(-skewline_dots(corners, sides) * inverse_squares, vec4f());
    let side = transpose(sides);
    let skew = -dot(side[3], side[0]) * inverse_squares.x;
    return SkewlinePolygon(corners, motion, sides, inverse_squares, feet, -side[3] - skew * side[0], skew);
}

// The two parameters of the point nearest to the origin, and its distance.
fn skewline_polygon_nearest(p: SkewlinePolygon, is_face: bool) -> vec3f {
    let corner = transpose(p.corners)[0];
    let side = transpose(p.sides);
    let on_first = -dot(corner, side[0]) * p.inverse_squares.x;
    let t = saturate(-dot(corner + on_first * side[0], p.across) / max(dot(p.across, p.across), SKEWLINE_COLLIDE_TINY));
    let s = min(max(on_first - t * p.skew, 0.0), select(1.0, 1.0 - t, is_face));
    let inside = corner + s * side[0] - t * side[3];

    let feet = min(p.feet, vec4f(1.0));
    let points = p.corners + skewline_times(p.sides, feet);
    let squares = skewline_dots(points, points);
    let s_of_sides = vec4f(feet.x, select(vec2f(1.0, 1.0 - feet.z), vec2f(1.0 - feet.y, 0.0), is_face), 0.0);
    let on_side = skewline_only_least(squares) * mat3x4f(s_of_sides, vec4f(0.0, feet.y, 1.0, 1.0 - feet.w), squares);
    let best = select(vec3f(s, t, dot(inside, inside)), on_side, on_side.z < dot(inside, inside));
    return vec3f(best.xy, sqrt(best.z));
}

fn skewline_unit_factors(squares: vec4f) -> vec4f {
    return select(vec4f(), inverseSqrt(max(squares, vec4f(SKEWLINE_COLLIDE_TINY))), squares > vec4f(SKEWLINE_COLLIDE_TINY));
}

// The polygon's normal. Taking `across` for the second side keeps it square to both, however thin the polygon is.
fn skewline_to_plane(p: SkewlinePolygon) -> SkewlineTurning {
    let first = transpose(p.sides)[0];
    let motion = transpose(p.motion);
    let first_rate = motion[1] - motion[0];
    let across_rate = (motion[3] - motion[0]) - p.skew * first_rate;
    let normal = cross(first, p.across);
    let factor = select(1.0, -1.0, dot(normal, transpose(p.corners)[0]) < 0.0) * skewline_unit_factors(vec4f(dot(normal, normal))).x;
    return SkewlineTurning(normal, cross(first, across_rate) + cross(first_rate, p.across), cross(first_rate, across_rate)) * factor;
}

// Of the ways to each side, the one that parts the polygon best from the origin. It keeps its angle to that side.
fn skewline_to_side(p: SkewlinePolygon) -> SkewlineTurning {
    let rough = p.corners + skewline_times(p.sides, p.feet);
    // Near the origin the foot's rounding would tilt the direction, so what lies along the side is taken out again.
    let toward = rough - skewline_times(p.sides, select(vec4f(), skewline_dots(rough, p.sides) * p.inverse_squares, p.feet > vec4f()));
    let factors = skewline_unit_factors(skewline_dots(toward, toward));
    let units = skewline_times(toward, factors);
    let second = skewline_next_corners(p.corners);
    let third = skewline_next_corners(second);
    let heights = min(
        min(skewline_dots(units, p.corners), skewline_dots(units, second)),
        min(skewline_dots(units, third), skewline_dots(units, skewline_next_corners(third))),
    );
    let best = skewline_only_least(select(-heights, vec4f(SKEWLINE_FAR), factors == vec4f()));
    let unit = best * units;
    let side = best * p.sides;
    let side_rate = best * (skewline_next_corners(p.motion) - p.motion);
    let rate = (unit * dot(side_rate, side) - side * dot(side_rate, unit)) * dot(best, p.inverse_squares);
    return SkewlineTurning(unit, rate, vec3f());
}

// For how long every corner stays beyond `reach` along a direction, held still or turning.
//
// While a turning direction keeps half of its length along the first, its length is at most that part plus the
// square of the rest. Each corner's clearance is then a cubic in time. A downward parabola bounds it from below.
fn skewline_clear_time(p: SkewlinePolygon, n: SkewlineTurning, reach: f32, margin: f32, time_left: f32) -> f32 {
    let tiny = vec4f(SKEWLINE_COLLIDE_TINY);
    let clearance = max(p.corners * n[0] - (reach + margin), vec4f());
    let climb = p.motion * n[0];
    let held = skewline_least(clearance / max(-climb, tiny));

    let growth = vec2f(dot(n[1], n[0]), dot(n[2], n[0]));
    let sideways = length(n[1] - growth.x * n[0]) + length(n[2] - growth.y * n[0]);
    let needed = reach * vec2f(growth.x, growth.y + sideways * sideways) + margin * vec2f(length(n[1]), length(n[2]));
    let slope = climb + p.corners * n[1] - needed.x;
    let fall = max(needed.y - p.motion * n[1] - p.corners * n[2] - min(p.motion * n[2], vec4f()) * time_left, tiny);
    let sum = abs(slope) + sqrt(slope * slope + 4.0 * fall * clearance);
    let roots = select(2.0 * clearance, sum, slope > vec4f()) / select(max(sum, tiny), 2.0 * fall, slope > vec4f());
    let until_halved = 0.5 / max(-min(growth.x, 0.0) - min(growth.y, 0.0), 0.25);
    let longest = max(held, min(skewline_least(roots), until_halved));
    return select(0.0, longest * (1.0 - 16.0 * SKEWLINE_EPSILON), skewline_least(clearance) > 0.0);
}

// `points` are A's corners and then B's.
fn skewline_differences(points: mat4x3f, is_face: bool) -> SkewlineCorners {
    if is_face {
        return transpose(mat4x3f(points[1] - points[0], points[2] - points[0], points[3] - points[0], points[3] - points[0]));
    }
    return transpose(mat4x3f(points[2] - points[0], points[2] - points[1], points[3] - points[1], points[3] - points[0]));
}

fn skewline_sweep(start: mat4x3f, end: mat4x3f, is_face: bool, gap: f32) -> SkewlineSweep {
    let raw_first = skewline_differences(start, is_face);
    let raw_last = skewline_differences(end, is_face);
    let largest_first = max(max(abs(raw_first[0]), abs(raw_first[1])), abs(raw_first[2]));
    let largest_last = max(max(abs(raw_last[0]), abs(raw_last[1])), abs(raw_last[2]));
    let scale = skewline_reciprocal(skewline_binade(skewline_largest(max(largest_first, largest_last))));
    let first = raw_first * scale;
    let last = raw_last * scale;
    let size = sqrt(skewline_largest(max(skewline_dots(first, first), skewline_dots(last, last))));
    // The small term covers flushed subnormals. No scaled corner is as far as 4 from the origin.
    let reach = min(skewline_product(gap + 0x1p-122f, scale), 4.0);
    return SkewlineSweep(first, last - first, size, reach);
}

// A contact after `horizon`, which is at most 1, may come back as a miss.
fn skewline_collide(sweep: SkewlineSweep, is_face: bool, horizon: f32) -> SkewlineCollision {
    var found = SkewlineCollision(vec3f(), 0.0, 0.0, 0.0, SKEWLINE_COLLIDE_UNFINISHED);
    for (var steps = 1u; ; steps++) {
        let now = skewline_polygon(sweep.corners + sweep.motion * found.time, sweep.motion);
        let nearest = skewline_polygon_nearest(now, is_face);
        let to_plane = skewline_to_plane(now);
        let to_side = skewline_to_side(now);
        let plane_parts_best = any(to_plane[0] != vec3f())
            && skewline_least(now.corners * to_plane[0]) >= skewline_least(now.corners * to_side[0]);
        found = SkewlineCollision(select(to_side[0], to_plane[0], plane_parts_best), found.time, nearest.x, nearest.y, SKEWLINE_COLLIDE_HIT);
        if nearest.z > sweep.reach + SKEWLINE_COLLIDE_TOLERANCE * sweep.size {
            let margin = SKEWLINE_COLLIDE_MARGIN * sweep.size;
            let time_left = horizon - found.time;
            found.time += max(
                skewline_clear_time(now, to_plane, sweep.reach, margin, time_left),
                skewline_clear_time(now, to_side, sweep.reach, margin, time_left),
            );
            found.kind = select(SKEWLINE_COLLIDE_UNFINISHED, SKEWLINE_COLLIDE_MISS, found.time > horizon);
        }
        // The test comes last because Mesa runs all that follows a `break`, if only with no lane active.
        if found.kind != SKEWLINE_COLLIDE_UNFINISHED || steps == SKEWLINE_COLLIDE_STEPS {
            break;
        }
    }
    if found.kind == SKEWLINE_COLLIDE_MISS {
        return SkewlineCollision(vec3f(), 1.0, 0.0, 0.0, SKEWLINE_COLLIDE_MISS);
    }
    return found;
}

// The columns are A's two ends and B's two, at time 0 and at time 1.
fn skewline_collide_edges(start: mat4x3f, end: mat4x3f, gap: f32) -> SkewlineCollision {
    return skewline_collide(skewline_sweep(start, end, false, gap), false, 1.0);
}

// The columns are the vertex and the face's three corners, at time 0 and at time 1.
fn skewline_collide_vertex_face(start: mat4x3f, end: mat4x3f, gap: f32) -> SkewlineCollision {
    return skewline_collide(skewline_sweep(start, end, true, gap), true, 1.0);
}
