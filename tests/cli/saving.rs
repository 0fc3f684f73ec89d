//! Each way of saving a file gives the same result as the clean one.

use crate::{Desk, gzip};

struct Sample {
    file: &'static str,
    command: &'static str,
    rows: Vec<Vec<String>>,
}

fn sample(file: &'static str, command: &'static str, text: &str) -> Sample {
    Sample { file, command, rows: text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect() }
}

fn tables() -> [Sample; 4] {
    [
        sample(
            "s.csv",
            "near s.csv --within 2",
            "x0,y0,z0,x1,y1,z1\n0,0,0.25,1004.5,0,0\n1.125,-2,0.5,1.125,2,0.5\n3,1,0,9,1.5,0",
        ),
        sample(
            "p.csv",
            "pairs intersect p.csv",
            "ax0,ay0,ax1,ay1,bx0,by0,bx1,by1\n0,0,2.5,2.5,0,2.5,2.5,0\n0,0,1.125,0,1,0,1500.25,0",
        ),
        sample(
            "a.csv",
            "conflicts a.csv --within 200m --horizon 10min",
            "MMSI,BaseDateTime,LAT,LON,SOG,COG\n999000001,2025-01-31T12:00:00,40.0,-30.01,10.5,90.0\n999000002,2025-01-31T12:00:30,40.0005,-29.99,8.2,270.0",
        ),
        sample(
            "n.swc",
            "near n.swc --radii",
            "id,type,x,y,z,radius,parent\n1,1,0,0,0,1.5,-1\n2,3,10.25,0,0,1.5,1\n3,3,10.25,2.125,0,0.5,2\n4,3,0,2.125,0,0.75,3",
        ),
    ]
}

fn joined(rows: &[Vec<String>], delimiter: &str) -> String {
    rows.iter().map(|row| row.join(delimiter) + "\n").collect()
}

fn each_cell(rows: &[Vec<String>], change: impl Fn(usize, &str) -> String) -> Vec<Vec<String>> {
    rows.iter().enumerate().map(|(at, row)| row.iter().map(|cell| change(at, cell)).collect()).collect()
}

/// What can happen to any text. `accented` has an é in a place that does not reach the output.
fn encodings(text: &str, accented: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| (mark.to_owned() + text).encode_utf16().flat_map(bytes).collect();
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16, big-endian", utf16("\u{feff}", u16::to_be_bytes)),
        ("Windows code page", encoding_rs::WINDOWS_1252.encode(accented).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("blank lines", format!("\n\n{}", text.replace('\n', "\n \n")).into()),
        ("no last newline", text.trim_end().into()),
        ("gzip", gzip(text.as_bytes())),
    ]
}

fn layouts(rows: &[Vec<String>]) -> Vec<(&'static str, String)> {
    let (clean, commas) = (joined(rows, ","), each_cell(rows, |_, cell| cell.replace('.', ",")));
    let quoted = |rows: &[Vec<String>]| joined(&each_cell(rows, |_, cell| format!("\"{cell}\"")), ",");
    let with_header = |change: fn(&str) -> String| {
        joined(&each_cell(rows, |at, cell| if at == 0 { change(cell) } else { cell.into() }), ",")
    };
    let each_row = |change: &dyn Fn(usize, Vec<String>) -> Vec<String>| {
        joined(&rows.iter().cloned().enumerate().map(|(at, row)| change(at, row)).collect::<Vec<_>>(), ",")
    };
    vec![
        ("tabs", joined(rows, "\t")),
        ("spaces", joined(rows, "   ")),
        ("semicolons", joined(rows, ";")),
        ("semicolons and decimal commas", joined(&commas, ";")),
        ("tabs and decimal commas", joined(&commas, "\t")),
        ("quotes", quoted(rows)),
        ("quoted decimal commas", quoted(&commas)),
        ("Excel's hint", format!("sep=;\n{}", joined(&commas, ";"))),
        ("spaces round cells", joined(rows, " , ")),
        ("upper case", with_header(str::to_uppercase)),
        ("lower case", with_header(str::to_lowercase)),
        ("spaces in names", with_header(|name| format!(" {} {}", &name[..1], &name[1..]))),
        ("ends numbered from 1", with_header(|name| name.replace('1', "2").replace('0', "1"))),
        ("columns reversed", each_row(&|_, row| row.into_iter().rev().collect())),
        (
            "extra columns",
            each_row(&|at, row| {
                [vec![if at == 0 { "Remark" } else { "\"a, b\"" }.into()], row, vec![String::new()]].concat()
            }),
        ),
        ("empty rows", clean.replace('\n', "\n,,,\n")),
        ("title rows", format!("Survey of 2025, part 2\nExported by hand\n\n{clean}")),
        ("comment rows", format!("# x and y are in metres\n{}", clean.replace('\n', "\n# checked\n"))),
        ("header repeated", format!("{}{}", joined(&rows[..2], ","), joined(&[&rows[..1], &rows[2..]].concat(), ","))),
    ]
}

