// The intersection of two segments with i32 coordinates.

#import geometry/grid
#import item
#import pairs/stage

fn ends(item: Item) -> vec4i {
    return bitcast<vec4i>(vec4u(word(item, 0u), word(item, 1u), word(item, 2u), word(item, 3u)));
}

alias Answer = SkewlineGridIntersection;

fn evaluate(a: Item, b: Item) -> Answer {
    let p = ends(a);
    let q = ends(b);
    if EXACT {
        return skewline_intersect_grid(p.xy, p.zw, q.xy, q.zw);
    }
    var answer: Answer;
    answer.kind = skewline_intersect_grid_quick(p.xy, p.zw, q.xy, q.zw);
    if answer.kind == SKEWLINE_INTERSECT_CROSS {
        answer = skewline_grid_crossing(p.xy, p.zw, q.xy, q.zw);
    }
    return answer;
}
