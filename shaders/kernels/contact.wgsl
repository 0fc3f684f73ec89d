// What a search for a contact needs of two moving items: edges, or a vertex and a face.

#import geometry/collide
#import item

override IS_FACE: bool = false;
// Whether the face is the first of the two.
override IS_FACE_FIRST: bool = false;
override STOPS_SHORT: bool = false;

// The share of a pair's size that a step which stops short keeps clear.
const CONTACT_FLOOR: f32 = 0x1p-10f;

struct Options {
    gap: f32,
    horizon: f32,
    // Of its clearance, which a pair keeps if the step stops short.
    share: f32,
}

var<uniform> options: Options;

fn vertex_and_face(vertex: Item, face: Item, time: u32) -> mat4x3f {
    return mat4x3f(vector(vertex, time).xyz, vector(face, 3u * time).xyz, vector(face, 3u * time + 1u).xyz, vector(face, 3u * time + 2u).xyz);
}

// The corners of two edges, or of a vertex and then a face, at time 0 or at time 1.
fn points_at(a: Item, b: Item, time: u32) -> mat4x3f {
    if IS_FACE_FIRST {
        return vertex_and_face(b, a, time);
    } else if IS_FACE {
        return vertex_and_face(a, b, time);
    }
    return mat4x3f(vector(a, 2u * time).xyz, vector(a, 2u * time + 1u).xyz, vector(b, 2u * time).xyz, vector(b, 2u * time + 1u).xyz);
}

fn largest_coordinate(points: mat4x3f) -> f32 {
    return skewline_largest(vec4f(max(max(abs(points[0]), abs(points[1])), max(abs(points[2]), abs(points[3]))), 0.0));
}

// If the items were rounded from f64, the gap is widened so that a miss is one for the original values too.
fn sweep_of(a: Item, b: Item, is_rounded: bool) -> SkewlineSweep {
    let start = points_at(a, b, 0u);
    let end = points_at(a, b, 1u);
    let rounding = 2.0 * SKEWLINE_EPSILON * max(largest_coordinate(start), largest_coordinate(end));
    return skewline_sweep(start, end, IS_FACE, options.gap + a.radius + b.radius + select(0.0, rounding, is_rounded));
}

fn floor_of(sweep: SkewlineSweep) -> f32 {
    return select(0.0, CONTACT_FLOOR * max(sweep.size - sweep.reach, 0.0), STOPS_SHORT);
}

// A pair that stops short may do so long before it would touch, so the earliest time so far rules out none.
fn horizon_for(earliest: f32) -> f32 {
    return select(min(options.horizon, earliest), options.horizon, STOPS_SHORT);
}

// `only_screens` says that the host will test every hit again, so that only a miss must be right.
fn first_contact(given: SkewlineSweep, horizon: f32, only_screens: bool) -> SkewlineCollision {
    var sweep = given;
    let least = floor_of(given);
    if !STOPS_SHORT || only_screens {
        sweep.reach += 1.01 * least;
        return skewline_collide(sweep, IS_FACE, horizon);
    }
    let apart = skewline_polygon_nearest(skewline_polygon(given.corners, given.motion), IS_FACE).z;
    let clearance = apart - given.reach;
    // The first turn asks whether they come too near, where a pair that is too near already may stay as it is.
    // The second finds when to stop. One loop serves both, so that the search's code exists once.
    sweep.reach = clamp(apart - 3.0 * SKEWLINE_COLLIDE_TOLERANCE * given.size, 0.0, given.reach + least);
    var found = SkewlineCollision(vec3f(), 2.0, 0.0, 0.0, SKEWLINE_COLLIDE_MISS);
    for (var turns = 2u; turns != 0u; turns--) {
        let next = skewline_collide(sweep, IS_FACE, horizon);
        if next.time < found.time {
            found = next;
        }
        if found.kind == SKEWLINE_COLLIDE_MISS || clearance <= 2.0 * least {
            found.time = f32(found.kind == SKEWLINE_COLLIDE_MISS);
            turns = 1u;
        }
        sweep.reach = given.reach + max(options.share * clearance, least);
    }
    return found;
}
