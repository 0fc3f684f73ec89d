// Answers a query for one pair in each invocation.
//
// Pairs that f32 leaves undecided are queued for a second dispatch with EXACT set, so the slow
// integer code costs the common case neither registers nor divergence.

#import dispatch
#import input as input_a
#import input as input_b
#import pairs/gathered
#import pairs/stage
// Supplies `evaluate` and the type `Answer`.
#import query = pairs/nearest
// Supplies `record_words`.
#import record = pairs/record

// Whether undecided pairs go to the second dispatch. Otherwise the host takes them.
override QUEUES: bool = false;
// Whether the pairs are those in `listed`. Otherwise they are the items at equal positions.
override LISTED: bool = false;

const NAN_BITS: u32 = 0x7fc00000u;

struct Pairs {
    room: u32,
    listed: u32,
}

var<uniform> pairs: Pairs;
var<storage, read> listed: array<vec2u>;
var<storage, read> gathered: array<u32>;
var<storage, read_write> undecided: array<u32>;
// The output is bound as the widest of these that divides a record, since wide stores cost far less.
var<storage, read_write> results_by_1: array<u32>;
var<storage, read_write> results_by_2: array<vec2u>;
var<storage, read_write> results_by_4: array<vec4u>;

// An invalid record is all NaN, so that it cannot pass for a contact at distance 0.
fn store(slot: u32, answer: Answer, kind: u32) {
    var words = record_words(answer);
    var last_four = vec4u();
    #unroll
    for (var at = 0u; at < RECORD_WORDS; at++) {
        let next = select(select(words[at], NAN_BITS, kind == SKEWLINE_INVALID), kind, at + 1u == RECORD_WORDS);
        last_four = vec4u(last_four.yzw, next);
        if RECORD_WORDS % 2u == 1u {
            results_by_1[slot * RECORD_WORDS + at] = next;
        } else if RECORD_WORDS % 4u == 2u && at % 2u == 1u {
            results_by_2[slot * (RECORD_WORDS / 2u) + at / 2u] = last_four.zw;
        } else if at % 4u == 3u {
            results_by_4[slot * (RECORD_WORDS / 4u) + at / 4u] = last_four;
        }
    }
}

fn second_item(number: u32) -> Item {
    if GATHERED_WORDS == 0u {
        return input_b_item(number);
    }
    var item: Item;
    #unroll
    for (var at = 0u; at < GATHERED_WORDS; at++) {
        item.words[at] = gathered[number * GATHERED_STRIDE + at];
    }
    let radius = gathered[number * GATHERED_STRIDE + GATHERED_WORDS];
    item.valid = number < input_b.items && radius != NOT_A_RADIUS;
    item.radius = bitcast<f32>(select(0u, radius, item.valid));
    return item;
}

fn run(invocation: u32) {
    var slot = invocation;
    if EXACT {
        if invocation >= atomicLoad(&counters.queued[0]) {
            return;
        }
        slot = undecided[invocation];
    } else if slot >= min(pairs.room, pairs.listed) || (!LISTED && slot >= min(input_a.used, input_b.used)) {
        return;
    }
    var pair = vec2u(slot);
    if LISTED {
        // A walk may have marked it as unsure.
        pair = listed[slot] & vec2u(0x7fffffffu);
    }
    let a = input_a_item(pair.x);
    let b = second_item(pair.y);
    let answer = evaluate(a, b);
    let kind = select(SKEWLINE_INVALID, answer.kind, a.valid && b.valid);
    if QUEUES && kind == SKEWLINE_UNDECIDED {
        undecided[atomicAdd(&counters.queued[0], 1u)] = slot;
    }
    store(slot, answer, kind);
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    if EXACT {
        check_loops();
    }
    finish(ids);
}
