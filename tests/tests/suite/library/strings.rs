//! The string functions agree with Rust's.

use fastrand::Rng;

use super::script::{Script, random_text};

const SOURCE: &str = r#"
let rewrites s = [
  string_reverse s, string_to_lower s, string_to_upper s, string_trim s, string_trim_start s,
  string_trim_end s, string_repeat 3 s, chars_to_string (string_to_chars s),
  bytes_to_string (string_to_bytes s), String.filter char_is_alpha s,
]
let pieces s = [words s, lines s, map show (string_to_chars s)]
let indexed start stop s = (string_length s, string_char_at start s, string_substring start stop s)
let searches start needle s =
  [string_index_of needle s, String.last_index_of needle s, String.index_from start needle s]
let tests part s =
  [string_contains part s, string_starts_with part s, string_ends_with part s, part == s, part < s]
let separated part s = (string_split part s, string_replace part "<é>" s, String.count part s)
let joined separator (parts : [String]) = [string_join separator parts, String.concat parts, foldl (++) "" parts]
let numbers n (x : Float) = (show (n + 0), string_to_int (show n), string_to_float (show x), Float.to_fixed 3 x)
"#;

fn for_random_texts(check: impl Fn(&mut Script, &mut Rng, &str)) {
    let (mut script, mut random) = (Script::new(SOURCE), Rng::with_seed(1));
    for longest in [3, 12, 150] {
        for _ in 0..300 {
            let text = random_text(&mut random, longest);
            check(&mut script, &mut random, &text);
        }
    }
}

#[test]
fn rewriting_and_taking_apart() {
    for_random_texts(|script, _, s| {
        let (reversed, lower, upper) =
            (String::from_iter(s.chars().rev()), s.to_lowercase(), s.to_uppercase());
        let (thrice, letters) = (s.repeat(3), s.replace(|c: char| !c.is_alphabetic(), ""));
        let trims = [s.trim(), s.trim_start(), s.trim_end()];
        let expected =
            [&[&*reversed, &lower, &upper][..], &trims, &[&thrice, s, s, &letters]].concat();
        assert_eq!(script.call::<Vec<String>>("rewrites", s), expected, "{s:?}");

        let plain = s.replace(if s.contains('\n') { "\r\n" } else { "\r" }, "\n");
        let expected: [Vec<_>; 3] = [
            s.split_whitespace().collect(),
            plain.split('\n').collect(),
            s.matches(|_| true).collect(),
        ];
        assert_eq!(script.call::<Vec<Vec<String>>>("pieces", s), expected, "{s:?}");
    });
}

#[test]
fn indices_count_code_points() {
    for_random_texts(|script, random, s| {
        let length = s.chars().count();
        let [start, stop] = [(); 2].map(|()| random.i64(-2..length as i64 + 3));
        let at = usize::try_from(start).ok().and_then(|start| s.chars().nth(start));
        let part = s.chars().take(stop.max(0) as usize).skip(start.max(0) as usize).collect();
        let found: (usize, Option<char>, String) = script.call("indexed", (start, stop, s));
        assert_eq!(found, (length, at, part), "{start} {stop} {s:?}");

        let needle = random_text(random, 2);
        let index = |offset: usize| s[..offset].chars().count();
        let offsets = s.char_indices().map(|(offset, _)| offset).chain([s.len()]);
        let later = offsets.skip(start.max(0) as usize).find(|&at| s[at..].starts_with(&needle));
        let found: Vec<Option<usize>> = script.call("searches", (start, &needle, s));
        let expected = [s.find(&needle), s.rfind(&needle), later].map(|offset| offset.map(index));
        assert_eq!(found, expected, "{start} {needle:?} {s:?}");
    });
}

#[test]
fn comparing_splitting_and_joining() {
    for_random_texts(|script, random, s| {
        let part = &*random_text(random, 2);
        let expected =
            [s.contains(part), s.starts_with(part), s.ends_with(part), part == s, part < s];
        assert_eq!(script.call::<Vec<bool>>("tests", (part, s)), expected, "{part:?} {s:?}");

        let (pieces, replaced, count): (Vec<String>, String, usize) =
            script.call("separated", (part, s));
        let expected =
            Vec::from_iter(s.split(part).filter(|it| !part.is_empty() || !it.is_empty()));
        assert_eq!(pieces, expected, "{part:?} {s:?}");
        assert_eq!((replaced, count), (s.replace(part, "<é>"), s.matches(part).count()));

        let parts = Vec::from_iter(s.split('a'));
        let expected = [parts.join(part), parts.concat(), parts.concat()];
        assert_eq!(script.call::<Vec<String>>("joined", (part, parts)), expected);
    });
}

#[test]
fn numbers_read_back_as_they_were_shown() {
    for_random_texts(|script, random, _| {
        let n = random.i64(..) >> random.u32(..64);
        let x = Some(f64::from_bits(random.u64(..))).filter(|x| !x.is_nan()).unwrap_or(0.5);
        let found: (String, Option<i64>, Option<f64>, String) = script.call("numbers", (n, x));
        assert_eq!(found, (n.to_string(), Some(n), Some(x), format!("{x:.3}")));
    });
}
