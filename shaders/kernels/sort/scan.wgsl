// One level of an exclusive prefix sum: reduce on the way up, spread on the way down.
// A look-back scan would be one pass, but can hang where workgroups do not all make progress.

fn run(invocation: u32) {
    if invocation * RUN >= params.count {
        return;
    }
    var sum = 0u;
    if SPREAD && params.count > RUN {
        sum = table[params.start + params.count + invocation];
    }
    let end = params.start + min((invocation + 1u) * RUN, params.count);
    for (var i = params.start + invocation * RUN; i < end; i++) {
        let value = table[i];
        if SPREAD {
            table[i] = sum;
        }
        sum += value;
    }
    if !SPREAD {
        table[params.start + params.count + invocation] = sum;
    }
}
