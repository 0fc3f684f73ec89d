// One pair an invocation. A file in pairs/ supplies `evaluate`, which fills the record and returns
// its kind. Pairs it leaves undecided are queued for a second dispatch with EXACT set, so the
// slow integer code costs the common case neither registers nor divergence.

var<private> record: array<u32, RECORD_WORDS>;
var<private> filled: u32;

fn put_bits(bits: u32) {
    record[min(filled, RECORD_WORDS - 1u)] = bits;
    filled++;
}

fn put(value: f32) {
    put_bits(bitcast<u32>(value));
}

fn put_vector4(v: vec4f) {
    put(v.x);
    if DIMENSIONS > 1u { put(v.y); }
    if DIMENSIONS > 2u { put(v.z); }
    if DIMENSIONS > 3u { put(v.w); }
}

fn put_vector(v: vec3f) {
    put_vector4(vec4f(v, 0.0));
}

fn run(invocation: u32) {
    var slot = invocation;
    if EXACT {
        if invocation >= atomicLoad(&ledger.queued[0]) {
            return;
        }
        slot = undecided[invocation];
    } else if slot >= min(params.count, params.listed_count) || (!LISTED && slot >= min(params.a_count, params.b_count)) {
        return;
    }
    var pair = vec2u(slot);
    if LISTED {
        pair = listed[slot];
    }
    let first = load_a(pair.x);
    let second = load_b(pair.y);
    let kind = select(SKEWLINE_INVALID, evaluate(first, second), first.valid && second.valid);
    if QUEUES && kind == SKEWLINE_UNDECIDED {
        undecided[atomicAdd(&ledger.queued[0], 1u)] = slot;
    }
    // An invalid record is all NaN, so that it cannot pass for a contact at distance 0.
    record[$] = select(record[$], 0x7fc00000u, kind == SKEWLINE_INVALID);
    record[RECORD_WORDS - 1u] = kind;
    store(slot);
}
