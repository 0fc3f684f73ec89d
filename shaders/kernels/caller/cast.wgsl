// The first item that a ray hits.

#import caller/nearest
#import target

fn ask_cast(ray: SkewlineRay, thickness: f32) -> SkewlineFound {
    if !prepare(ray.origin, ray.toward, thickness) {
        return SkewlineFound();
    }
    the_query.words[END_WORD] = u32(ray.has_end);
    options.within = thickness;
    return find_best(WIDEST_REACH);
}

fn has_capsules() -> bool {
    return decode_sizes(tree_nodes[1]).has_radii;
}
