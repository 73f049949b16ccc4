//! Warns of what is defined and never used.

use super::*;

pub fn helper(cx: &Checked, package: &Package, def: DefId) -> Option<Report> {
    let Def { ident, kind: DefKind::Helper(id), is_used: false, .. } = cx[def] else {
        return None;
    };
    let (name, of) = (&package.names[ident.name], cx[id].of);
    if name.starts_with('_') {
        return None;
    }
    let label =
        format!("not a method of `{}`, so it is private", cx.declarations.trait_name(package, of));
    let report = Report::warning("W0401", format!("the helper `{name}` is never used"));
    let methods = cx[of].slots.keys().copied();
    let report =
        crate::resolve::did_you_mean(report.label(ident.span, label), package, ident.name, methods);
    Some(report)
}
