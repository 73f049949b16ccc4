//! Checks how text is grouped, by printing expressions back with every bracket.

use super::ast::*;
use super::*;

struct Printer {
    text: String,
    ast: Ast,
}

impl Printer {
    fn written(&self, span: crate::source::Span) -> String {
        self.text[span.start as usize..span.end as usize].to_owned()
    }

    fn all(&self, parts: &[ExprId], separator: &str) -> String {
        parts.iter().map(|&part| self.expr(part)).collect::<Vec<_>>().join(separator)
    }

    fn expr(&self, id: ExprId) -> String {
        let e = |id: &ExprId| self.expr(*id);
        let inside = match &self.ast[id].kind {
            ExprKind::Binary(op, a, b) => format!("{} {} {}", e(a), self.written(op.span), e(b)),
            ExprKind::Apply(f, args) => format!("{} {}", e(f), self.all(args, " ")),
            ExprKind::Sequence(parts) => self.all(parts, "; "),
            ExprKind::Negate(a) => format!("- {}", e(a)),
            ExprKind::Not(a) => format!("not {}", e(a)),
            ExprKind::Dot(a, name) => format!("{} . {}", e(a), self.written(name.span)),
            ExprKind::TypeApply(f, types) => format!("{} @{}", e(f), types.len()),
            ExprKind::AsDyn(a, _) => format!("{} as dyn", e(a)),
            ExprKind::If(c, a, Some(b)) => format!("if {} {} {}", e(c), e(a), e(b)),
            ExprKind::Lambda(_, body) => format!("fun {}", e(body)),
            ExprKind::Let(binding, body) => format!("{} in {}", self.binding(binding), e(body)),
            ExprKind::Match(subject, arms) => {
                let bodies: Vec<_> = arms.iter().map(|arm| arm.body).collect();
                format!("match {} | {}", e(subject), self.all(&bodies, " | "))
            }
            _ => return self.written(self.ast[id].span),
        };
        format!("({inside})")
    }

    fn binding(&self, binding: &Binding) -> String {
        match binding {
            Binding::Pattern(_, value) => format!("let _ = {}", self.expr(*value)),
            Binding::Named(Definition { ident, clauses, .. }) => {
                let bodies: Vec<_> = clauses.iter().map(|clause| clause.body).collect();
                format!("let {} = {}", self.written(ident.span), self.all(&bodies, " | "))
            }
        }
    }

    fn items(&self, items: &[Item]) -> String {
        let item = |item: &Item| match &item.kind {
            ItemKind::Let(binding) => self.binding(binding),
            ItemKind::Expr(expr) => self.expr(*expr),
            ItemKind::Impl(instance) => format!("impl {{{}}}", self.items(&instance.members)),
            ItemKind::Broken(Broken { values, capitals, instances }) => {
                let names = values.iter().chain(capitals).chain(instances);
                names.fold("broken".to_owned(), |all, name| all + " " + &self.written(name.span))
            }
            _ => self.written(item.span),
        };
        items.iter().map(item).collect::<Vec<_>>().join(" ;; ")
    }
}

fn parsed(text: &str) -> Parse {
    parse(FileId(0), text, &mut Names::default(), &Fixities::default())
}

#[track_caller]
fn check_with_errors(text: &str, codes: &[&str], grouped: &str) {
    let Parse { ast, reports, .. } = parsed(text);
    assert_eq!(reports.iter().map(|report| report.code).collect::<Vec<_>>(), codes, "{reports:?}");
    let printer = Printer { text: text.to_owned(), ast };
    assert_eq!(printer.items(&printer.ast.items), grouped);
}

#[track_caller]
fn check(text: &str, grouped: &str) {
    check_with_errors(text, &[], grouped);
}

#[test]
fn operators_group_by_the_table() {
    check(
        "a || b && c == d :: e + f * g >> h <+> i",
        "(a || (b && (c == (d :: (e + (f * (g >> (h <+> i))))))))",
    );
    check("a - b - c", "((a - b) - c)");
    check("a ++ b :: c", "(a ++ (b :: c))");
    check("f <| g <| x |> h", "(f <| (g <| (x |> h)))");
    check("a + b as dyn T", "((a + b) as dyn)");
}

#[test]
fn prefix_operators_bind_tighter_than_binary_ones() {
    check("not a == b", "((not a) == b)");
    check("-f x * y", "((- (f x)) * y)");
    check("f -1", "(f - 1)");
    check("a*-b<-1", "((a * (- b)) < -1)");
    check("let x=-9223372036854775808", "let x = -9223372036854775808");
}

