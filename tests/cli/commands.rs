use crate::Desk;

#[test]
fn every_back_end_prints_the_same_joins() {
    let desk = Desk::new();
    for words in [
        "near axon.swc dendrite.swc --within 2",
        "near axon.swc --radii",
        "nearest axon.swc dendrite.swc -k 2",
        "cross roads.geojson rivers.geojson",
        "conflicts ships.csv --within 500m --horizon 10min",
    ] {
        let [reference, cpu, gpu] =
            ["reference", "cpu", "gpu"].map(|backend| desk.run(&format!("{words} --backend {backend}")));
        assert!(reference.records().len() > 5 && reference.out == cpu.out && reference.out == gpu.out, "{words}");
        gpu.says(&format!("on gpu, {}", skewline::adapters()[0].get_info().name));
        assert_eq!(desk.run(&format!("{words} --count")).out, format!("{}\n", reference.records().len()));
    }
}

#[test]
fn pairs_commands_answer_each_row() {
    let desk = Desk::new();
    desk.put("flat.csv", "ax0,ay0,ax1,ay1,bx0,by0,bx1,by1\n0,0,1,0,4,-1,4,1\n0,0,2,0,1,0,3,0\n0,0,4,0,0,1,4,1.125\n");
    desk.put("tracks.csv", "ax,ay,avx,avy,bx,by,bvx,bvy\n0,0,1,0,8,3,-1,0\n0,0,1,0,-8,3,-1,0\n");
    desk.put(
        "rays.csv",
        "ax0,ay0,az0,ax1,ay1,az1,px,py,pz,nx,ny,nz\n0,0,4,1,0,3,0,0,0,0,0,2\n0,0,0,1,0,0,0,0,0,0,0,2\n",
    );
    desk.put(
        "two.csv",
        "px0,py0,pz0,nx0,ny0,nz0,px1,py1,pz1,nx1,ny1,nz1\n1,2,3,1,0,0,1,2,3,0,1,0\n1,2,3,1,0,0,2,2,3,-1,0,0\n",
    );
    desk.put("three.csv", "1,2,3,1,0,0,1,2,3,0,1,0,1,2,3,0,0,1\n0,0,0,1,0,0,0,0,0,0,1,0,1,1,0,1,1,0\n");
    for backend in ["gpu", "cpu", "reference"] {
        let run = |words: &str| desk.run(&format!("pairs {words} --backend {backend}"));
        assert_eq!(run("nearest pairs.csv").cells("kind,distance"), "general 0.5; parallel 1; general 0");
        assert_eq!(run("nearest flat.csv --a-as ray").cells("cx,cz"), "4 0; 2 0; 0 0");
        let steady = run("nearest flat.csv --steady");
        assert_eq!(
            (steady.number(2, "s"), steady.number(2, "true_distance"), steady.number(2, "distance") > 1.05),
            (0.5, 1.0, true)
        );
        assert_eq!(run("intersect flat.csv").cells("kind,x0,x1"), "disjoint  ; overlap 1 2; disjoint  ");
        assert_eq!(
            run("intersect flat.csv --a-as line --b-as ray").cells("kind,x0,unbounded"),
            "cross 4 ; overlap 1 end; disjoint  "
        );
        assert_eq!(run("cpa tracks.csv").cells("time,distance"), "4 3; -4 3");
        assert_eq!(run("cpa tracks.csv --horizon 2").cells("time,kind"), "2 at-horizon; 0 at-start");
        assert_eq!(run("line-plane rays.csv --a-as ray").cells("kind,s,x"), "point 4 4; contained  ");
        assert_eq!(run("planes two.csv").cells("kind,x,y,z,uz"), "line 1 2 0 1; parallel    ");
        assert_eq!(run("planes three.csv").cells("kind,z,ux"), "point 3 ; three-lines  ");
    }
}

#[test]
fn only_what_the_file_joins_is_left_out() {
    let desk = Desk::new();
    desk.put("ring.wkt", "POLYGON ((0 0, 4 0, 4 4, 0 0))\nLINESTRING (4 4, 9 9, 6 6)\n")
        .put("table.csv", "x0,y0,x1,y1\n0,0,4,0\n4,0,4,4\n");
    assert_eq!(desk.run("cross ring.wkt --by segment").cells("a,b,kind"), "1 3 touch; 2 3 touch; 3 4 overlap");
    assert_eq!(desk.run("cross ring.wkt --adjacent --count").out, "6\n");
    assert_eq!(desk.run("cross table.csv").cells("a,b,kind"), "0 1 touch");
}

