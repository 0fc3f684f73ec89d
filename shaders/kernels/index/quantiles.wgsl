// Sorts each of the samples' four components by counting the smaller ones.

fn run(invocation: u32) {
    if invocation >= SAMPLES {
        return;
    }
    let own = samples[invocation];
    var rank = vec4u();
    for (var other = 0u; other < SAMPLES; other++) {
        rank += select(vec4u(samples[other] < own), vec4u(samples[other] <= own), other < invocation);
    }
    quantiles[$ * SAMPLES + rank[$]] = own[$];
}
