// Whether two moving parts of a mesh touch during the step. The outcome's gap is the time when.

#import contact
#import join/outcome

fn predicate(a: Item, b: Item) -> Outcome {
    let found = skewline_collide(sweep_of(a, b, ROUNDED), IS_FACE, min(options.horizon, worth_keeping));
    let verdict = select(select(YES, UNSURE, HOST_REFINES), NO, found.kind == SKEWLINE_COLLIDE_MISS);
    return Outcome(verdict, found.time, f32(HOST_REFINES || found.kind == SKEWLINE_COLLIDE_UNFINISHED));
}