#[test]
fn radii_make_capsules() {
    let desk = Desk::new();
    desk.put("cables.csv", "id,x0,y0,x1,y1,radius\nthick,0,0,9,0,2\nthin,0,3,9,3,0.5\nbare,0,4,9,4,0\n");
    assert_eq!(
        desk.run("near cables.csv --radii --within 0.5").cells("a_id,b_id,a_radius"),
        "thick thin 2; thin bare 0.5"
    );
    desk.run("near roads.geojson --radii").fails(1, "radius column");
}

#[test]
fn degrees_never_pass_for_metres() {
    let desk = Desk::new();
    let lines = "LINESTRING (10 60, 10 60.1)\nLINESTRING (10.01 60, 10.02 60)\n";
    desk.put("a.wkt", lines)
        .put("a.geojson", r#"{"type":"MultiLineString","coordinates":[[[10,60],[10,60.1]],[[10.01,60],[10.02,60]]]}"#);
    desk.run("near a.geojson --within 0.02").says("--metres").fails(2, "--coordinates planar");
    assert!((desk.run("near a.geojson --within 0.02 --coordinates planar").number(0, "distance") - 0.01).abs() < 1e-9);
    for words in [
        "nearest a.geojson",
        "near a.geojson --within 1km",
        "nearest a.geojson --within 1km",
        "near a.wkt --within 1km --coordinates lonlat",
    ] {
        assert!((desk.run(words).number(0, "distance") - 558.0).abs() < 0.1, "{words}");
    }
    assert_eq!(desk.run("near a.geojson --within 550m --count").out, "0\n");
    desk.run("near a.wkt --within 1km").fails(1, "--coordinates lonlat");
    assert!(desk.run("near a.wkt --within 2cm --coordinates planar").number(0, "distance") < 0.011);
}

#[test]
fn adapters_and_check_describe_the_machine() {
    let desk = Desk::new();
    let adapters = desk.run("adapters");
    assert_eq!(adapters.says("auto would use").records()[0]["name"], skewline::adapters()[0].get_info().name);
    let findings = desk.run("check").says("on gpu").records();
    assert!(
        findings.len() > 25 && findings.iter().all(|finding| finding["verdict"] == "ok" && finding["cases"] != "0"),
        "{findings:?}"
    );
    desk.run("near axon.swc --within 1 --backend gpu --adapter absent").fails(1, "none is named \"absent\"");
    assert!(!desk.run("near axon.swc --within 1 --adapter absent").says("on cpu, because").records().is_empty());
}

#[cfg(unix)]
#[test]
fn auto_works_and_gpu_fails_with_no_driver() {
    let (desk, blind) = (Desk::new(), "WGPU_BACKEND=noop $SKEWLINE near axon.swc dendrite.swc --within 2");
    assert!(!desk.shell(blind).says("on cpu").records().is_empty());
    desk.shell(&format!("{blind} --backend gpu")).fails(1, "no usable adapter");
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let desk = Desk::new();
    for command in [
        "",
        "near",
        "nearest",
        "cross",
        "conflicts",
        "adapters",
        "check",
        "pairs",
        "pairs nearest",
        "pairs intersect",
        "pairs cpa",
        "pairs line-plane",
        "pairs planes",
        "pairs collide",
        "collide",
    ] {
        let help = desk.run(&format!("{command} --help")).out;
        assert!(
            help.split_once("Example").is_some_and(|(_, examples)| examples.contains(&format!("skewline {command}"))),
            "{command}"
        );
    }
}

#[test]
fn a_repeated_vertex_is_no_self_touch_in_any_format() {
    let desk = Desk::new();
    desk.put("a.wkt", "LINESTRING (0 0, 500 0, 500 0, 900 300)\nPOLYGON ((0 9, 0 9, 4 9, 4 12, 0 9, 0 9))\n")
        .put("riser.wkt", "LINESTRING Z (0 0 0, 5 0 0, 5 0 9, 9 3 9)\n")
        .put("a.swc", "1 0 0 0 0 1 -1\n2 0 5 0 0 1 1\n3 0 5 0 0 1 2\n4 0 9 3 0 1 3\n")
        .put("a.obj", "v 0 0 0\nv 5 0 0\nv 5 0 0\nv 9 3 0\nl 1 2 3 4\n");
    for words in ["cross a.wkt", "cross riser.wkt", "near a.swc --within 1", "near a.obj --within 1"] {
        assert_eq!(desk.run(words).cells("a,b"), "", "{words}");
    }
}

#[test]
fn an_edge_across_180_degrees_must_be_told_its_way() {
    let desk = Desk::new();
    desk.put("a.geojson", r#"{"type":"LineString","coordinates":[[170,0],[-170,0],[-160,0]]}"#)
        .put("a.wkt", "LINESTRING (170 0, -170 0)\n")
        .put("post.csv", "lon,lat\n180,0\n0,0");
    for words in ["cross a.geojson", "near a.geojson --within 1km", "nearest a.geojson"] {
        desk.run(words).says("1 edge spanning over 180°").fails(1, "--edges");
    }
    assert_eq!(desk.run("cross post.csv a.geojson --edges straight").cells("a"), "0");
    assert_eq!(desk.run("cross post.csv a.geojson --coordinates planar").cells("a"), "1");
    desk.run("cross a.wkt").says("1 edge spanning over 180°").records();
    for words in ["cross a.geojson --edges geodesic", "cross a.wkt --coordinates planar", "cross roads.geojson"] {
        assert!(!desk.run(words).err.contains("warning"), "{words}");
    }
}

#[test]
fn a_report_records_the_run() {
    let desk = Desk::new();
    let report = |words: &str| {
        let rows = desk.run(&format!("{words} --report run.json")).records().len();
        let report: serde_json::Value = serde_json::from_str(&desk.text("run.json")).unwrap();
        assert_eq!(report["rows"], rows);
        report
    };
    desk.put("touch.csv", "0.1,0.1,0.3,0.7,0.1,0.1,9,9\n").put("planes.csv", "1,2,3,1,0,0,2,2,3,-1,0,0\n");
    for (words, by_host) in [("pairs intersect touch.csv", 1), ("pairs planes planes.csv", 0)] {
        assert_eq!(report(&format!("{words} --backend gpu"))["answered_by_host"], by_host, "{words}");
    }
    desk.run("pairs intersect touch.csv --backend gpu").says("the host answered 1 pair");
    let on_gpu = report("near axon.swc dendrite.swc --within 2 --backend gpu");
    assert_eq!(
        (&on_gpu["backend"], &on_gpu["adapter"]),
        (&"gpu".into(), &skewline::adapters()[0].get_info().name.into())
    );
    let stages = ["upload", "build", "traversal", "read_back", "host"];
    assert!(
        on_gpu["dispatches"].as_u64() > Some(5)
            && stages.iter().all(|stage| on_gpu["seconds"][stage].as_f64() > Some(0.0))
    );
    let parts: f64 = ["upload", "read_back", "host"].map(|name| on_gpu["seconds"][name].as_f64().unwrap()).iter().sum();
    assert!((on_gpu["seconds_off_device"].as_f64().unwrap() - parts).abs() < 1e-9);
    let [share, by_host, rows] =
        ["answered_by_host_per_row", "answered_by_host", "rows"].map(|name| on_gpu[name].as_f64().unwrap());
    assert_eq!(share, by_host / rows);
    let on_cpu = report("cross roads.geojson --backend cpu");
    assert!(on_cpu["backend"] == "cpu" && on_cpu["adapter"].is_null() && on_cpu["dispatches"] == 0, "{on_cpu}");
    desk.run("cross roads.geojson --report roads.geojson").fails(2, "--report would replace an input");
    desk.run("cross roads.geojson -o out.json --report out.json").fails(2, "another output");
}

#[test]
fn the_kernels_for_hardware_can_be_forced() {
    let desk = Desk::new();
    let run = |tuning: &str| {
        let rows =
            desk.run(&format!("near axon.swc --within 2 --backend gpu --tuning {tuning} --report run.json")).records();
        (rows, serde_json::from_str::<serde_json::Value>(&desk.text("run.json")).unwrap()["dispatches"].as_u64())
    };
    let (hardware, software) = (run("hardware"), run("software"));
    assert!(hardware.0 == software.0 && !hardware.0.is_empty() && hardware.1 < software.1);
}

#[test]
fn the_speed_check_prints_a_table_of_every_join_and_kernel() {
    let desk = Desk::new();
    let outcome = desk.run("check --speed");
    assert!(outcome.status == Some(0) && outcome.out.contains("- gpu, "), "{outcome:?}");
    for join in ["near, 3D", "cross, 2D", "conflicts, 3D", "4 nearest, 3D", "cast at faces"] {
        let row = outcome.out.lines().find_map(|line| line.strip_prefix(&format!("| {join} | 16384 | "))).expect(join);
        let numbers: Vec<f64> = row.trim_end_matches(" |").split(" | ").map(|cell| cell.parse().unwrap()).collect();
        assert!(numbers.len() == 11 && numbers[0] > 1000.0 && numbers[9] >= 1.0, "{row}");
    }
    assert!(outcome.out.contains("| 48 + 64 |") && outcome.out.contains("\n| moving edges | "));
    desk.run("check --speed --backend cpu").fails(2, "needs --backend gpu");
}
