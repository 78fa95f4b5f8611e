//! Undoing and redoing what a shell does to a folder.

use std::path::Path;
use std::process::Command;

fn shell(folder: &Path, script: &str) -> String {
    let output = Command::new("sh").args(["-ec", script]).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stdout).into()
}

fn listing(folder: &Path) -> String {
    shell(folder, r"find . -printf '%p %y %m %l\n' | sort; find . -type f | sort | xargs cat")
}

#[test]
fn every_kind_of_change_is_undone_and_can_be_done_again() {
    let changes = [
        "echo more >> kept; echo new > made",
        "rm kept; rm -r tree",
        "mv tree moved; echo other > moved/inner/leaf; mv kept tree",
        "echo through > link; ln -s kept other; ln kept hard",
        "ln kept second; echo more >> second; rm second",
        "mv kept rotated; echo fresh > kept",
        "mkdir -p a/b; echo c > a/b/c; chmod 500 a/b a; chmod 400 kept",
        "mv tree/inner .; ln -s .. tree/inner; cd tree; echo x > inner/kept",
    ];
    for change in changes {
        let (folder, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let folder = &folder.path().canonicalize().unwrap();
        shell(folder, "echo old > kept; mkdir -p tree/inner; echo leaf > tree/inner/leaf; ln -s kept link");
        let first = listing(folder);
        let (_, before) = howdah_journal::record(store.path(), |_| false, || shell(folder, change));
        let (before, changed) = (before.unwrap(), listing(folder));
        let after = before.again(|_| true);
        assert_ne!(first, changed);
        for (snapshot, expected) in [(&before, &first), (&after, &changed), (&before, &first)] {
            snapshot.restore().unwrap();
            assert_eq!(listing(folder), *expected, "{change}");
        }
    }
}

#[test]
fn a_folder_that_was_renamed_comes_back_with_its_pipes_and_hard_links() {
    let (folder, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    shell(folder.path(), "mkdir old; mkfifo old/pipe; echo a > old/file; ln old/file twin");
    let (_, before) = howdah_journal::record(store.path(), |_| false, || shell(folder.path(), "mv old new"));
    before.unwrap().restore().unwrap();
    assert_eq!(shell(folder.path(), "test -p old/pipe; stat -c %h old/file; ls"), "2\nold\ntwin\n");
}

#[test]
fn nothing_is_undone_if_a_file_could_not_be_copied() {
    let folder = tempfile::tempdir().unwrap();
    shell(folder.path(), "echo only > log");
    let (_, before) =
        howdah_journal::record(&folder.path().join("none"), |_| false, || shell(folder.path(), "mv log old"));
    assert!(before.unwrap().restore().unwrap_err().to_string().contains("cannot copy"));
    assert_eq!(shell(folder.path(), "cat old"), "only\n");
}

#[test]
fn what_is_only_read_or_is_no_file_is_not_noted() {
    let folder = tempfile::tempdir().unwrap();
    let script = "echo a > ignored; cat /etc/passwd > /dev/null; echo b > /dev/stdout; echo c > noted";
    let is_ignored = |path: &Path| path.ends_with("ignored");
    let (_, before) = howdah_journal::record(folder.path(), is_ignored, || shell(folder.path(), script));
    assert_eq!(before.unwrap().paths().map(|path| path.file_name().unwrap()).collect::<Vec<_>>(), ["noted"]);
}
