fn main() -> Result<(), gneiss_compiler::CompileError> {
    gneiss_compiler::Compiler::new().file("scripts/rules.gn").build_script("rules.gnb")?;
    Ok(())
}
