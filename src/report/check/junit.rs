//! JUnit XML: a suite for each capture, and a case for each thing that was checked.

use std::collections::HashMap;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::checked::Checked;
use super::items::{Item, items};
use crate::error::{Error, Result};
use crate::gate::Standing;
use crate::text::printable;

fn case(item: &Item) -> TestCase {
    let mut status = match item.standing {
        Standing::Fails => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Standing::Waived => TestCaseStatus::skipped(),
        _ if item.undecided => TestCaseStatus::skipped(),
        Standing::Warns | Standing::Holds => TestCaseStatus::success(),
    };
    status.set_message(format!("{} {}", item.name, item.message));
    if item.standing == Standing::Fails {
        // GitLab shows the body of a failure, and not its message.
        status.set_description(item.text());
    }
    let mut case = TestCase::new(format!("{}: {}", item.group.name(), item.name.trim_end_matches(':')), status);
    case.set_system_out(item.text());
    case
}

fn reading_case(checked: &Checked) -> TestCase {
    let mut status = TestCaseStatus::success();
    if let Err(error) = &checked.result {
        status = TestCaseStatus::non_success(NonSuccessKind::Error);
        status.set_message(error.to_string()).set_description(error.to_string());
    }
    TestCase::new("capture", status)
}

pub fn suite(checked: &Checked) -> TestSuite {
    let path = printable(&checked.path).into_owned();
    let mut suite = TestSuite::new(&path);
    let mut uses: HashMap<String, usize> = HashMap::new();
    for mut case in std::iter::once(reading_case(checked)).chain(items(checked).iter().map(case)) {
        // CI servers merge cases of one name, which could hide a failure behind a pass.
        let count = uses.entry(case.name.to_string()).or_default();
        *count += 1;
        if *count > 1 {
            case.name = format!("{} ({count})", case.name.as_str()).into();
        }
        case.set_classname(&path);
        suite.add_test_case(case);
    }
    if let Ok(check) = &checked.result {
        suite.set_system_err(printable(&check.notes.join("; ")).into_owned());
    }
    suite
}

pub fn document(suites: impl Iterator<Item = TestSuite>) -> Result<String> {
    let mut report = Report::new("busglow");
    report.add_test_suites(suites);
    let xml = report.to_string().map_err(Error::new)?;
    // XML forbids these two even as references, and the writer lets them through.
    Ok(xml.replace('\u{fffe}', r"\u{fffe}").replace('\u{ffff}', r"\u{ffff}"))
}
