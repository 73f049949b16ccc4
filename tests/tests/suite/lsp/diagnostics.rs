//! Diagnostics follow the texts in the editor, across the package.

use serde_json::json;

use super::{Editor, range};

const NONE: [&str; 0] = [];

#[test]
fn a_diagnostic_has_its_words_and_its_related_places() {
    let mut editor = Editor::with_files(&[]);
    editor.edit("main.gn", "let total = 1\nlet total = 2\nlet n = lenght [1]\n");
    let shown = &editor.client.diagnostics[&editor.uri("main.gn")];
    assert_eq!(shown.len(), 2, "{shown:?}");
    assert_eq!(range(&shown[0]["relatedInformation"][0]["location"]["range"]), "0:4-0:9");
    assert_eq!(shown[1]["severity"], 1);
    assert!(shown[1]["message"].as_str().unwrap().contains("`length`"), "{shown:?}");
}

#[test]
fn columns_count_utf16_units_in_diagnostics_and_in_edits() {
    let mut editor = Editor::with_files(&[]);
    editor.edit("main.gn", "let a = 1\r\nlet s = (\"😀é\", b)\r\n");
    assert_eq!(editor.faults("main.gn"), ["1:16-1:17 E0201"]);

    let at = |character| json!({ "line": 1, "character": character });
    let edit =
        |from, to, text| json!({ "range": { "start": at(from), "end": at(to) }, "text": text });
    let uri = editor.uri("main.gn");
    editor.client.change(&uri, json!([edit(10, 10, "😀"), edit(18, 19, "a, c")])).unwrap();
    assert_eq!(editor.faults("main.gn"), ["1:21-1:22 E0201"]);
}

#[test]
fn an_unsaved_edit_breaks_and_mends_files_that_are_not_open() {
    let mut editor = Editor::with_files(&[
        ("main.gn", "import Geo/Area\nlet main () = print (Area.unit + 1)"),
        ("geo/area.gn", "import Geo/Units\nlet unit = Units.metre"),
        ("geo/units.gn", "let metre = 1"),
    ]);
    editor.edit("geo/units.gn", "let metre = 1.0");
    assert_eq!(editor.faults("main.gn"), ["1:33-1:34 E0301"]);
    editor.edit("geo/units.gn", "let meter = 1");
    assert_eq!((editor.faults("main.gn").len(), editor.faults("geo/area.gn").len()), (0, 1));

    editor.edit("main.gn", "import Geo/Area\nlet main () = print Area.unit");
    assert_eq!(editor.faults("geo/area.gn").len(), 1, "an unaffected file keeps its diagnostics");
    editor.notify("textDocument/didClose", "geo/units.gn");
    assert_eq!(editor.faults("geo/area.gn"), NONE, "closing goes back to the saved text");
}

#[test]
fn an_import_finds_a_file_that_was_never_saved_or_appears_later() {
    let mut editor = Editor::with_files(&[]);
    editor.edit("app.gn", "import Draft\nimport Late\nlet n = Draft.n + Late.n");
    assert_eq!(editor.faults("app.gn"), ["0:7-0:12 E0003", "1:7-1:11 E0003"]);
    editor.edit("draft.gn", "let n = 1");
    editor.write("late.gn", "let n = 2");
    editor.notify("workspace/didChangeWatchedFiles", "late.gn");
    assert_eq!(editor.faults("app.gn"), NONE);

    editor.write("late.gn", "let n = true");
    editor.notify("workspace/didChangeWatchedFiles", "late.gn");
    assert_eq!(editor.faults("app.gn"), ["2:18-2:24 E0301"]);
    editor.notify("textDocument/didClose", "draft.gn");
    editor.notify("textDocument/didClose", "app.gn");
    assert_eq!(editor.faults("app.gn"), NONE, "nothing is left behind");
}

#[test]
fn a_module_that_nothing_imports_yet_finds_the_root_of_its_package() {
    let mut editor = Editor::with_files(&[("main.gn", ""), ("geo/units.gn", "let metre = 1")]);
    editor.edit("geo/fresh.gn", "import Geo/Units\nlet n = Units.metre + true");
    assert_eq!(editor.faults("geo/fresh.gn"), ["1:22-1:26 E0301"]);
}

#[test]
fn a_document_that_is_no_file_is_checked() {
    let mut editor = Editor::with_files(&[]);
    editor.client.open("untitled:Untitled-1", "let n = 1 + true").unwrap();
    assert_eq!(editor.client.diagnostics["untitled:Untitled-1"][0]["code"], "E0301");
}

/// Each edit is one that reaches further than the imports alone suggest.
#[test]
fn after_any_edits_the_diagnostics_are_those_of_a_fresh_server() {
    let shapes = "trait Shape a = val sides : a -> Int end\ntype Dot = Dot\n\
        impl Shape for Dot = let sides _ = 0 end\n";
    let matching =
        format!("{shapes}let name (s : dyn Shape) = match s with dyn (_ : Dot) -> 1 end");
    let square = "import Base\ntype Sq = Sq\nimpl Shape for Sq = let sides _ = 4 end\n";
    let edits = [
        ("base.gn", "let cell = Ref.new []"),
        ("main.gn", "import Base\nlet main () = Ref.set [1] Base.cell"),
        ("main.gn", "import Base\nlet main () = Ref.set [true] Base.cell"),
        ("side.gn", "import Base\nlet fill () = Ref.set ['c'] Base.cell"),
        ("main.gn", "import Base\nimport Side\nlet main () = Ref.set [true] Base.cell"),
        ("main.gn", "import Base\nlet main () = Ref.set [true] Base.cell"),
        ("base.gn", &matching),
        ("main.gn", square),
        ("main.gn", &format!("{square}let n = sides Sq")),
        ("main.gn", "import Base\nlet n = sides Dot"),
        ("base.gn", "import Main\ninfixr 5 +>\nlet a +> b = a :: b\nlet m = Main.n ++ [3]"),
        ("main.gn", "import Base ((+>))\nlet n = 1 +> 2 +> []"),
        ("base.gn", "import Main\ninfixl 5 +>\nlet a +> b = a :: b\nlet m = Main.n ++ [3]"),
        ("base.gn", "let a +> b = b\nlet broken = ("),
        ("main.gn", "let main = 1"),
    ];
    let names = ["main.gn", "base.gn", "side.gn"];
    let mut texts = ["import Base", "", ""];
    let mut editor = Editor::with_files(&Vec::from_iter(names.into_iter().zip(texts)));
    names.into_iter().zip(texts).for_each(|(name, text)| editor.edit(name, text));
    let mut faulty_steps = 0;
    for (name, text) in edits {
        editor.edit(name, text);
        texts[names.iter().position(|&each| each == name).unwrap()] = text;
        let files = Vec::from_iter(names.into_iter().zip(texts));
        let mut fresh = Editor::with_files(&files);
        files.iter().for_each(|(name, text)| fresh.edit(name, text));
        let faults = names.map(|name| editor.faults(name));
        assert_eq!(faults, names.map(|name| fresh.faults(name)), "after {name}: {text}");
        faulty_steps += usize::from(faults.iter().any(|faults| !faults.is_empty()));
    }
    assert!((5..edits.len()).contains(&faulty_steps), "{faulty_steps}");
}
