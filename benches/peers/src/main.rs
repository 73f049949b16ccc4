//! `gneiss-peers FILE SIZE` runs a `.rhai` file on Rhai, and any other on Luau.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, size] = arguments.as_slice() else {
        return Err("usage: gneiss-peers FILE SIZE".into());
    };
    let source = std::fs::read_to_string(path)?;
    if path.ends_with(".rhai") {
        let mut scope = rhai::Scope::new();
        scope.push("size", size.parse::<i64>()?);
        rhai::Engine::new().run_with_scope(&mut scope, &source)?;
    } else {
        let lua = mlua::Lua::new();
        lua.globals().set("arg", [size.as_str()])?;
        // The sandbox lets Luau treat the libraries as constant, which is its fast mode.
        lua.sandbox(true)?;
        lua.set_compiler(mlua::chunk::Compiler::new().set_optimization_level(2));
        lua.load(source).exec()?;
    }
    Ok(())
}
