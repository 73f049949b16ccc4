use super::*;

const SCRIPT: &str = r#"
extern type Door
extern val open : Door -> Bool
type Tree a = Leaf | Node (Tree a) a
type Rule = { name : String, var limits : Map Char (Set Int), tree : Tree Float, test : Int -> Bool }
var rule = Rule {
  name = "vip", limits = Map.from_list [('b', Set.from_list [2, 1]), ('a', Set.new ())],
  tree = Node Leaf 1.5, test = fun n -> n > 3
}
let rest = (Some [true], None == Some 1, Array.make 1 (Bytes.from_list [7]), Vec.from_list [1], ())
let swap (a, b) = (b, a)
let enter door = open door
"#;

fn start() -> Vm {
    let mut host = Host::new();
    host.object::<()>("Door").function("open", |_: Object<()>| true);
    hosted(SCRIPT, &host)
}

fn spelt(value: &Value, vm: &mut Vm) -> String {
    let view = value.view(vm).unwrap();
    let mut all =
        |values: &[Value]| Vec::from_iter(values.iter().map(|it| spelt(it, vm))).join(" ");
    match view {
        ValueView::List(items)
        | ValueView::Array(items)
        | ValueView::Set(items)
        | ValueView::Tuple(items) => {
            format!("[{}]", all(&items))
        }
        ValueView::Option(Some(inside)) | ValueView::Ref(inside) => format!("&{}", all(&[inside])),
        ValueView::Map(pairs) => {
            String::from_iter(pairs.into_iter().map(|(k, v)| format!("<{}>", all(&[k, v]))))
        }
        ValueView::Record(fields) => String::from_iter(
            fields.into_iter().map(|(name, it)| format!("{name}={};", all(&[it]))),
        ),
        ValueView::Variant(name, fields) => format!("{name}({})", all(&fields)),
        other => format!("{other:?}"),
    }
}

#[test]
fn a_value_of_any_type_opens_a_layer_at_a_time() {
    let mut vm = start();
    let [rule, rest] = ["rule", "rest"].map(|name| vm.get::<Value>(name).unwrap());
    assert_eq!(
        spelt(&rule, &mut vm),
        "&name=String(\"vip\");limits=<Char('a') []><Char('b') [Int(1) Int(2)]>;\
         tree=Node(Leaf() Float(1.5));test=Function;"
    );
    assert_eq!(spelt(&rest, &mut vm), "[&[Bool(true)] Bool(false) [Bytes([7])] Opaque []]");

    let ValueView::Ref(inside) = rule.view(&mut vm).unwrap() else { panic!() };
    let ValueView::Record(fields) = inside.view(&mut vm).unwrap() else { panic!() };
    let test = fields[3].1.get::<Function<i64, bool>>(&mut vm).unwrap();
    assert!(test.call(&mut vm, &mut (), 4).unwrap());
    assert_eq!(fields[2].1.ty(&vm).unwrap().to_string(), "Tree Float");
    failure(ErrorKind::WrongVm, rule.view(&mut start()));
}

#[test]
fn a_declarations_type_is_data() {
    let vm = start();
    let export = |name| vm.program().exports().find(|it| it.name() == name).unwrap().ty();
    let TypeView::Ref(rule) = export("rule").view() else { panic!() };
    let TypeView::Record(fields) = rule.view() else { panic!() };
    let shown = Vec::from_iter(fields.iter().map(|(name, ty)| format!("{name} : {ty}")));
    assert_eq!(
        shown,
        ["name : String", "limits : Map Char (Set Int)", "tree : Tree Float", "test : Int -> Bool"]
    );

    let TypeView::Variant(constructors) = fields[2].1.view() else { panic!() };
    assert_eq!(constructors[1].1[0], fields[2].1);
    assert_eq!((&*constructors[1].0, constructors[1].1[1].view()), ("Node", TypeView::Float));

    let TypeView::Function(pair, _) = export("swap").view() else { panic!() };
    let TypeView::Tuple(items) = pair.view() else { panic!() };
    assert_eq!([items[0].view(), items[1].view()], [TypeView::Variable(0), TypeView::Variable(1)]);
    assert_eq!(pair.name(), None);

    let TypeView::Function(door, _) = vm.program().imports().next().unwrap().ty().view() else {
        panic!()
    };
    assert_eq!((door.name().as_deref(), door.view()), (Some("Door"), TypeView::Opaque));
}

#[test]
fn the_handles_on_a_values_parts_count_against_the_memory_limit() {
    let mut vm = limited("let many = Array.make 100000 0", Limits::default().memory(1 << 20));
    let many = vm.get::<Value>("many").unwrap();
    assert!(failure(ErrorKind::Conversion, many.view(&mut vm)).contains("memory limit"));
}
