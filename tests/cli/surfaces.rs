//! `--faces` and `cast`.

use crate::Desk;

pub const BACKENDS: [&str; 3] = ["gpu", "cpu", "reference"];

/// A cube of six quadrilaterals, whose lowest corner is at `x`, 0, 0. It counts its vertices from the end.
pub fn cube(name: &str, x: i32, size: i32) -> String {
    let corner = |at: i32| format!("v {} {} {}\n", x + size * (at & 1), size * (at >> 1 & 1), size * (at >> 2));
    let sides = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let side = |corners: [i32; 4]| format!("f {}\n", corners.map(|at| (at - 8).to_string()).join(" "));
    format!("o {name}\n{}{}", String::from_iter((0..8).map(corner)), sides.map(side).concat())
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("cubes.obj", cube("small", 0, 2) + &cube("large", 5, 4) + &cube("far", 20, 1));
    desk.put("points.csv", "name,x,y,z\nin,1,1,0.5\non,5,1,3\nbetween,3.5,1,0.5\n");
    desk
}

#[test]
fn a_segment_crosses_touches_and_overlaps_faces() {
    let desk = desk();
    desk.put("face.obj", "v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nf 1 2 3 4\n");
    desk.put("rods.csv", "x0,y0,z0,x1,y1,z1\n3,1,-1,3,1,3\n2,2,-1,2,2,1\n-1,3,0,1,3,0\n9,9,9,8,8,8\n");
    for backend in BACKENDS {
        let found = desk.run(&format!("cross rods.csv face.obj --faces --backend {backend}"));
        assert_eq!(
            found.cells("a,b,kind,s,x0"),
            "0 0 cross 0.25 3; 1 0 touch 0.5 2; 1 1 touch 0.5 2; 2 1 overlap 0.5 0"
        );
        assert_eq!((found.number(0, "u"), found.number(0, "v"), found.number(3, "x1")), (0.5, 0.25, 1.0));
    }
    desk.run("cross rods.csv face.obj --faces --by feature").says("1 object with 4 open edges");
}

#[test]
fn each_place_comes_once_and_places_an_ulp_apart_stay_two() {
    let desk = desk();
    // Through a corner, the diagonal of a side, and a vertex of its own; then twice through one side.
    let lines = "LINESTRING Z (-1 -1 -1, 1 1 1, 1 1 2, 1 1 3, 1.5 1 3)\nLINESTRING Z (0.3 0.7 3, 0.3 0.7 1, 0.30000000000000004 0.7 3)";
    desk.put("lines.wkt", lines);
    for backend in BACKENDS {
        let found = desk.run(&format!("cross lines.wkt cubes.obj --faces --by point --backend {backend}"));
        assert_eq!(found.cells("a,b_id,z0"), "0 small 0; 0 small 2; 1 small 2; 1 small 2");
        assert!((found.number(1, "a_along") - (12_f64.sqrt() + 1.0)).abs() < 1e-14);
    }
}

#[test]
fn a_closed_object_is_solid() {
    let desk = desk();
    desk.put("lines.wkt", "MULTILINESTRING Z ((3 9 9, 4 9 9), (6 1 1, 7 1 1))\nLINESTRING Z (1 1 1, 1.5 0.5 3)");
    for backend in BACKENDS {
        let run = |words: &str| desk.run(&format!("{words} cubes.obj --faces --by feature --backend {backend}"));
        assert_eq!(run("cross points.csv").cells("a_id,b_id,kind"), "in small inside; on large touch");
        assert_eq!(run("cross --outlines points.csv").cells("a_id"), "on");
        assert_eq!(run("cross lines.wkt").cells("a,b,kind,x0"), "0 1 inside 6; 1 0 cross 1.25");
        assert_eq!(run("near --within 1.5 points.csv").cells("a,b,distance"), "0 0 0; 1 1 0; 2 0 1.5; 2 1 1.5");
        assert_eq!(run("nearest points.csv").cells("b,distance"), "0 0; 1 0; 0 1.5");
        assert_eq!(run("nearest --ties points.csv").cells("a,b"), "0 0; 1 1; 2 0; 2 1");
        assert_eq!(run("nearest -k 2 points.csv").cells("a,b"), "0 0; 0 1; 1 1; 1 0; 2 0; 2 1");
        assert_eq!(run("nearest -k 9 --within 17 points.csv").cells("b"), "0; 1; 1; 0; 2; 0; 1; 2");
    }
}

