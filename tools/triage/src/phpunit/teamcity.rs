//! PHPUnit's `--log-teamcity`. Unlike its JUnit file it is written as the tests run, so it tells which one has crashed.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use howdah_runner::Status;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct TestId {
    /// The file of the class, or the `.phpt` case. It is empty if PHPUnit does not say.
    pub file: PathBuf,
    pub class: Vec<u8>,
    /// The method, with its data set.
    pub name: Vec<u8>,
    /// How many tests of this name have run before it.
    pub repetition: usize,
}

impl TestId {
    pub fn method(&self) -> &[u8] {
        self.name.split(|&byte| byte == b' ').next().unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Test {
    pub id: TestId,
    pub status: Status,
    pub message: Vec<u8>,
    pub seconds: f64,
    pub has_finished: bool,
}

type Attributes<'a> = HashMap<&'a [u8], Vec<u8>>;

/// The kind and the attributes of `##teamcity[kind name='value' ...]`, in which `|` escapes.
fn parse_line(line: &[u8]) -> Option<(&[u8], Attributes<'_>)> {
    let line = line.strip_prefix(b"##teamcity[")?;
    let (kind, mut rest) = line.split_at(line.iter().position(|&byte| byte == b' ')?);
    let mut attributes = HashMap::new();
    while let Some(equals) = rest.iter().position(|&byte| byte == b'=') {
        let (mut value, mut bytes) = (Vec::new(), rest.get(equals + 2..)?.iter());
        loop {
            value.push(match bytes.next()? {
                b'\'' => break,
                b'|' => match bytes.next()? {
                    b'n' => b'\n',
                    b'r' => b'\r',
                    &escaped => escaped,
                },
                &byte => byte,
            });
        }
        attributes.insert(rest[..equals].trim_ascii(), value);
        rest = bytes.as_slice();
    }
    Some((kind, attributes))
}

/// The file and the class in `php_qn://FILE::\CLASS[::NAME]`.
fn parse_location(hint: &[u8]) -> Option<(PathBuf, Vec<u8>)> {
    let hint = hint.strip_prefix(b"php_qn://")?;
    let (file, rest) = hint.split_at(hint.windows(3).position(|bytes| bytes == br"::\")?);
    Some((OsStr::from_bytes(file).into(), rest[3..].split(|&byte| byte == b':').next()?.to_vec()))
}

pub(super) struct Log {
    /// In the order in which they ran.
    pub tests: Vec<Test>,
    /// Whether they are as many as PHPUnit had announced.
    pub is_whole: bool,
    /// Whether every suite has ended.
    pub is_closed: bool,
}

pub(super) fn parse(log: &[u8]) -> Log {
    let mut announced = 0;
    let (mut tests, mut suites, mut seen) = (Vec::<Test>::new(), Vec::new(), HashMap::<TestId, usize>::new());
    for (kind, attributes) in log.split(|&byte| byte == b'\n').filter_map(parse_line) {
        let get = |name: &str| attributes.get(name.as_bytes()).map_or(&[][..], Vec::as_slice);
        let (name, location) = (get("name"), parse_location(get("locationHint")));
        match kind {
            b"testSuiteStarted" => suites.push(location.clone()),
            b"testCount" => announced = String::from_utf8_lossy(get("count")).parse().unwrap_or(0),
            b"testSuiteFinished" => drop(suites.pop()),
            _ => {}
        }
        // From version 10 on, a test that does not get past `setUp` has no start, and a risky one is reported after its end.
        let is_known = tests.last().is_some_and(|test| test.id.name == name);
        if kind == b"testStarted" || (!is_known && matches!(kind, b"testFailed" | b"testIgnored")) {
            // The outermost suite with a file is the class. A test's own file may be that of a parent class.
            let (file, class) = match name.ends_with(b".phpt") && name.starts_with(b"/") {
                true => (OsStr::from_bytes(name).into(), Vec::new()),
                false => suites.iter().flatten().next().cloned().or(location).unwrap_or_default(),
            };
            let mut id = TestId { file, class, name: name.to_vec(), repetition: 0 };
            id.repetition = *seen.entry(id.clone()).and_modify(|count| *count += 1).or_default();
            let has_finished = kind != b"testStarted";
            tests.push(Test { id, status: Status::Pass, message: Vec::new(), seconds: 0.0, has_finished });
        }
        let Some(test) = tests.last_mut().filter(|test| test.id.name == name) else { continue };
        match kind {
            b"testFinished" => {
                let milliseconds = str::from_utf8(get("duration")).ok().and_then(|text| text.parse().ok());
                (test.has_finished, test.seconds) = (true, milliseconds.unwrap_or(0.0) / 1000.0);
            }
            b"testFailed" | b"testIgnored" if test.status == Status::Pass => {
                test.status = if kind == b"testFailed" { Status::Fail } else { Status::Skip };
                test.message = get("message").trim_ascii().to_vec();
                for side in ["expected", "actual"].into_iter().filter(|side| !get(side).is_empty()) {
                    test.message.extend([b"\n", side.as_bytes(), b": ", get(side)].concat());
                }
            }
            _ => {}
        }
    }
    // From version 10 on, one entry stands for all the tests of a class that does not get past `setUpBeforeClass`.
    let is_whole = tests.len() >= announced || tests.iter().any(|test| test.id.name == test.id.class);
    Log { tests, is_whole, is_closed: suites.is_empty() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tests_without_a_start_or_an_end_are_found() {
        let log = br"##teamcity[testSuiteStarted name='All']
##teamcity[testSuiteStarted name='A\BTest' locationHint='php_qn:///t/BTest.php::\A\BTest']
##teamcity[testStarted name='one with data set |'x=|]|'' locationHint='php_qn:///t/Parent.php::\A\BTest::one']
##teamcity[testFailed name='one with data set |'x=|]|'' message='a|nb||' expected='1' actual='2']
##teamcity[testFinished name='one with data set |'x=|]|'' duration='1500']
##teamcity[testIgnored name='two' message='no driver']
##teamcity[testStarted name='three' locationHint='php_qn:///t/BTest.php::\A\BTest::three']
##teamcity[testFai";
        let Log { tests, is_closed: false, .. } = parse(log) else { panic!("the suites are open") };
        assert!(tests.iter().all(|test| test.id.file == *"/t/BTest.php" && test.id.class == br"A\BTest"));
        let found: Vec<_> =
            tests.iter().map(|it| (&it.id.name[..], it.status, &it.message[..], it.has_finished)).collect();
        let expected: [(&[u8], _, &[u8], _); 3] = [
            (b"one with data set 'x=]'", Status::Fail, b"a\nb|\nexpected: 1\nactual: 2", true),
            (b"two", Status::Skip, b"no driver", true),
            (b"three", Status::Pass, b"", false),
        ];
        assert_eq!((found, tests[0].seconds), (expected.to_vec(), 1.5));
    }
}
