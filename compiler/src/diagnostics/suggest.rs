//! Finds the name that a misspelt one was meant to be.

use crate::meter::{self, BUILD, Metered};

/// The candidate nearest to `wrong`, if any is near enough to be worth suggesting. A difference of
/// case alone is nearest, and ties go by spelling, so the order of candidates does not matter.
pub fn nearest<'c>(wrong: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let length = wrong.chars().take(101).count();
    // No one misspells a name this long, and comparing two of them takes quadratic time.
    if length > 100 || !meter::is_ample() {
        return None;
    }
    let allowed = (length + 1) / 3;
    let folded = wrong.to_lowercase();
    candidates
        .into_iter()
        .metered()
        .filter(|name| name.len() <= 4 * (length + allowed) && *name != wrong)
        .filter(|name| meter::spend(name.len()) && name.chars().count().abs_diff(length) <= allowed)
        .filter(|name| meter::spend(4 * BUILD + 6 * wrong.len() * name.len()))
        .map(|name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_what_is_close() {
        let names = ["length", "filter", "foldr", "foldl", "x"];
        assert_eq!(nearest("lenght", names), Some("length"));
        assert_eq!(nearest("Filter", names), Some("filter"));
        assert_eq!(nearest("fold", names), Some("foldl"));
        assert_eq!(nearest("y", names), None);
        assert_eq!(nearest("reverse", names), None);
    }
}