#[test]
fn faces_that_share_the_nearest_corner_tie() {
    let desk = desk();
    desk.put("point.csv", "x,y,z\n-1,-2,-2\n");
    for backend in BACKENDS {
        let found = desk.run(&format!("nearest point.csv cubes.obj --faces --ties --backend {backend}"));
        assert_eq!(found.cells("b,distance"), "0 3; 1 3; 4 3; 5 3; 8 3; 9 3");
    }
}

#[test]
fn a_mesh_is_tried_against_itself() {
    let desk = desk();
    assert_eq!(desk.run("cross region.obj --faces --count").out, "0\n");
    desk.put("pierced.obj", cube("cube", 0, 2) + "o pin\nv 0.5 1 1\nv 0.5 1 3\nl -1 -2\n");
    assert_eq!(desk.run("cross pierced.obj --faces --wireframe").cells("a_id,b,b_id,z0"), "10_9 3 cube 2");
    assert_eq!(desk.run("nearest cubes.obj --faces --by feature").cells("a,b,distance"), "0 1 3; 1 0 3; 2 1 11");
}

#[test]
fn the_radii_of_a_skeleton_reach_to_faces() {
    let desk = desk();
    desk.put("twig.swc", "1 1 3 1 0.5 1.25 -1\n2 1 3.5 1 0.5 1.25 1\n");
    assert_eq!(desk.run("near twig.swc cubes.obj --faces --radii --by feature").cells("b,distance,gap"), "0 1 -0.25");
}

#[test]
fn rays_hit_faces_walls_and_capsules() {
    let desk = desk();
    desk.put("rays.csv", "id,x,y,z,dx,dy,dz\neast,3,1,0.5,4,0,0\nup,3,1,0.5,0,0,1\nwest,3,1,0.5,-2,0,0\n");
    desk.put("sight.csv", "x0,y0,x1,y1\n0,0,4,0\n0,0,8,0\n").put("walls.wkt", "LINESTRING (7 -1, 7 1, 6 1, 6 -1)");
    desk.put("post.csv", "x0,y0,z0,x1,y1,z1,radius\n9,1,0,9,1,5,0.5\n");
    for backend in BACKENDS {
        let cast = |words: &str| desk.run(&format!("cast {words} --backend {backend}"));
        assert_eq!(
            cast("rays.csv cubes.obj").cells("a_id,b_id,s,distance,x"),
            "east large 0.5 2 5; west small 0.5 1 2"
        );
        assert_eq!(cast("rays.csv cubes.obj --faces --any").out, "a,a_id\n0,east\n2,west\n");
        assert_eq!(cast("sight.csv walls.wkt").cells("a,b,s"), "1 2 0.75");
        assert_eq!(cast("rays.csv post.csv --radii --within 1.5").cells("a,x"), "0 7");
    }
    desk.run("cast rays.csv cubes.obj --wireframe --plot rays.svg").says("seldom meets a bare segment");
    desk.run("cast rays.csv cubes.obj --faces --plot rays.svg").records();
    assert!(desk.text("rays.svg").contains("36 triangles") && desk.text("rays.svg").contains("3 rays"));
}

#[test]
fn what_cannot_be_faces_or_rays_is_refused() {
    let desk = desk();
    desk.run("cross points.csv axon.swc --faces").fails(1, "axon.swc: it has no faces");
    desk.run("cross roads.geojson cubes.obj --faces").fails(1, "roads.geojson: it is in 2D");
    desk.run("near points.csv cubes.obj --faces --xy --within 1").fails(2, "--xy");
    desk.run("cast points.csv cubes.obj --faces").fails(1, "dx");
    desk.run("cast roads.geojson rivers.geojson --within 5m").fails(1, "flat and true to scale");
    desk.run("cast points.csv").fails(2, "<B>");
}
