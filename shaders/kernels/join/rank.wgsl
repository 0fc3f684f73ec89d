// A neighbour is an id and the bits of a distance, which order as the distance does.

// No id, at infinity.
const NOBODY = vec2u(0xffffffffu, 0x7f800000u);
// No id, at NaN: the query is invalid or its search did not finish.
const UNKNOWN = vec2u(0xffffffffu, 0x7fc00000u);

fn precedes(p: vec2u, q: vec2u) -> bool {
    return (p.y < q.y) | ((p.y == q.y) & (p.x < q.x));
}

fn nearer(best: vec2u, offer: vec2u) -> vec2u {
    return select(best, offer, precedes(offer, best));
}
