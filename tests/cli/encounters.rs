//! Recorded trajectories.

use crate::Desk;

/// A ferry passes a buoy and comes back. Its rows are out of order, one is replaced and one has no position.
const TRIP: &str =
    "id,t,x,y\nferry,100,9,9\nbuoy,0,0,0\nferry,0,-50,3\nferry,200,-50,3\nferry,70,,\nbuoy,200,0,0\nferry,100,50,3\n";

#[test]
fn a_table_gives_each_episode_in_its_own_numbers() {
    let desk = Desk::new();
    let run = |flags: &str| desk.put("a.csv", TRIP).run(&format!("encounters a.csv --within 5 {flags}"));
    for backend in ["gpu", "cpu", "reference"] {
        let found = run(&format!("--backend {backend}"));
        assert_eq!(
            found.says("1 with no position").says("1 repeated time").cells("a_id,b_id,time,distance,py"),
            "ferry buoy 50 3 1.5; ferry buoy 150 3 1.5"
        );
        assert!((found.number(1, "start") - 146.0).abs() < 1e-9 && (found.number(1, "duration") - 8.0).abs() < 1e-9);
    }
    for (flags, words) in [
        ("--max-gap 150s", "1 gap"),
        ("--max-speed 0.9", "2 legs over"),
        ("--min-duration 9s", ""),
        ("--min-speed 2kn", ""),
    ] {
        assert!(run(flags).says(words).records().is_empty(), "{flags}");
    }
    run("--vertical 1").fails(1, "needs the column z");
    run("ships.csv").fails(1, "cannot be joined");
    desk.put("b.csv", "id,x,y\na,0,0").run("encounters b.csv --within 5").fails(1, "no column time");
}

#[test]
fn dates_keep_their_milliseconds_and_every_output_works() {
    let desk = Desk::new();
    desk.put(
        "a.csv",
        "MMSI,BaseDateTime,LAT,LON\n1,2025-01-31T12:00:00.003,0,-0.001\n1,2025-01-31T12:01:40.003,0,0.001\n",
    );
    desk.put("b.csv", "id,time,lat,lon\npier,2025-01-31T11:59:00,0.0001,0\npier,2025-01-31T12:05:00,0.0001,0\n");
    let run = |flags: &str| desk.run(&format!("encounters a.csv b.csv --within 20m --backend gpu {flags}"));
    assert_eq!(run("").cells("a_id,b_id,time"), "1 pier 2025-01-31T12:00:50.003Z");
    for name in ["out.geojson", "out.parquet"] {
        run(&format!("-o {name} --plot out.svg")).records();
        let written = skewline::io::Reader::default().layer(desk.path(name)).unwrap();
        assert!(written.crs.is_lonlat == Some(true) && (written.coordinates()[3] - 0.0001).abs() < 1e-9);
    }
    assert!(desk.text("out.svg").contains("1 episode"));
}

#[test]
fn an_episode_has_both_speeds_and_courses() {
    let desk = Desk::new();
    desk.put("flat.csv", "id,t,x,y\nbuoy,0,0,0\nbuoy,10,0,0\nferry,0,20,1\nferry,10,-20,1\n");
    assert_eq!(desk.run("encounters flat.csv --within 2").cells("a_speed,a_course,b_speed,b_course"), "0  4 270");
    // The samples' ships keep the speed and the course that they report.
    let (reports, episodes) = (desk.text("ships.csv"), desk.run("encounters ships.csv --within 900m").records());
    assert!(episodes.len() > 3);
    for episode in episodes {
        let report =
            Vec::from_iter(reports.lines().find(|line| line.starts_with(&episode["b_id"])).unwrap().split(','));
        let number = |text: &str| text.parse::<f64>().unwrap();
        assert!((number(&episode["b_speed"]) * 3600.0 / 1852.0 - number(report[4])).abs() < 0.05, "{episode:?}");
        assert!(
            number(report[4]) < 2.0 || (number(&episode["b_course"]) - number(report[5])).abs() < 1.0,
            "{episode:?}"
        );
    }
}

#[test]
fn both_can_be_required_to_move() {
    let desk = Desk::new();
    desk.put("herd.csv", "id,t,x,y\newe,0,0,0\newe,10,0,0\newe,20,20,0\nlamb,0,0,1\nlamb,10,20,1\nlamb,20,40,1\n");
    let herd = |flags: &str| desk.run(&format!("encounters herd.csv --within 50 {flags}"));
    assert_eq!(herd("--min-speed 1").cells("start,end"), "0 20");
    assert_eq!(herd("--min-speed 1 --both-moving").cells("start,end,a_speed"), "10 20 2");
    herd("--both-moving").fails(2, "--min-speed");
    desk.put("tracks.csv", "id,x,y,vx,vy\nbuoy,0,0,0,0\neast,-9,0,1,0\nwest,9,0,-1,0\n");
    let tracks = desk.run("conflicts tracks.csv --within 1 --horizon 20 --min-speed 0.5 --both-moving");
    assert_eq!(tracks.cells("a,b,a_id,b_id"), "1 2 east west");
    let ships =
        |flags: &str| desk.run(&format!("conflicts ships.csv --within 900m --horizon 10min --min-speed 5kn {flags}"));
    let (either, both) = (ships("").records(), ships("--both-moving").records());
    assert!(!both.is_empty() && both.len() < either.len() && both.iter().all(|row| either.contains(row)));
}
