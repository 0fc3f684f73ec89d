//! Tracks, ships and aircraft.

use crate::Desk;

const NEAR: &str = "--within 200m --horizon 10min";

/// Ship 1 sails east along the equator at 10 knots toward ship 2, which lies 1,113 m ahead.
fn noaa(second_ship: &str) -> String {
    format!("MMSI,BaseDateTime,LAT,LON,SOG,COG\n1,2025-01-31T12:00:00,0,0,10,90\n{second_ship}\n")
}

#[test]
fn plain_tracks_conflict_in_a_sphere_or_a_cylinder() {
    let desk = Desk::new();
    desk.put("t.csv", "id,x,y,z,vx,vy,vz\nfast,0,0,0,1,0,0\nstill,10,3,0,0,0,0\nhigh,10,3,4,0,0,0\n");
    assert_eq!(
        desk.run("conflicts t.csv --within 5 --horizon 60").cells("a_id,b_id,enter,leave"),
        "fast still 6 14; fast high 10 10; still high 0 60"
    );
    assert_eq!(
        desk.run("conflicts t.csv --within 5 --horizon 60 --vertical 4").cells("a_id,b_id,distance"),
        "fast still 3"
    );
    assert_eq!(desk.run("conflicts t.csv --within 5 --horizon 60 --min-speed 0.5").cells("b_id"), "still; high");
    desk.run("conflicts t.csv --within 5 --horizon 60 --every 1min").fails(2, "need reports");
    desk.run("conflicts t.csv ships.csv --within 5 --horizon 60").fails(1, "cannot be joined");
}

