use super::Desk;

fn header(start: &str) -> String {
    format!("{start},{}_end\n", start.replace(',', "_end,"))
}

#[test]
fn pairs_of_edges_and_of_a_vertex_and_a_face_are_told_by_their_columns() {
    let (desk, bar, face) = (Desk::new(), "0,-1,0,0,1,0", "0,0,0,4,0,0,0,4,0");
    let rows = format!("-1,0,3,1,0,3,{bar},-1,0,-1,1,0,-1,{bar}\n-1,0,3,1,0,3,{bar},-1,0,2,1,0,2,{bar}\n");
    desk.put("edges.csv", header("ax0,ay0,az0,ax1,ay1,az1,bx0,by0,bz0,bx1,by1,bz1") + &rows).put("bare.csv", &rows);
    desk.put(
        "face.csv",
        header("ax,ay,az,bx0,by0,bz0,bx1,by1,bz1,bx2,by2,bz2") + &format!("1,2,-2,{face},1,2,0,{face}\n"),
    );
    for backend in ["gpu", "cpu", "reference"] {
        let [edges, bare, face] = ["edges", "bare", "face"]
            .map(|name| desk.run(&format!("pairs collide {name}.csv --gap 1 --backend {backend}")));
        assert_eq!(edges.cells("kind,s,t,nz"), "hit 0.5 0.5 -1; miss   ");
        assert_eq!((face.cells("kind,s,t,nz"), &bare.out), ("hit 0.25 0.5 1".into(), &edges.out));
        assert!([edges, face].iter().all(|found| (0.499_999_999..=0.5).contains(&found.number(0, "time"))));
    }
    desk.put("half.csv", "ax0,ay0,az0,ax1,ay1,az1,bx0,by0,bz0,bx1,by1,bz1\n")
        .run("pairs collide half.csv")
        .fails(1, "no column ax0_end");
}

#[test]
fn a_rod_falls_across_another_in_every_format() {
    let desk = Desk::new();
    for (extension, ids, text) in [
        ("obj", "1_2 3_4", "v -1 0 H\nv 1 0 H\nv 0 -1 0\nv 0 1 0\nl 1 2\nl 3 4\n"),
        ("swc", "5_6 7_9", "5 0 -1 0 H 0.5 -1\n6 0 1 0 H 0.25 5\n7 0 0 -1 0 0.5 -1\n9 0 0 1 0 0.5 7\n"),
        ("csv", "0_1 2_3", "x0,y0,z0,x1,y1,z1,radius\n-1,0,H,1,0,H,0.5\n0,-1,0,0,1,0,0.5\n"),
        ("wkt", "1_3 4_5", "LINESTRING Z (-3 0 H, -2 0 H, -2 0 H, 2 0 H)\nLINESTRING Z (0 -1 0, 0 1 0)\n"),
        ("geojson", "0_1 2_3", r#"{"type":"MultiLineString","coordinates":[[[-1,0,H],[1,0,H]],[[0,-1,0],[0,1,0]]]}"#),
    ] {
        desk.put(&format!("a.{extension}"), text.replace('H', "3"))
            .put(&format!("b.{extension}"), text.replace('H', "-1"));
        let found = desk.run(&format!("collide a.{extension} b.{extension}"));
        assert_eq!(found.cells("kind,a_id,b_id,s,t,px,py"), format!("edges {ids} 0.5 0.5 0 0"));
        assert!((0.749_999_999..=0.75).contains(&found.number(0, "time")), "{found:?}");
    }
    for flags in
        ["a.swc b.swc --radii", "a.csv b.csv --radii --first", "a.obj b.obj --gap 1 --backend gpu --plot rods.svg"]
    {
        assert!((0.499_999_999..=0.5).contains(&desk.run(&format!("collide {flags}")).number(0, "time")), "{flags}");
    }
    assert!(desk.text("rods.svg").contains("1 contact"));
    assert_eq!(desk.run("collide a.obj a.obj --first").records().len(), 0);
    desk.run("collide a.geojson b.geojson --gap 1m").fails(1, "longitude and latitude");
    desk.run("collide a.obj b.obj --radii").fails(1, "--radii needs");
}

#[test]
fn a_mesh_gives_its_contacts_their_count_or_the_first_and_unlike_frames_are_refused() {
    let (desk, mesh) = (Desk::new(), "v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nv 3 1 H\nv 1 3 2\nf 1 2 3 4\n");
    let start = mesh.replace('H', "1");
    desk.put("a.obj", &start).put("b.obj", mesh.replace('H', "-3").replace("1 3 2", "1 3 -2"));
    let all = desk.run("collide a.obj b.obj");
    assert_eq!(
        all.says("1 face with over three corners").cells("kind,a_id,b_id"),
        "vertex-face 5 1_2_3; vertex-face 6 1_3_4"
    );
    assert_eq!(desk.run("collide b.obj a.obj --first").cells("a_id"), "6");
    assert_eq!(desk.run("collide a.obj b.obj --count").out, "2\n");
    for (other, cause) in [
        (start.clone() + "v 9 9 9\n", "a.obj and c.obj are not one mesh: they have 6 and 7 vertices"),
        (start.clone() + "f 1 2 5\n", "they have 1 and 2 faces"),
        (start.clone() + "l 1 5\n", "they have 0 and 1 lines"),
        (
            start.replace("f 1 2 3 4", "f 1 2 3 5"),
            "face 1 has the vertices 1_2_3_4 in the first and 1_2_3_5 in the second",
        ),
    ] {
        desk.put("c.obj", other).run("collide a.obj c.obj").fails(1, cause);
    }
}

#[test]
fn a_rod_stops_short_of_a_still_floor_and_of_a_moving_one() {
    let desk = Desk::new();
    let (rods, floor) =
        ("o rod\nv 1 1 H\nv 1 2 H\nl 1 2\nv 0 1.5 1\nv 2 1.5 1\nl 3 4\n", "v 0 0 H\nv 9 0 H\nv 0 9 H\nf 1 2 3\n");
    desk.put("a.obj", rods.replace('H', "2")).put("b.obj", rods.replace('H', "-2"));
    desk.put("floor.obj", floor.replace('H', "0")).put("raised.obj", floor.replace('H', "0.5"));
    for backend in ["cpu", "gpu"] {
        let run =
            |flags: &str| desk.run(&format!("collide a.obj b.obj --against floor.obj {flags} --backend {backend}"));
        assert_eq!(run("").cells("a_id,b_id,a_mesh,b_mesh,b0"), "1_2 3_4 0 0 2; 1 1_2_3 0 1 0; 2 1_2_3 0 1 0");
        assert!((run("--between --first --stop-short 0.25").number(0, "time") - 0.375).abs() < 1e-9);
        assert!((run("--between --first --against-end raised.obj").number(0, "time") - 4.0 / 9.0).abs() < 1e-9);
    }
    desk.run("collide wells.csv wells.csv").says("no faces and no edges, so it is taken as 3 loose points");
    desk.run("collide a.obj b.obj --stop-short 1").says("between 0 and 0.9");
}
