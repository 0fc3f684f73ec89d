// The first contact of two moving edges, or of a moving vertex and face.

#import contact
#import pairs/stage

alias Answer = SkewlineCollision;

fn evaluate(a: Item, b: Item) -> Answer {
    return first_contact(sweep_of(a, b, ROUNDED), 1.0, ROUNDED);
}
