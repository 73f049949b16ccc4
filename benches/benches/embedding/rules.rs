//! What a service asks of its tenants' rules: a verdict on a JSON order, and one expression many times.

use std::hint::black_box;

use gneiss_compiler::{CompileLimits, Compiler};
use gneiss_vm::{Host, Limits, ScriptType, Serde, Vm};
use serde_json::{Value as Json, json};

use crate::Contest;

pub const EXPRESSION: &str = "order.total > 100.0 && vip";

/// It names every field of the order, so that no peer converts more than it does.
const SCRIPT: &str = r#"
type Customer = { name : String, country : String, vip : Bool }
type Line = { sku : String, qty : Int, price : Float }
type Order = { id : Int, customer : Customer, lines : [Line], coupon : Option String }
type Verdict = { accept : Bool, total : Float, reasons : [String] }

let quote (order : Order) =
  var total = 0.0 in
  var reasons = [] in
  for line in order.lines do total <- total + int_to_float line.qty * line.price end;
  if order.customer.vip then (total <- total * 0.75; reasons <- "vip" :: reasons);
  if order.coupon == Some "FIVE" then (total <- total - 5.5; reasons <- "coupon" :: reasons);
  Verdict { accept = total < 1000.0 && order.customer.country != "XX", total, reasons = reverse reasons }
"#;

#[derive(ScriptType, Clone)]
pub struct Order {
    pub total: f64,
    pub items: i64,
}

impl Contest {
    pub fn json_order(
        &mut self,
        subject: &'static str,
        mut quote: impl FnMut(&Json) -> Json + 'static,
    ) {
        let line = |at: i64| json!({ "sku": format!("sku-{at}"), "qty": at, "price": 2.5 });
        let customer = json!({ "name": "Ada Lovelace", "country": "GB", "vip": true });
        let lines = Vec::from_iter((1..=5).map(line));
        let order = json!({ "id": 1042, "customer": customer, "lines": lines, "coupon": "FIVE" });
        let verdict = json!({ "accept": true, "total": 22.625, "reasons": ["vip", "coupon"] });
        assert_eq!(quote(&order), verdict, "{subject}");
        self.enter(("json_order", subject), (1, 1), move || {
            quote(black_box(&order)).is_object().into()
        });
    }

    /// Each evaluation is given its variables anew.
    pub fn expression(
        &mut self,
        subject: &'static str,
        mut holds: impl FnMut(&Order, bool) -> bool + 'static,
    ) {
        let order = Order { total: 120.0, items: 3 };
        self.enter(("expression", subject), (1, 1), move || {
            holds(black_box(&order), black_box(true)).into()
        });
    }
}

pub fn enter(contest: &mut Contest) {
    let compiler = Compiler::new().limits(CompileLimits::untrusted());
    let limits = Limits::default().fuel(1_000_000).memory(8 << 20);
    let start = |compiler: Compiler| {
        Vm::new(&compiler.compile().unwrap(), &Host::new(), limits, &mut ()).unwrap()
    };

    let mut vm = start(compiler.clone().source("main.gn", SCRIPT));
    let quote = vm.function::<Serde<&Json>, Serde<Json>>("quote").unwrap();
    contest
        .json_order("gneiss", move |order| quote.call(&mut vm, &mut (), Serde(order)).unwrap().0);

    let scope = compiler.variable::<Order>("order").variable::<bool>("vip");
    let mut vm = start(scope.expression::<bool>("rule", EXPRESSION));
    let rule = vm.function::<(&Order, bool), bool>("rule").unwrap();
    contest
        .expression("gneiss", move |order, vip| rule.call(&mut vm, &mut (), (order, vip)).unwrap());
}