#[test]
fn tables_read_the_same_however_they_are_saved() {
    let desk = Desk::new();
    for Sample { file, command, rows } in tables() {
        let clean = joined(&rows, ",");
        let wanted = desk.put(file, &clean).run(command);
        assert!(!wanted.records().is_empty(), "{file}");
        let laid_out = layouts(&rows).into_iter().map(|(way, text)| (way, text.into_bytes()));
        for (way, bytes) in encodings(&clean, &format!("# relevé\n{clean}")).into_iter().chain(laid_out) {
            let found = desk.put(file, bytes).run(command);
            assert_eq!(found.out, wanted.out, "{file}, {way}: {}", found.err);
        }
        // Without a header, reports do not say which column is which.
        let flags = if file == "a.csv" { "--columns mmsi=1,time=2,lat=3,lon=4,sog=5,course=6" } else { "" };
        for text in [
            joined(&rows[1..], ","),
            joined(&rows[1..], " "),
            format!("A title\n{}", joined(&rows[1..], ";").replace('.', ",")),
        ] {
            assert_eq!(desk.put(file, &text).run(&format!("{command} {flags}")).out, wanted.out, "{text}");
        }
        if file == "a.csv" {
            desk.run(command).fails(1, "line 2");
        }
    }
}

#[test]
fn geojson_reads_the_same_however_it_is_saved() {
    let desk = Desk::new();
    let (clean, command) = (desk.text("roads.geojson"), "cross roads.geojson rivers.geojson");
    let wanted = desk.run(command).out;
    let value: serde_json::Value = serde_json::from_str(&clean).unwrap();
    let sequence: String = value["features"].as_array().unwrap().iter().map(|feature| format!("{feature}\n")).collect();
    let extra = clean.replace("\"properties\":{", "\"bbox\":[0,0,1,1],\"properties\":{\"note\":\"relevé\",");
    let others = [
        ("members reordered and indented", format!("{value:#}")),
        ("a feature a line", sequence),
        ("letter case", clean.replace("LineString", "LINESTRING").replace("name", "NAME")),
        ("extra members", extra.clone()),
    ];
    for (way, bytes) in encodings(&clean, &extra).into_iter().chain(others.map(|(way, text)| (way, text.into_bytes())))
    {
        let found = desk.put("roads.geojson", bytes).run(command);
        assert_eq!(found.out, wanted, "{way}: {}", found.err);
    }
    desk.put("roads.geojson", format!("A title\n{clean}")).run(command).fails(1, "line 1, column 1");
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let desk = Desk::new();
    desk.put("t.tsv", "x0\ty0\tx1\ty1\n0\t0\t1,500\t0\n2\t-1\t2\t1\n").run("cross t.tsv").fails(1, "--decimal");
    assert_eq!(
        [" --decimal point", " --decimal comma"].map(|flag| desk.run(&format!("cross t.tsv --count{flag}")).out),
        ["1\n", "0\n"]
    );
    assert_eq!(
        desk.put("t.csv", "x0;y0;x1;y1\n0;0;1.500,5;0\n1 200;-1;1 200;1\n").run("cross t.csv").cells("x0"),
        "1200"
    );
    desk.put("t.csv", "x0;y0;x1;y1\n0;0,5;1.500;0\n").run("cross t.csv").fails(1, "line 2: x1 is \"1.500\"");
    desk.put("t.csv", "x0,y0,x1,y1\n0,5,0,1,5,0\n").run("cross t.csv").fails(1, "decimal comma");

    desk.put("t.csv", "from_e,from_n,to_e,to_n\n0,0,2,2\n0,2,2,0\n").run("cross t.csv").fails(1, "--columns x0=NAME");
    assert_eq!(desk.run("cross t.csv --columns x0=from_e,y0=From_N,x1=3,y1=to_n").cells("kind,x0"), "cross 1");
    desk.run("cross t.csv --columns q=from_e").fails(2, "it can map x0");
    desk.put("t.csv", "x0,y0,x1,y1,x1\n0,0,2,2,3\n").run("cross t.csv").fails(1, "both named x1");
    let unmarked = Vec::from_iter("x0,y0,x1,y1\n0,0,2,2\n0,2,2,0\n".encode_utf16().flat_map(u16::to_le_bytes));
    desk.put("t.csv", unmarked).run("cross t.csv").fails(1, "--encoding");
    assert_eq!(desk.run("cross t.csv --encoding utf-16le").cells("x0"), "1");
    desk.put("t.csv", "7,0,0,2,2\n").run("cross t.csv").fails(1, "--columns x0=1");

    desk.put("t.csv", encoding_rs::WINDOWS_1251.encode("id,x0,y0,x1,y1\nМосква,0,0,2,2\nрека,0,2,2,0\n").0);
    assert_eq!(desk.run("cross t.csv").says("--encoding").cells("a_id,b_id"), "Москва река");
    assert_eq!(desk.run("cross t.csv --encoding windows-1252").cells("a_id"), "Ìîñêâà");
}
