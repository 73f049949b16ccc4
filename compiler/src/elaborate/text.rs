//! The Core that makes text: interpolation with its formats, and `dbg`.

use super::{Elaborator, at};
use crate::core::{Expr, ExprKind, Literal};
use crate::source::Span;
use crate::syntax::ast::Segment;
use crate::syntax::{Alignment, Format, Style};
use crate::types::*;

impl<'a> Elaborator<'a, '_> {
    pub(super) fn interpolation(&mut self, segments: &[Segment], run: Run, span: Span) -> Expr<'a> {
        let mut evidence = run.iter();
        let mut next = move || evidence.next().expect("the checker has asked for each");
        let piece = |segment: &Segment| match *segment {
            Segment::Text(ref text) => (!text.is_empty()).then(|| self.string(text, span)),
            Segment::Shown(part) => {
                let value = self.expr(part);
                Some(self.show(next(), value))
            }
            Segment::Formatted(part, format) => {
                let value = self.expr(part);
                Some(self.formatted(
                    value,
                    format,
                    (next(), format.asks_for_side().then(&mut next)),
                ))
            }
        };
        let pieces: Vec<_> = segments.iter().filter_map(piece).collect();
        match pieces[..] {
            [only] => only,
            [_, _] => at(span, ExprKind::Primitive("string_append", self.slice(&pieces))),
            _ => {
                let list = at(span, ExprKind::List(self.slice(&pieces)));
                at(span, ExprKind::Primitive("string_concat_all", self.slice(&[list])))
            }
        }
    }

    /// The prelude's `show`.
    pub(super) fn show(&mut self, evidence: EvidenceId, value: Expr<'a>) -> Expr<'a> {
        if self.instance_type(evidence) == Some(Ty::STRING) {
            return value;
        }
        let show = self.cx.declarations.prelude_value(self.package, "show");
        self.call_method(show, evidence, &[], vec![value], value.span)
    }

    /// `writer` is a dictionary of `Show` or `Inspect`, and `side` one of `Inspect`.
    fn formatted(
        &mut self,
        value: Expr<'a>,
        format: Format,
        (writer, side): (EvidenceId, Option<EvidenceId>),
    ) -> Expr<'a> {
        let (span, mut lets) = (value.span, Vec::new());
        let (value, literal) =
            (self.evaluated(value, &mut lets), |it| at(span, ExprKind::Literal(it)));
        let int = |number: u16| literal(Literal::Int(number.into()));
        let is_cut = format.precision.is_some() && self.instance_type(writer) == Some(Ty::STRING);
        let (bits, prefix) = if format.style == Style::Binary { (1, "0b") } else { (4, "0x") };
        let mut text = match (format.style, format.precision) {
            (Style::Show, None) => self.show(writer, value),
            (Style::Show, Some(length)) => self.call_prelude(
                if is_cut { "format_cut" } else { "float_to_fixed" },
                vec![int(length), value],
                span,
            ),
            (Style::Inspect, _) => self.call_inspecting("inspect", writer, vec![value], span),
            (style, _) => {
                let is_upper = literal(Literal::Bool(style == Style::UpperHex));
                self.call_prelude("format_radix", vec![int(bits), is_upper, value], span)
            }
        };
        if format.has_plus || format.has_zeros || format.has_prefix {
            let [sign, prefix] = [(format.has_plus, "+"), (format.has_prefix, prefix)]
                .map(|(is_wanted, it)| self.string(if is_wanted { it } else { "" }, span));
            let width = int(if format.has_zeros { format.width } else { 0 });
            text = self.call_prelude("format_sign", vec![sign, prefix, width, text], span);
        }
        if format.width > 0 && !format.has_zeros {
            let usual = if is_cut { Alignment::Left } else { Alignment::Right };
            let mut halves = int(format.alignment.unwrap_or(usual) as u16);
            if let Some(side) = side {
                let method = self.cx.declarations.prelude_value(self.package, "is_number");
                let is_number = self.call_method(method, side, &[], vec![value], span);
                halves = self.choose(is_number, halves, int(Alignment::Left as u16), span);
            }
            let fill = self.string(format.fill.encode_utf8(&mut [0; 4]), span);
            text =
                self.call_prelude("format_pad", vec![fill, halves, int(format.width), text], span);
        }
        self.within(lets, text)
    }

    /// Calls a function of the prelude that takes one dictionary, of `Inspect`.
    fn call_inspecting(
        &mut self,
        name: &str,
        evidence: EvidenceId,
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let dictionary = self.dictionary(evidence, span);
        self.call_global(
            self.cx.declarations.prelude_value(self.package, name),
            vec![dictionary],
            arguments,
            span,
        )
    }

    /// `dbg`, as a function that tells the place `span`, and the text of its argument if it has one.
    pub(super) fn debug(&mut self, run: Run, argument: Option<Span>, span: Span) -> Expr<'a> {
        let file = self.package.sources.file(span.file);
        let (line, column) = file.line_and_column(span.start);
        let text =
            argument.map(|it| format!("{} = ", &file.text[it.start as usize..it.end as usize]));
        let label = format!("[{}:{line}:{column}] {}", file.name, text.unwrap_or_default());
        let evidence = run.first().expect("`dbg` needs `Inspect`");
        self.call_inspecting("dbg_after", evidence, vec![self.string(&label, span)], span)
    }
}