#[test]
fn postfix_forms_bind_tighter_than_application() {
    check("cold.compare(warm)", "((cold . compare) warm)");
    check("f M.x.y identity@Int(42)", "(f (M.x . y) (identity @1) 42)");
    check("Some { p with x = 1 } P { x }", "(Some { p with x = 1 } P { x })");
}

#[test]
fn a_semicolon_extends_everything_but_a_branch() {
    check("if c then a else b; d", "((if c a b); d)");
    check("let x = a; b in c; d", "(let x = (a; b) in (c; d))");
    check("xs |> fun y -> a; b", "(xs |> (fun (a; b)))");
    check("match x with A -> a; b | B -> c end; d", "((match x | (a; b) | c); d)");
}

#[test]
fn column_zero_ends_an_item_only_outside_brackets() {
    check("let x = f\n  1\ng 2", "let x = (f 1) ;; (g 2)");
    check("let x = (f\n1)\n|> g", "let x = ((f 1) |> g)");
    check("type T = A Int\n(1, 2)", "type T = A Int ;; (1, 2)");
    check("let x = 1 let y = 2 ;; y", "let x = 1 ;; let y = 2 ;; y");
}

#[test]
fn an_end_closes_the_innermost_construct_or_in_column_zero_the_declaration() {
    check("match a with A -> match b with B -> 1 end | C -> 2", "(match a | (match b | 1) | 2)");
    check(
        "impl T for U =\n  let f x = match x with A -> 1\nend\nf",
        "impl {let f = (match x | 1)} ;; f",
    );
    check("let f x = match x with A -> 1\nend", "let f = (match x | 1)");
}

#[test]
fn consecutive_clauses_form_one_function() {
    check("let f 0 = a\nlet f n if n < 0 = b\nlet f x y = c", "let f = a | b ;; let f = c");
    check("let [] <+> b = b\nlet (<+>) a b = a", "let <+> = b | a");
}

#[test]
fn a_broken_item_still_declares_its_names() {
    check_with_errors("let f x = (1 +\nlet g = 2", &["E0101"], "broken f ;; let g = 2");
    check_with_errors("let f 0 = 1\nlet f n = )\nf 1", &["E0101"], "broken f ;; broken f ;; (f 1)");
    check_with_errors("type T = A | B ) deriving (Eq)", &["E0101"], "broken T A B Eq");
    check_with_errors("let s = \"a\nlet t = \"b\"", &["E0103"], "broken s ;; let t = \"b\"");
    let members = "impl T for U =\n  let f = )\n  let g = 1\nlet h = 2";
    check_with_errors(members, &["E0101", "E0101"], "impl {broken f ;; let g = 1} ;; let h = 2");
}

#[test]
fn doc_comments_go_to_the_file_and_to_the_next_item() {
    let text = "--- File.\n\n--- One\n--- two.\nlet x = 1 --- no\n-- no\nlet y = 2";
    let ast = parsed(text).ast;
    let docs = [ast.doc, ast.items[0].doc, ast.items[1].doc].map(|doc| doc.map(|d| d.text(text)));
    assert_eq!(docs, [Some("File.".into()), Some("One\ntwo.".into()), None]);
    assert_eq!(ast.comments.len(), 5);
}

#[test]
fn nesting_has_a_limit_and_needs_no_native_stack() {
    let forms = [("(", "1", ")"), ("let x = 1 in ", "x", ""), ("", "1", " + 1"), ("- ", "x", "")];
    for (open, middle, close) in forms {
        let codes = |levels: u32| {
            let [open, close] = [open, close].map(|part| part.repeat(levels as usize));
            let reports = parsed(&format!("{open}{middle}{close}")).reports;
            reports.iter().map(|report| report.code).collect::<Vec<_>>()
        };
        assert!(codes(MAX_DEPTH - 1).is_empty(), "{open}{middle}{close}");
        assert_eq!(codes(MAX_DEPTH + 1), ["E0110"], "{open}{middle}{close}");
    }
}

proptest::proptest! {
    #[test]
    fn any_run_of_tokens_parses_or_is_reported(
        words in proptest::collection::vec(proptest::sample::select(&[
            "let", "x", "X", "=", "\n", "\n  ", "(", ")", "{", "}", "[", "\"", "\\{", "'", "é", "-",
            "{-", "1", "in", "match", "with", "|", "->", "end", "impl", "for", "trait", "val", ":",
            "type", ",", ";", ".", "@", "as", "where", "import", "infixl", "\\", "“", " ", " ",
        ][..]), 0..30)
    ) {
        let Parse { ast, reports, .. } = parsed(&words.concat());
        let is_broken = ast.items.iter().any(|item| matches!(item.kind, ItemKind::Broken(_)));
        proptest::prop_assert!(!is_broken || reports.iter().any(Report::is_error));
    }
}
