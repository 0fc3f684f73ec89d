//! Reads two map files and lists where their features cross. It needs only the `io` feature:
//!
//! `cargo run --no-default-features --features io --example join_files samples/roads.geojson samples/rivers.geojson`

use skewline::io::Reader;
use skewline::{Engine, query::Cross};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, first, second] = <[String; 3]>::try_from(Vec::from_iter(std::env::args())).map_err(|_| "give two files")?;
    let reader = Reader::default();
    let (mut a, mut b) = (reader.layer(first)?, reader.layer(second)?);
    reader.take_notes().iter().for_each(|note| eprintln!("note: {note}"));
    a.set_3d(false);
    b.set_3d(false);

    let engine = Engine::new();
    for hit in engine.join(Cross::new(), a.segments::<2>()?, b.segments::<2>()?).collect().run()? {
        let [own, other] =
            [a.feature(hit.a), b.feature(hit.b)].map(|(number, name)| name.map_or(number.to_string(), str::to_owned));
        println!("{own} meets {other} at {:?}", hit.result.start);
    }
    Ok(())
}
