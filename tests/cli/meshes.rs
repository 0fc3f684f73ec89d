//! Two meshes, imperfect solids, signed distances, and every hit of a ray.

use crate::Desk;
use crate::surfaces::BACKENDS;

/// The sides of a box, wound outwards: low and high z, y and x. `sides` chooses among them.
fn block(name: &str, [low, high]: [[i32; 3]; 2], sides: std::ops::Range<usize>) -> String {
    let corner = |at: usize| [0, 1, 2].map(|axis| [low, high][at >> axis & 1][axis].to_string()).join(" ");
    let all = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let faces = all[sides].iter().map(|side| format!("f {}\n", side.map(|at| (at - 8).to_string()).join(" ")));
    format!(
        "o {name}\n{}{}",
        String::from_iter((0..8).map(|at| format!("v {}\n", corner(at)))),
        String::from_iter(faces)
    )
}

const CUBE: [[i32; 3]; 2] = [[0; 3], [4; 3]];

#[test]
fn two_meshes_give_the_same_in_both_orders() {
    let desk = Desk::new();
    let parts = [("pin", [-5, 9]), ("over", [6, 7]), ("in", [1, 2])].into_iter().zip([20, 30, 40]);
    let parts = parts.map(|((name, [low, high]), x)| block(name, [[x, 40, low], [x + 1, 41, high]], 0..6));
    desk.put("plate.obj", block("plate", [[0; 3], [90, 60, 4]], 0..6)).put("parts.obj", String::from_iter(parts));
    desk.put("all.obj", desk.text("parts.obj") + &desk.text("plate.obj"));
    for backend in BACKENDS {
        let run = |words: &str| desk.run(&format!("{words} --backend {backend}"));
        assert_eq!(run("cross parts.obj plate.obj --by feature").cells("a_id,kind"), "pin cross; in inside");
        assert_eq!(run("cross plate.obj parts.obj --by feature").cells("b_id,kind"), "pin cross; in inside");
        assert_eq!(run("nearest parts.obj plate.obj --by feature").cells("distance"), "0; 2; 0");
        assert_eq!(run("nearest plate.obj parts.obj --by feature -k 3").cells("b_id,distance"), "pin 0; in 0; over 2");
        assert_eq!(run("near all.obj --within 2 --by feature").cells("a,b,distance"), "0 3 0; 1 3 2; 2 3 0");
        assert_eq!(run("nearest all.obj --by feature --outlines").cells("b,distance"), "3 0; 3 2; 3 1; 0 0");
        let crossings = run("cross parts.obj plate.obj");
        assert!(crossings.records().len() == 16 && crossings.records().iter().all(|row| row["z0"] == row["z1"]));
        assert_eq!(run("cross all.obj").cells("kind,x0,y0,z0"), crossings.cells("kind,x0,y0,z0"));
    }
    desk.run("cross parts.obj plate.obj --by point").fails(2, "--wireframe");
}

#[test]
fn each_triangle_has_its_nearest_lines() {
    let desk = Desk::new();
    desk.put("floor.obj", block("floor", CUBE, 0..1)).put("posts.csv", "x0,y0,z0,x1,y1,z1\n1,3,2,1,3,9\n3,1,1,3,1,9\n");
    for backend in BACKENDS {
        let run = |words: &str| desk.run(&format!("nearest floor.obj posts.csv {words} --backend {backend}"));
        assert_eq!(run("-k 2").cells("a,b,cz,dz"), "0 1 0 1; 0 0 0 2; 1 1 0 1; 1 0 0 2");
        assert_eq!(run("--by feature").cells("a,b,distance"), "0 1 1");
    }
}

#[test]
fn real_meshes_have_an_inside() {
    let desk = Desk::new();
    desk.put("rod.csv", "x0,y0,z0,x1,y1,z1\n-9,1.25,2.5,19,1.25,2.5\n")
        .put("points.csv", "x,y,z\n1,2,2\n2,2,7\n2,0,1\n");
    let twin = block("", [[2, 0, 0], [6, 4, 4]], 0..6).replace("o \n", "");
    let meshes = [
        (block("united", CUBE, 0..6) + &twin, 6.0),
        (block("holed", CUBE, 0..5), 4.0),
        (block("repeated", CUBE, 0..6) + &block("", CUBE, 4..5).replace("o \n", ""), 4.0),
        (String::from_iter((0..6).map(|side| block(&format!("side{side}"), CUBE, side..side + 1))), 4.0),
    ];
    for ((mesh, length), backend) in meshes.iter().flat_map(|own| BACKENDS.map(|backend| (own, backend))) {
        let run = |words: &str| desk.put("solid.obj", mesh).run(&format!("{words} solid.obj --backend {backend}"));
        let clipped = run("clip rod.csv");
        assert!(clipped.records().len() == 1 && (clipped.number(0, "length") - length).abs() < 1e-9, "{}", clipped.out);
        assert_eq!(run("nearest --signed points.csv").cells("distance,nz"), "-1 0; 3 1; 0 0");
        assert_eq!(run("cross points.csv").cells("a,kind"), "0 inside; 2 touch");
    }
}

