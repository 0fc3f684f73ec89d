//! Plain data and reports through serde.

use serde_json::{Value, from_value, json, to_value};
use skewline::geometry::{Intersection, NearestPoints, Neighbour};
use skewline::query::{Intersect, Near};
use skewline::{Engine, Hit, Segment, Shape};

#[test]
fn items_and_results_keep_their_fields_and_kinds() {
    let (engine, lines) = (Engine::new(), [Segment::new([0.0, 0.0], [4.0, 0.0]), Segment::new([1.0, 0.0], [9.0, 0.0])]);
    assert_eq!(to_value(lines[0]).unwrap(), json!({ "start": [0.0, 0.0], "end": [4.0, 0.0] }));
    let rays = Intersect::new().shapes(Shape::Ray, Shape::Ray);
    let overlap = engine.pairs(rays, &lines[..1], &lines[1..]).run().unwrap()[0];
    let wanted = json!({ "start": [1.0, 0.0], "end": [9.0, 0.0], "shape": "ray", "kind": "overlap" });
    assert_eq!(
        (to_value(overlap).unwrap(), from_value::<Intersection<f64>>(wanted.clone()).unwrap()),
        (wanted, overlap)
    );

    let (hits, report) = engine.self_join(Near::within(1.0), &lines).collect().with_report().run().unwrap();
    assert_eq!(from_value::<Vec<Hit<NearestPoints<f64, 2>>>>(to_value(&hits).unwrap()).unwrap(), hits);
    assert!(from_value::<Segment<f32, 3>>(to_value(lines[0]).unwrap()).is_err());
    let nobody: Neighbour = from_value(json!({ "index": null, "distance": 1.0 })).unwrap();
    assert_eq!((nobody.index(), &to_value(nobody).unwrap()["index"]), (None, &Value::Null));
    let report = to_value(report).unwrap();
    assert!(
        report["backend"] == "cpu" && report["adapter"].is_null() && report["seconds"]["build"].is_f64(),
        "{report}"
    );
}
