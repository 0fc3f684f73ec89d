//! Small, everyday files that are easy to misread.

use crate::Desk;

/// The distance from the origin to the nearest thing in a file.
#[track_caller]
fn distance_to(name: &str, content: &str) -> f64 {
    let desk = Desk::new();
    desk.put("origin.csv", "x,y\n0,0")
        .put(name, content)
        .run(&format!("nearest origin.csv {name}"))
        .number(0, "distance")
}
