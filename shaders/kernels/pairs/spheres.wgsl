// The first contact of two moving spheres.

#import geometry/spheres
#import item

alias Answer = SkewlineImpact;

fn evaluate(a: Item, b: Item) -> Answer {
    let radii = vec2u(word(a, DIMENSIONS), word(b, DIMENSIONS));
    var answer = skewline_spheres(
        vector(a, 0u).xyz, bitcast<f32>(radii.x), vector_at(a, DIMENSIONS + 1u).xyz,
        vector(b, 0u).xyz, bitcast<f32>(radii.y), vector_at(b, DIMENSIONS + 1u).xyz,
    );
    // A negative radius is invalid.
    answer.kind = select(answer.kind, SKEWLINE_INVALID, any(radii > vec2u(NEGATIVE_ZERO_BITS)));
    return answer;
}
