//! Slices in, results out.

use skewline::{Engine, Segment, query::Near};

fn main() -> skewline::Result<()> {
    let cables = [Segment::new([0.0, 0.0, 0.0], [4.0, 0.0, 0.0]), Segment::new([0.0, 9.0, 0.0], [4.0, 9.0, 0.0])];
    let pipes = [Segment::new([1.0, -2.0, 0.5], [1.0, 2.0, 0.5])];
    for hit in Engine::new().join(Near::within(1.0), &cables, &pipes).collect().run()? {
        println!("cable {} passes pipe {} at {:?}, {} apart", hit.a, hit.b, hit.result.p, hit.result.distance);
    }
    Ok(())
}
