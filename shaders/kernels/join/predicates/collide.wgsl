// Whether two moving parts of a mesh touch during the step. The outcome's gap is the time when.

#import contact
#import join/outcome

fn predicate(a: Item, b: Item) -> Outcome {
    let found = first_contact(sweep_of(a, b, ROUNDED), horizon_for(worth_keeping), HOST_REFINES);
    let verdict = select(select(YES, UNSURE, HOST_REFINES), NO, found.kind == SKEWLINE_COLLIDE_MISS);
    return Outcome(verdict, found.time, f32(HOST_REFINES || found.kind == SKEWLINE_COLLIDE_UNFINISHED));
}
