// Lists the pair that is kept in each slot of the table of groups.

#import dispatch
#import join/keep/list
#import join/keep/table

fn run(invocation: u32) {
    let slot = SLOT_WORDS * invocation;
    if invocation > table.mask || atomicLoad(&slots[slot]) == EMPTY {
        return;
    }
    // The two positions end the slot.
    let ids = vec2u(atomicLoad(&slots[slot + SLOT_WORDS - 2u]), atomicLoad(&slots[slot + SLOT_WORDS - 1u]));
    if ids.y == EMPTY {
        atomicStore(&counters.dropped, 1u);
    } else {
        list(ids, YES);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(ids: Ids) {
    run(invocation_number(ids));
    finish(ids);
}
