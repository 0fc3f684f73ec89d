// Merges the minima that tile.wgsl found in each slice of the other set.

fn run(id: u32) {
    if id >= params.query_count {
        return;
    }
    var best = minima[id];
    for (var slice = 1u; slice < params.slices; slice++) {
        best = nearer(best, minima[slice * params.query_count + id]);
    }
    merged[id] = best;
}
