//! Sorts cases into the rows of the matrix.

/// The group of each path: below what they all share, what stands before a `tests` folder, or else the first folder.
pub(crate) fn groups_of(paths: &[&str]) -> Vec<String> {
    let folders: Vec<Vec<&str>> =
        paths.iter().map(|path| path.rsplit_once('/').map_or(Vec::new(), |it| it.0.split('/').collect())).collect();
    let Some(first) = folders.first() else { return Vec::new() };
    let shared = folders.iter().map(|it| it.iter().zip(first).take_while(|(left, right)| left == right).count()).min();
    let shared = shared.unwrap_or_default();
    let group = |folders: &Vec<&str>| match &folders[shared..] {
        [] => folders.last().unwrap_or(&".").to_string(),
        own => own[..own.iter().position(|&folder| folder == "tests").unwrap_or_default().max(1)].join("/"),
    };
    folders.iter().map(group).collect()
}

#[cfg(test)]
mod tests {
    use super::groups_of;

    #[test]
    fn a_group_is_an_extension_or_a_folder() {
        let suite = ["s/Zend/tests/a/1.phpt", "s/ext/spl/tests/2.phpt", "s/tests/lang/3.phpt"];
        assert_eq!(groups_of(&suite), ["Zend", "ext/spl", "tests"]);
        assert_eq!(groups_of(&["x/tests/a/b/1.phpt", "x/tests/2.phpt"]), ["a", "tests"]);
        assert_eq!(groups_of(&["1.phpt"]), ["."]);
    }
}
