// A ray against one item, for pairs and joins alike.

#import geometry/intersect_face
#import item

// Whether the ray is a segment, and so stops at its end.
override HAS_END: bool = false;
// What the other item is.
override TARGET: u32 = 0u;

const TRIANGLE: u32 = 0u;
const BARE_SEGMENT: u32 = 1u;
const CAPSULE: u32 = 2u;

struct Options {
    within: f32,
}

var<uniform> options: Options;

// A ray from a caller's shader says in this word whether it has an end. In any other it is 0.
const END_WORD: u32 = 6u;

fn ray_of(item: Item) -> SkewlineRay {
    return SkewlineRay(vector(item, 0u).xyz, vector(item, 1u).xyz, HAS_END || item.words[END_WORD] != 0u);
}

// The f32 filter for a triangle or a bare segment. Every coordinate may be off by `slop`.
fn pierce(ray: SkewlineRay, item: Item, slop: f32) -> SkewlinePiercing {
    let start = vector(item, 0u).xyz;
    let end = vector(item, 1u).xyz;
    if TARGET == TRIANGLE {
        return skewline_pierce_face(ray, corners_of(item), slop);
    } else if DIMENSIONS == 2u {
        return skewline_pierce_wall(ray, start, end, slop);
    }
    return skewline_pierce_face(ray, mat3x3f(start, end, end), slop);
}

// The steps after which the ray first meets the item, or -1 if it never does.
fn entry(ray: SkewlineRay, item: Item, radius: f32) -> f32 {
    let start = vector(item, 0u).xyz;
    let end = vector(item, 1u).xyz;
    if TARGET == CAPSULE {
        return skewline_capsule_entry(ray, start, end, radius);
    } else if DIMENSIONS == 2u {
        return skewline_wall_entry(ray, start, end);
    }
    return skewline_face_entry(ray, mat3x3f(start, end, select(end, vector(item, 2u).xyz, TARGET == TRIANGLE)));
}