#[test]
fn a_line_through_an_open_pipe_is_in_it() {
    let desk = Desk::new();
    desk.put("pipe.obj", block("pipe", [[0; 3], [40, 2, 2]], 0..4))
        .put("wire.csv", "x0,y0,z0,x1,y1,z1\n-9e3,1,1,9e3,1,1\n");
    assert!((desk.run("clip wire.csv pipe.obj").says("holes").number(0, "length") - 40.0).abs() < 0.1);
    assert_eq!(desk.run("cross wire.csv pipe.obj --by feature").cells("kind"), "inside");
}

#[test]
fn only_what_has_an_inside_gives_a_sign() {
    let desk = Desk::new();
    desk.put("yard.wkt", "POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0), (300 300, 600 300, 600 600, 300 600, 300 300))");
    desk.put("spots.csv", "x,y\n100,450\n450,450\n950,450\n").put("point.csv", "x,y,z\n1,1,1\n");
    desk.put("sheet.obj", block("sheet", CUBE, 0..1)).put("several.wkt", "MULTIPOINT (1 1, -5 -5)");
    for backend in BACKENDS {
        assert_eq!(
            desk.run(&format!("nearest spots.csv yard.wkt --signed --backend {backend}")).cells("distance"),
            "-100; 150; 50"
        );
    }
    assert_eq!(desk.run("cross point.csv sheet.obj --count").says("sheet").out, "0\n");
    desk.run("nearest point.csv sheet.obj --signed").fails(1, "a sheet with 4 open edges");
    desk.run("nearest point.csv axon.swc --signed").fails(1, "needs an inside");
    desk.run("nearest axon.swc region.obj --signed").fails(1, "from points");
    desk.run("nearest several.wkt yard.wkt --signed").fails(1, "several points");
    desk.run("nearest spots.csv yard.wkt --signed -k 2").fails(2, "one signed distance");
}

#[test]
fn every_hit_comes_once_and_in_order() {
    let desk = Desk::new();
    desk.put(
        "row.obj",
        String::from_iter([6, 0, 3].map(|x| block(&format!("at{x}"), [[x, 0, 0], [x + 2, 2, 2]], 0..6))),
    );
    desk.put("rays.csv", "x,y,z,dx,dy,dz\n0,1,1,1,0,0\n-1,-1,-1,0.1,0.1,0.1\n9,9,9,1,0,0\n");
    desk.put("sight.csv", "x0,y0,x1,y1\n0,0,7,0\n").put("walls.wkt", "LINESTRING (7 -1, 7 1, 5 0, 6 -1, 2 1)");
    for backend in BACKENDS {
        let cast = |words: &str| desk.run(&format!("cast {words} --backend {backend}"));
        assert_eq!(cast("rays.csv row.obj --all").cells("a,x"), "0 0; 0 2; 0 3; 0 5; 0 6; 0 8; 1 0; 1 2");
        assert_eq!(cast("rays.csv row.obj --all --clearance 5.5").cells("b_id,nx"), "at6 -1; at6 1");
        assert_eq!(cast("rays.csv row.obj --clearance 0").cells("a,x"), "0 2; 1 0");
        assert_eq!(cast("sight.csv walls.wkt --all --clearance 0").cells("b,x"), "3 4; 1 5");
    }
    desk.run("cast rays.csv axon.swc --all --within 1").fails(2, "capsules");
}

#[test]
fn a_picture_shades_hits_by_a_column_and_marks_the_first_contact() {
    let desk = Desk::new();
    desk.put("cube.obj", block("cube", CUBE, 0..6)).put("scan.csv", "x,y,z\n1,2,2\n2,2,6.5\n");
    desk.run("nearest scan.csv cube.obj --signed --plot scan.svg --colour distance").records();
    assert!([">-2.5<", "2.5  distance", "#c21a12"].iter().all(|part| desk.text("scan.svg").contains(part)));
    desk.run("nearest scan.csv cube.obj --plot scan.svg --colour kind").fails(2, "distance");
    desk.run("collide cloth_start.obj cloth_end.obj --against region.obj --first --plot first.svg").records();
    assert!(desk.text("first.svg").contains("the two parts"));
}
