//! The library as this release had it. That this file compiles is most of the test.
//!
//! The modules `study` and `fuzzing` are left out: they were hidden, and documented as no stable interface.

use std::fmt::{Debug, Display};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use mortarflow::{Case, Error, Options, Report, World};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The example of the crate's documentation, word for word.
#[test]
fn the_example() -> Result<(), mortarflow::Error> {
    let world = World::start()?;
    let case = Case::parse(
        &world,
        r#"
        mesh.refinements = 3
        subdomain = [
            { name = "upstream", rectangle = { x = [0, 1], y = [0, 1], cells = [4, 4] } },
            { name = "downstream", rectangle = { x = [1, 2], y = [0, 1], cells = [3, 3] } },
        ]
        boundary = [
            { on = "left", velocity = ["4*y*(1-y)", 0] },
            { name = "outlet", on = "right", traction = [0, 0] },
        ]
        "#,
    )?;
    let report = mortarflow::solve(&world, &case, &Options::default(), |_progress| ())?;

    // What enters on the left passes the mortar and leaves on the right.
    assert!(report.converged());
    let outflow = report.number(&["boundaries", "outlet", "flux"]).unwrap();
    assert!((outflow - 2.0 / 3.0).abs() < 1e-7);
    Ok(())
}

/// A pointer to a function takes no other signature than its own.
#[test]
#[allow(clippy::type_complexity)]
fn every_function_keeps_its_signature() -> Result<(), Error> {
    let serial: fn() -> World = World::serial;
    let start: fn() -> Result<World, Error> = World::start;
    let is_root: fn(&World) -> bool = World::is_root;
    let read: fn(&World, &Path, &[String]) -> Result<Case, Error> = Case::read;
    let parse: fn(&World, &str) -> Result<Case, Error> = Case::parse;
    let init: fn(&World, &[PathBuf]) -> Result<String, Error> = mortarflow::init;
    let check: fn(&World, &Case) -> Result<String, Error> = mortarflow::check;
    let check_for: fn(&World, &Case, Option<NonZeroUsize>) -> Result<String, Error> = mortarflow::check_for;
    let solve: fn(&World, &Case, &Options, fn(&str)) -> Result<Report, Error> = mortarflow::solve;
    let converged: fn(&Report) -> bool = Report::converged;
    let to_json: fn(&Report) -> String = Report::to_json;
    let number: fn(&Report, &[&str]) -> Option<f64> = Report::number;
    let is_bad_input: fn(&Error) -> bool = Error::is_bad_input;

    let world = serial();
    assert!(is_root(&world) && is_root(&start()?));
    assert!(is_bad_input(&parse(&world, "mesh.refinements = -1").unwrap_err()));
    assert!(init(&world, &[case_file("ring.msh")])?.contains("[[subdomain]]"));

    let case = read(&world, &case_file("square.toml"), &["mesh.refinements=1".into()])?;
    assert!(check(&world, &case)?.contains("112 unknowns"));
    assert!(check_for(&world, &case, NonZeroUsize::new(2))?.contains("112 unknowns"));

    let report = solve(&world, &case, &Options::default(), |_| ())?;
    assert!(converged(&report));
    assert_eq!(number(&report, &["unknowns"]), Some(112.0));
    assert_eq!(number(&report, &["residuals", "1000"]), None);
    assert!(to_json(&report).starts_with('{'));
    Ok(())
}

#[test]
fn options_keep_their_fields_and_progress_is_lines_of_text() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let output: Option<PathBuf> = Some(folder.path().into());
    let threads: Option<NonZeroUsize> = NonZeroUsize::new(3);
    let mut options = Options::default();
    assert!(options.output.is_none() && options.threads.is_none());
    options.output = output;
    options.threads = threads;

    let world = World::serial();
    let case = Case::read(&world, &case_file("square.toml"), &["output.fields=false".into()])?;
    // This closure borrows mutably and is not `Send`, as a caller's may be.
    let mut lines: Vec<std::rc::Rc<str>> = Vec::new();
    let report = mortarflow::solve(&world, &case, &options, |line| lines.push(line.into()))?;
    assert!(lines.iter().any(|line| line.contains("iteration")));
    assert_eq!(report.number(&["threads"]), Some(3.0));
    assert!(folder.path().join("report.json").exists());
    Ok(())
}

const fn is_a_value<T: Clone + Debug + Send + Sync + 'static>() {}
const fn displays<T: Display>() {}
const fn is_an_error<T: std::error::Error + Eq + Serialize + DeserializeOwned>() {}

/// The types keep their traits.
const _: () = {
    is_a_value::<Case>();
    is_a_value::<Options>();
    is_a_value::<Report>();
    is_a_value::<Error>();
    displays::<Report>();
    is_an_error::<Error>();
};

fn case_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases/1a183a8/cases").join(name)
}
