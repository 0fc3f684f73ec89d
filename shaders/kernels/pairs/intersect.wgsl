// The intersection of two segments, rays or lines in the plane.

#import geometry/intersect
#import item
#import pairs/stage

// SKEWLINE_SEGMENT, SKEWLINE_RAY or SKEWLINE_LINE.
override A_SHAPE: u32 = 0u;
override B_SHAPE: u32 = 0u;
// Without points, the kind says only whether they meet.
override POINTS: bool = true;

alias Answer = SkewlineIntersection;

fn evaluate(a: Item, b: Item) -> Answer {
    let shapes = vec2u(A_SHAPE, B_SHAPE);
    let p = vec4f(vector(a, 0u).xy, vector(a, 1u).xy);
    let q = vec4f(vector(b, 0u).xy, vector(b, 1u).xy);
    var answer: Answer;
    if EXACT && POINTS {
        answer = skewline_intersect(p.xy, p.zw, q.xy, q.zw, shapes);
    } else if EXACT {
        answer.kind = select(SKEWLINE_INTERSECT_DISJOINT, SKEWLINE_INTERSECT_CROSS, skewline_meets(p.xy, p.zw, q.xy, q.zw, shapes));
    } else {
        let slop = select(0.0, SKEWLINE_EPSILON * skewline_largest(max(abs(p), abs(q))), ROUNDED);
        answer.kind = skewline_intersect_quick(p.xy, p.zw, q.xy, q.zw, shapes, slop);
        if POINTS && answer.kind == SKEWLINE_INTERSECT_CROSS {
            answer = skewline_crossing(p.xy, p.zw, q.xy, q.zw, shapes);
        }
    }
    return answer;
}
