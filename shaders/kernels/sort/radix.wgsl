// One digit of a stable radix sort of 64-bit records. Each invocation owns a run of RUN records:
// it counts their digits, and after a scan of all counts it moves them. Nothing here depends on
// subgroups, barriers or the order of workgroups.

const DIGITS: u32 = 1u << DIGIT_BITS;

fn digit(record: vec2u) -> u32 {
    return (select(record.x, record.y, params.shift >= 32u) >> (params.shift & 31u)) & (DIGITS - 1u);
}

fn run(invocation: u32) {
    if invocation >= params.runs {
        return;
    }
    var count = params.count;
    if LISTED {
        count = select(min(count, atomicLoad(&ledger.listed[0])), count, atomicLoad(&ledger.listed[1]) != 0u);
    }
    var places: array<u32, DIGITS>;
    if MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            places[d] = table[d * params.runs + invocation];
        }
    }
    let end = min((invocation + 1u) * RUN, count);
    for (var i = invocation * RUN; i < end; i++) {
        let record = unsorted[i];
        let d = digit(record);
        let place = places[d];
        places[d] = place + 1u;
        if MOVE {
            sorted[place] = record;
        }
    }
    if !MOVE {
        for (var d = 0u; d < DIGITS; d++) {
            table[d * params.runs + invocation] = places[d];
        }
    }
}
