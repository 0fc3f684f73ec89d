// The first contact of two moving edges, or of a moving vertex and face.

#import contact
#import pairs/stage

alias Answer = SkewlineCollision;

fn evaluate(a: Item, b: Item) -> Answer {
    return skewline_collide(sweep_of(a, b, ROUNDED), IS_FACE, 1.0);
}
