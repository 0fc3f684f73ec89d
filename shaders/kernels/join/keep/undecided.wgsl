// For a keeper that wants every pair tested, whatever it has had of the same two groups.

fn is_decided(groups: vec2u) -> bool {
    return false;
}
