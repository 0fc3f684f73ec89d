//! Files and pictures.

use crate::Desk;
use serde_json::{Value, json};

const CROSS: &str = "id,x0,y0,x1,y1\n=1+1,0,0,2,2\n\"<b>\"\"&\",0,2,2,0\n-7,1.5,1.5,3,3\n";

#[test]
fn each_format_holds_the_rows_and_names_stay_text() {
    let desk = Desk::new();
    let printed = desk.put("t.csv", CROSS).run("cross t.csv");
    assert_eq!(printed.cells("a_id,b_id"), "'=1+1 <b>\"&; '=1+1 -7");
    assert!(desk.run("cross t.csv -o out.csv").out.is_empty() && desk.text("out.csv") == printed.out);

    desk.run("cross t.csv -o out.geojson").records();
    let features = &serde_json::from_str::<Value>(&desk.text("out.geojson")).unwrap()["features"];
    assert_eq!(
        features[0]["properties"],
        json!({ "a": 0, "b": 1, "kind": "cross", "x0": 1.0, "y0": 1.0, "x1": null, "y1": null, "a_id": "=1+1", "b_id": "<b>\"&" })
    );
    assert_eq!(features[0]["geometry"], json!({ "type": "Point", "coordinates": [1.0, 1.0] }));
    assert_eq!(features[1]["geometry"], json!({ "type": "LineString", "coordinates": [[1.5, 1.5], [2.0, 2.0]] }));
    desk.run("pairs nearest pairs.csv -o out.geojson").records();
    assert_eq!(
        serde_json::from_str::<Value>(&desk.text("out.geojson")).unwrap()["features"][0]["geometry"]["coordinates"],
        json!([[1.0, 0.0, 0.0], [1.0, 0.0, 0.5]])
    );

    desk.run("cross t.csv -o out.npy").records();
    let mut data = &std::fs::read(desk.path("out.npy")).unwrap()[..];
    let header = npyz::NpyHeader::from_reader(&mut data).unwrap();
    let size = header.dtype().num_bytes().unwrap();
    assert_eq!((header.shape(), data.len(), data[size + 8]), (&[2][..], 2 * size, 2));
    assert!(header.dtype().descr().starts_with("[('a', '<i8'), ('b', '<i8'), ('kind', '<U"));
}