#[test]
fn each_source_is_read_in_its_own_units() {
    let desk = Desk::new();
    let sources = [
        ("noaa.csv", noaa("2,2025-01-31T12:00:00,0,0.01,0,360")),
        ("danish.csv", "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,SOG,COG,Heading\r\n01/02/2025 12:00:00,Class A,1,0,0,10,90,7\r\n01/02/2025 12:00:00,Class B,2,0,0.01,0,,\r\n01/02/2025 12:00:00,Class B,3,91,0,0,,\r\n".into()),
        ("opensky.csv", "time,icao24,lat,lon,velocity,heading,vertrate,onground,baroaltitude,lastposupdate\n1738324800,1,0,0,5.144444,90,0,False,10,1738324800\n1738324800,2,0,0.01,0,,,True,,1738324790\n".into()),
        ("readsb.json", r#"{"now":1738324800,"aircraft":[{"hex":"1","lat":0,"lon":-0.0000462134,"seen_pos":1,"gs":10,"track":90,"alt_baro":25},{"hex":"2","lat":0,"lon":0.01,"gs":0,"alt_baro":"ground"}]}"#.into()),
    ];
    for (file, text) in sources {
        let found = desk.put(file, text).run(&format!("conflicts {file} {NEAR}"));
        assert_eq!(found.cells("a_id,b_id"), "1 2", "{file}");
        assert!(
            (found.number(0, "time") - 216.39).abs() < 0.05 && (found.number(0, "lon") - 0.01).abs() < 1e-6,
            "{file}: {}",
            found.out
        );
    }
    desk.run(&format!("conflicts danish.csv {NEAR}")).says("1 with no position").says("at 2025-02-01T12:00:00Z");
    assert!((desk.run(&format!("conflicts readsb.json {NEAR}")).number(0, "distance") - 7.62).abs() < 0.3);
    assert_eq!(
        ["20ft", "30ft"]
            .map(|height| desk.run(&format!("conflicts readsb.json {NEAR} --vertical {height} --count")).out),
        ["0\n", "1\n"]
    );
}

#[test]
fn values_that_mean_not_available_are_skipped_and_counted() {
    let desk = Desk::new();
    for (cells, cause) in [
        ("0,0.01,102.3,0", "no speed"),
        ("0,0.01,,0", "no speed"),
        ("0,0.01,1,360", "no course"),
        ("0,0.01,1,-49.6", "no course"),
        ("91,181,1,0", "no position"),
    ] {
        let found =
            desk.put("a.csv", noaa(&format!("2,2025-01-31T12:00:00,{cells}"))).run(&format!("conflicts a.csv {NEAR}"));
        assert!(found.says(&format!("1 with {cause}")).records().is_empty());
    }
    // -139.6 is 270 read as a signed 12-bit number, so the ships meet halfway.
    assert!(
        (desk
            .put("a.csv", noaa("2,2025-01-31T12:00:00,0,0.01,10,-139.6"))
            .run(&format!("conflicts a.csv {NEAR}"))
            .number(0, "time")
            - 108.19)
            .abs()
            < 0.05
    );
    desk.put("a.csv", noaa("3.67E+08,2025-01-31T12:00:00,0,0.01,0,0"))
        .run(&format!("conflicts a.csv {NEAR}"))
        .fails(1, "line 3: MMSI");
    desk.put("a.csv", noaa("").replace("SOG", "speed"))
        .run(&format!("conflicts a.csv {NEAR}"))
        .fails(1, "--columns sog=NAME");
}

#[test]
fn a_moment_takes_each_ids_latest_report() {
    let desk = Desk::new();
    desk.put(
        "a.csv",
        noaa("2,2025-01-31T12:04:00,5,5,0,0\n2,2025-01-31T12:01:00,5,5,0,0\n2,2025-01-31T12:01:00,0,0.01,0,0"),
    );
    let at = |flags: &str| desk.run(&format!("conflicts a.csv {NEAR} {flags}"));
    assert!((at("--at 2025-01-31T13:02:00+01:00").number(0, "time") - 96.39).abs() < 0.05);
    assert!(at("").records().is_empty() && at("--at 2025-01-31T12:00:30").records().is_empty());
    assert!(at("--at 2025-01-31T12:02:00 --max-age 119s").says("1 older than 119 s").records().is_empty());
    assert_eq!(at("--every 60s").cells("at"), "2025-01-31T12:01:00Z; 2025-01-31T12:02:00Z; 2025-01-31T12:03:00Z");
    assert_eq!(
        ["9kn", "11kn"].map(|speed| at(&format!("--every 60s --min-speed {speed} --count")).out),
        ["3\n", "0\n"]
    );
}

#[test]
fn dates_are_read_in_many_spellings_and_never_guessed() {
    let desk = Desk::new();
    let with_time = |time: &str, flags: &str| {
        desk.put("a.csv", noaa("").replace("2025-01-31T12:00:00", time)).run(&format!("conflicts a.csv {NEAR} {flags}"))
    };
    for time in [
        "2025-01-31 15:04:00",
        "2025-01-31T16:04:00+01:00",
        "2025/01/31 15:04",
        "31.01.2025 15:04:00",
        "31/01/2025 15:04",
        "1/31/25 3:04 PM",
        "31 Jan 2025 15:04:00 UTC",
        "1738335840",
        "1738335840000",
    ] {
        with_time(time, "").says("at 2025-01-31T15:04:00Z");
    }
    with_time("1/2/2025 15:04", "").fails(1, "--dates day-first");
    with_time("1/2/2025 15:04", "--dates month-first").says("at 2025-01-02T15:04:00Z");
    with_time("45688.6278", "").fails(1, "spreadsheet");
    with_time("noon", "").fails(1, "line 2: BaseDateTime is \"noon\"");
}

#[test]
fn a_slow_report_with_no_course_stands_still() {
    let desk = Desk::new();
    let ships =
        |speed: f64| noaa(&format!("1,2025-01-31T12:00:10,0,0.0004,{speed},360\n2,2025-01-31T12:00:10,0,0.01,0,0"));
    assert_eq!(
        desk.put("a.csv", ships(0.1)).run(&format!("conflicts a.csv {NEAR}")).says("each could be read").cells("a_id"),
        ""
    );
    assert_eq!(
        desk.put("a.csv", ships(0.5)).run(&format!("conflicts a.csv {NEAR}")).says("previous position").cells("a_id"),
        ""
    );
}

#[test]
fn adjacent_flight_levels_are_clear_in_feet_and_in_metres() {
    let desk = Desk::new();
    let row = |(level, side): (u32, u32)| {
        let metres = f64::from(level + side) * 304.8;
        format!("0,{level}_{side},{level},8.{side},200,{},{metres:.2}\n", 90 + 180 * side)
    };
    let rows: String = (1..=40).flat_map(|level| [(level, 0), (level, 1)]).map(row).collect();
    desk.put("a.csv", format!("time,icao24,lat,lon,velocity,heading,baroaltitude\n{rows}"));
    let count =
        |vertical| desk.run(&format!("conflicts a.csv --within 5nmi --horizon 5min --count --vertical {vertical}")).out;
    assert_eq!(["1000ft", "304.8m", "1001ft"].map(count), ["0\n", "0\n", "40\n"]);
}

#[test]
fn aircraft_are_read_as_each_program_records_them() {
    // One meets two head-on, 700 ft above it and 1,500 ft below.
    let (desk, fleet, now) =
        (Desk::new(), [("a", 8.0, 90, 35_000.0), ("b", 8.5, 270, 35_700.0), ("c", 8.5, 270, 33_500.0)], 1_714_564_800);
    let each = |line: &dyn Fn(&str, f64, i32, f64) -> String, between: &str| {
        fleet.map(|(id, lon, way, feet)| line(id, lon, way, feet)).join(between)
    };
    let in_feet = each(&|id, lon, way, feet| format!("{id},{now},47,{lon},400,{way},{feet}"), "\n");
    let behind = |lon: f64, way: i32| lon + if way == 90 { -0.027 } else { 0.027 };
    let files = [
        ("a.csv", format!("hex,time,lat,lon,gs,track,altitude\n{in_feet}")),
        ("a.csv --altitude-unit ft", format!("id,time,lat,lon,sog,cog,alt\n{in_feet}")),
        (
            "a.csv",
            format!(
                "id,time,lat,lon,alt\n{}",
                each(
                    &|id, lon, way, feet| format!(
                        "{id},20240501115950,47,{},{1}\n{id},20240501120000,47,{lon},{1}",
                        behind(lon, way),
                        feet * 0.3048
                    ),
                    "\n"
                )
            ),
        ),
        (
            "a.json",
            format!(
                r#"{{"now":{now},"aircraft":[{}]}}"#,
                each(
                    &|id, lon, way, feet| format!(
                        r#"{{"hex":"{id}","lat":47,"lon":{lon},"speed":400,"track":{way},"altitude":{feet}}}"#
                    ),
                    ","
                )
            ),
        ),
        (
            "a.json",
            format!(
                r#"{{"time":{now},"states":[{}]}}"#,
                each(
                    &|id, lon, way, feet| format!(
                        r#"["{id}","","",{now},{now},{lon},47,{},false,205.8,{way},0]"#,
                        feet * 0.3048
                    ),
                    ","
                )
            ),
        ),
        (
            "a.json",
            each(
                &|id, lon, way, feet| {
                    format!(
                        r#"{{"icao":"{id}","timestamp":{},"trace":[[60,47,{lon},{feet},400,{way},0,0]]}}"#,
                        now - 60
                    )
                },
                "\n",
            ),
        ),
    ];
    for (words, text) in files {
        let found = desk
            .put(words.split(' ').next().unwrap(), &text)
            .run(&format!("conflicts {words} --within 5nmi --vertical 1000ft --horizon 5min"));
        assert_eq!(found.says("at 2024-05-01T12:00:00Z").cells("a_id,b_id"), "a b", "{text}");
        assert!((found.number(0, "time") - 92.5).abs() < 0.5, "{found:?}");
    }
}
