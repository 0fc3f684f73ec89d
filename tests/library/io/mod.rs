//! The readers and writers as a Rust program uses them. The command line's tests cover each format.

mod damaged;
mod exercise;
mod formats;
mod samples;
mod stretches;

use skewline::io::{Columns, Destination, Options, OutputFormat, PairColumns, Reader, Source, Writer};
use skewline::{Segment2, Segment3};

#[test]
fn notes_come_back_even_from_a_read_that_fails() {
    let reader = Reader::default();
    let error = reader.layer(Source::bytes("a.csv", "A title\nx0,y0,x1,y1\n0,0,1,north\n")).unwrap_err();
    assert_eq!((error.to_string().as_str(), error.is_usage()), ("a.csv: line 3: y1 is \"north\", not a number", false));
    assert_eq!(
        (reader.take_notes(), reader.take_notes()),
        (vec!["a.csv: skipped 1 line above the table".into()], vec![])
    );
    assert_eq!(reader.layer("no such file").unwrap_err().io_kind(), Some(std::io::ErrorKind::NotFound));
}

#[test]
fn a_wrong_call_is_an_error() {
    let (reader, table) = (Reader::default(), || Source::bytes("a.csv", "1,2,3,4,5,6,7,8"));
    assert!(reader.layer(Source::bytes("a.csv", "1,2,3,4")).unwrap().segments::<3>().unwrap_err().is_usage());
    let pairs = reader.pairs(table(), PairColumns::Segments).unwrap();
    assert!(
        pairs.split::<Segment3<f64>, Segment3<f64>>().is_err() && pairs.split::<Segment2<f64>, Segment2<f64>>().is_ok()
    );
    let mut options = Options::default();
    options.encoding = Some("morse".into());
    assert!(Reader::new(options).layer(table()).unwrap_err().is_usage());

    let writer = |names| {
        Writer::new(
            Destination::stream("nowhere", std::io::sink()),
            OutputFormat::Csv,
            Columns::default().integers(names),
        )
    };
    assert!(writer("a\"b").is_err() && writer("a").unwrap().write(&[1], |&a, row| row.integer(a)).is_ok());
    assert!(writer("a").unwrap().write(&[1], |_, row| row.number(1.0)).is_err());
    assert!(writer("a,b").unwrap().write(&[1], |&a, row| row.integer(a)).is_err());
    assert!(writer("a").unwrap().write(&[1], |_, row| (0..3).for_each(|a| row.integer(a))).is_err());
}

#[test]
fn a_result_whose_name_cannot_be_had_is_kept_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut destination = Destination::file(folder.path().join("out.csv")).unwrap();
    destination.write(b"whole").unwrap();
    std::fs::create_dir(folder.path().join("out.csv")).unwrap();
    std::fs::write(folder.path().join("out-1.csv"), "another").unwrap();
    let error = destination.commit().unwrap_err().to_string();
    assert!(error.ends_with("so the result is in out-2.csv"), "{error}");
    assert_eq!(std::fs::read(folder.path().join("out-2.csv")).unwrap(), b"whole");
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
}