#[test]
fn a_failed_run_keeps_the_earlier_file_and_leaves_no_other() {
    let desk = Desk::new();
    desk.put("out.csv", "earlier")
        .put("out.svg", "earlier")
        .put("bad.csv", "x0,y0,x1,y1\n0,0,1,one\n")
        .put("far.csv", "x,y,vx,vy\n0,0,1e20,0\n");
    let listing = || desk.0.path().read_dir().unwrap().count();
    let before = listing();
    desk.run("cross bad.csv -o out.csv --plot out.svg").fails(1, "line 2");
    // This one fails only after both files were opened.
    desk.run("conflicts far.csv --within 1 --horizon 1e20 -o out.csv --plot out.svg").fails(1, "travels more than");
    desk.run("cross roads.geojson -o out.csv --plot missing/out.svg").fails(1, "missing/out.svg");
    desk.run("cross wells.csv -o wells.csv").fails(2, "input file");
    assert_eq!(
        (desk.text("out.csv").as_str(), desk.text("out.svg").as_str(), listing()),
        ("earlier", "earlier", before)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_an_error() {
    let desk = Desk::new();
    let piped = desk.shell("$SKEWLINE near axon.swc --within 50 | head -n 1");
    assert_eq!((piped.status, piped.err.as_str(), piped.out.lines().count()), (Some(0), "", 1));
    desk.shell("$SKEWLINE near axon.swc --within 50 > /dev/full").fails(1, "standard output: No space left");
    desk.run("near axon.swc --within 50 -o /dev/full").fails(1, "/dev/full: No space left");
    desk.put("out.csv", "earlier")
        .shell("trap '' XFSZ; ulimit -f 64; $SKEWLINE near axon.swc --within 50 -o out.csv")
        .fails(1, "out.csv: File too large");
    assert_eq!(desk.text("out.csv"), "earlier");
}

#[cfg(unix)]
#[test]
fn a_plot_and_a_report_are_whole_although_the_pipe_closed() {
    let desk = Desk::new();
    let count = desk.run("near axon.swc --within 50 --count --plot whole.svg").out;
    let piped = desk.shell("$SKEWLINE near axon.swc --within 50 --plot out.svg --report run.json | head -n 1");
    assert!(piped.status == Some(0) && desk.text("out.svg") == desk.text("whole.svg"), "{piped:?}");
    assert!(desk.text("run.json").contains(&format!("\"rows\": {},", count.trim())));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupted_run_leaves_no_draft() {
    use std::os::unix::process::ExitStatusExt;
    let desk = Desk::new();
    let before = desk.put("same.csv", "0,0,1,1\n".repeat(9000)).0.path().read_dir().unwrap().count();
    for signal in [libc::SIGINT, libc::SIGKILL] {
        let mut command = std::process::Command::new("env");
        // A test run in the background would otherwise pass on an ignored SIGINT.
        command.args([
            "--default-signal",
            env!("CARGO_BIN_EXE_skewline"),
            "cross",
            "same.csv",
            "-o",
            "out.csv",
            "--plot",
            "out.png",
        ]);
        let mut child = command.current_dir(desk.0.path()).spawn().unwrap();
        let has_written =
            |io: String| io.lines().any(|line| line.starts_with("wchar") && line.len() > "wchar: 99999".len());
        while child.try_wait().unwrap().is_none()
            && !std::fs::read_to_string(format!("/proc/{}/io", child.id())).is_ok_and(has_written)
        {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        assert_eq!(desk.shell(&format!("kill -{signal} {}", child.id())).status, Some(0));
        assert_eq!((child.wait().unwrap().signal(), desk.0.path().read_dir().unwrap().count()), (Some(signal), before));
    }
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_holds_is_refused_before_any_input_is_read() {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    let desk = Desk::new();
    let path = desk.put("out.csv", "earlier").path("out.csv");
    let held = std::fs::File::options().read(true).share_mode(FILE_SHARE_READ).open(path).unwrap();
    desk.run("cross missing.csv -o out.csv").fails(1, "out.csv: another program has it open");
    drop(held);
    desk.run("cross roads.geojson rivers.geojson -o out.csv").records();
    assert!(desk.text("out.csv").starts_with("a,b,kind"));
}

fn count_pixels(desk: &Desk, name: &str, is_wanted: impl Fn(&[u8]) -> bool) -> usize {
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(desk.path(name)).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    pixels.chunks(4).filter(|pixel| is_wanted(pixel)).count()
}

#[test]
fn pictures_have_the_inputs_the_hits_a_legend_and_a_scale() {
    let desk = Desk::new();
    desk.put("a&b.csv", CROSS).run("cross a&b.csv --plot out.svg").records();
    let svg = desk.text("out.svg");
    assert!(roxmltree::Document::parse(&svg).is_ok());
    assert!(["a&amp;b.csv: 3 segments", ">2 pairs<", " units<"].iter().all(|text| svg.contains(text)), "{svg}");
    desk.run("conflicts ships.csv --within 500m --horizon 10min --plot out.svg").records();
    assert!(desk.text("out.svg").contains(" km<"));
    desk.run("near axon.swc dendrite.swc --within 2 --plot out.png").records();
    let [red, green, blue] = [0, 1, 2].map(|main| {
        count_pixels(&desk, "out.png", |pixel| {
            (0..3).all(|other| other == main || pixel[main] > pixel[other].saturating_add(25))
        })
    });
    assert!(red > 300 && green > 2000 && blue > 2000, "{red} {green} {blue}");
}

#[test]
fn a_picture_of_a_million_segments_stays_small() {
    let (desk, mut rng) = (Desk::new(), fastrand::Rng::with_seed(1));
    let values: Vec<f32> = (0..1_000_000)
        .flat_map(|_| [(); 2].map(|()| [1e3 * rng.f32(), rng.f32()]))
        .flat_map(|[at, step]| [at, at + step])
        .collect();
    let rows: Vec<[f32; 4]> = values.chunks(4).map(|v| [v[0], v[2], v[1], v[3]]).collect();
    desk.put(
        "a.npy",
        crate::npy("{'descr': '<f4', 'fortran_order': False, 'shape': (1000000, 4), }", bytemuck::cast_slice(&rows)),
    );
    assert!(desk.run("cross a.npy --count --plot out.svg").out.trim().parse::<u32>().unwrap() > 10_000);
    assert!((10_000..2_500_000).contains(&desk.text("out.svg").len()), "{} bytes", desk.text("out.svg").len());
}

#[test]
fn a_picture_frames_its_hits_unless_it_is_told_otherwise() {
    let desk = Desk::new();
    desk.put("fixes.csv", "name,x,y\nfirst,500,3\nlast,540,-4\n").put("street.wkt", "LINESTRING (-90000 0, 90000 0)");
    let picture = |flags: &str| {
        desk.run(&format!("nearest fixes.csv street.wkt --unit m --plot out.svg {flags}")).records();
        desk.text("out.svg")
    };
    let near = picture("");
    assert!(
        [">10 m<", ">first – 0: 3<", ">last – 0: 4<", "M0 ", "L1200 "].iter().all(|text| near.contains(text)),
        "{near}"
    );
    assert!(picture("--extent all").contains(">20 km<"));
    assert!(picture("--extent -600,-10,600,10 --within 50ft").contains(">500 ft<"));
    desk.run("cross street.wkt --plot out.svg --extent 1,2,0,3").fails(2, "left,bottom,right,top");
}

#[test]
fn files_and_tracks_get_their_own_entries_and_a_view_its_direction() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("neurons")).unwrap();
    desk.put("neurons/one.swc", desk.text("axon.swc")).put("neurons/two.swc", desk.text("dendrite.swc"));
    desk.run("near neurons --between --within 2um --plot out.svg --view 30,20").records();
    let svg = desk.text("out.svg");
    assert!([">one", ">two", " µm<", "azimuth 30°, elevation 20°"].iter().all(|text| svg.contains(text)), "{svg}");
    let episodes = desk.run("encounters ships.csv --within 500m --plot out.svg").records();
    assert!(["a_id", "b_id"].iter().all(|side| desk.text("out.svg").contains(&format!(">{}<", episodes[0][*side]))));
}
