// The distance of two segments.

#import geometry/nearest
#import join/distances/measured

// This is `skewline_distance`, but B's second point is taken as it is stored. Segments that share
// their nearest end then tie exactly, whichever way they run.
fn measure(a: Item, b: Item) -> Measured {
    let start = vector(a, 0u);
    let sides = mat3x4f(vector(a, 1u) - start, vector(b, 1u) - vector(b, 0u), vector(b, 0u) - start);
    let pair = skewline_segments(skewline_direction(sides[0]), skewline_direction(sides[1]), sides[2]);
    let b_steps = skewline_onto_b(pair, skewline_toward_line(pair).x);
    let to_b = select(pair.w + b_steps * pair.b.step, vector(b, 1u) - start, b_steps == pair.b.size);
    let gap = to_b - skewline_limit(skewline_foot(pair.a, to_b), pair.a_limits) * pair.a.step;
    return measured(skewline_length(gap), sides);
}
