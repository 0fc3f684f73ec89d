// The bounds of a run of four edges, with its radius. Its words are its five vertices.

#import geometry/direction
#import item
#import items/bounds

fn item_bounds(item: Item, horizon: f32) -> Bounds {
    let start = vector(item, 0u).xyz;
    let end = vector(item, 4u).xyz;
    var box = capsule(start, end, item.radius).box;
    var stray = 0.0;
    let chord = skewline_direction(vec4f(end - start, 0.0));
    #unroll
    for (var inner = 0u; inner < 3u; inner++) {
        let vertex = vector(item, inner + 1u).xyz;
        let own = capsule(vertex, vertex, item.radius).box;
        box = Box(min(box.low, own.low), max(box.high, own.high));
        let offset = vec4f(vertex - start, 0.0);
        let aside = offset - skewline_limit(skewline_foot(chord, offset), vec2f(0.0, chord.size)) * chord.step;
        stray = max(stray, skewline_largest(aside) + 8.0 * SKEWLINE_EPSILON * skewline_largest(offset));
    }
    return Bounds(box, start, end, item.radius + stray, true);
}
