//! A service on tokio that prices orders by rules which its tenants wrote, and does not trust them.
//!
//! `cargo run --bin service [DIRECTORY]` uploads each file of `tenants/`, which may import those of
//! `shared/`, and then answers all the lines of `requests.jsonl` at once.

use std::collections::HashMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs, io};

use gneiss_compiler::{CompileLimits, Compiler};
use gneiss_vm::{Grants, Host, Limits, Program, Serde, Vm};
use serde::Deserialize;
use serde_json::Value as Json;
use tokio::time::{sleep, timeout};

/// Fuel does not count waiting, so a request has a deadline too.
const DEADLINE: Duration = Duration::from_secs(30);
const STANDARD_MODULES: [&str; 7] = ["Fiber", "Float", "Int", "List", "Map", "Option", "String"];

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Deserialize)]
struct Request {
    tenant: String,
    order: Json,
}

struct Service {
    host: Host,
    tenants: HashMap<String, Program>,
}

/// Stands for a database across a network.
async fn stock(sku: String) -> i64 {
    sleep(Duration::from_millis(100)).await;
    [("rye", 5), ("bun", 40)].iter().find(|it| it.0 == sku).map_or(0, |it| it.1)
}

/// Stands for a bureau that knows one customer, and never answers for the others.
async fn credit_score(customer: String) -> i64 {
    if customer == "Ada" { 720 } else { std::future::pending().await }
}

fn host() -> Host {
    let mut host = Host::new();
    host.grant(Grants::default().sleep()).timer(sleep);
    host.module("Store")
        .concurrent_function("stock", stock)
        .concurrent_function("credit_score", credit_score);
    host
}

/// What every tenant's source is compiled with.
fn compiler(host: &Host, shared: PathBuf) -> Compiler {
    // A module's name has only letters, digits, `_` and `/`, so it cannot lead out of the directory.
    let read =
        move |module: &str| match fs::read_to_string(shared.join(module.to_lowercase() + ".gn")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            read => read.map(Some),
        };
    let strict = Compiler::new().limits(CompileLimits::untrusted()).forbid_extern();
    strict.standard_modules(STANDARD_MODULES).host(host).resolver(read)
}

impl Service {
    async fn upload(&mut self, compiler: &Compiler, file: &Path) -> Outcome {
        let tenant = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let compiler = compiler.clone().source(format!("{tenant}.gn"), fs::read(file)?);
        match tokio::task::spawn_blocking(move || compiler.compile()).await? {
            Ok(program) => {
                let quote = program.exports().find(|export| export.name() == "quote");
                println!(
                    "{tenant}: {}",
                    quote.map_or("has no `quote`".into(), |it| it.to_string())
                );
                self.tenants.insert(tenant, program);
            }
            Err(error) => {
                println!("{tenant}: refused as {:?}", error.kind());
                error.diagnostics().iter().for_each(|it| println!("  {}", it.message()));
            }
        }
        Ok(())
    }

    /// Each request has a new `Vm`, so nothing is left of it for the next.
    async fn quote(&self, Request { tenant, order }: Request) -> Outcome<Json> {
        let program = self.tenants.get(&tenant).ok_or("no such tenant")?;
        let limits = Limits::default().fuel(2_000_000).memory(8 << 20);
        let mut vm = Vm::link(program, &self.host, limits)?;
        vm.initialise_async(&mut ()).await?;
        let quote = vm.function::<Serde<Json>, Serde<Json>>("quote")?;
        Ok(quote.call_async(&mut vm, &mut (), Serde(order)).await?.0)
    }

    async fn respond(self: Arc<Self>, line: String) -> String {
        let request = match serde_json::from_str(&line) {
            Ok(request) => request,
            Err(error) => return format!("400 {error}"),
        };
        match timeout(DEADLINE, self.quote(request)).await {
            Ok(Ok(verdict)) => format!("200 {verdict}"),
            Ok(Err(error)) => format!("422 {error}"),
            Err(_) => "504 the rules took too long".to_owned(),
        }
    }
}

async fn serve(directory: &Path) -> Outcome {
    let mut service = Service { host: host(), tenants: HashMap::new() };
    let compiler = compiler(&service.host, directory.join("shared"));
    let files = fs::read_dir(directory.join("tenants"))?.map(|entry| Ok(entry?.path()));
    let mut files = files.collect::<io::Result<Vec<_>>>()?;
    files.sort();
    for file in files {
        service.upload(&compiler, &file).await?;
    }
    let (service, requests) =
        (Arc::new(service), fs::read_to_string(directory.join("requests.jsonl"))?);
    let start = |line: &str| tokio::spawn(Arc::clone(&service).respond(line.to_owned()));
    for (response, number) in Vec::from_iter(requests.lines().map(start)).into_iter().zip(1..) {
        println!("request {number}: {}", response.await?);
    }
    Ok(())
}

fn main() -> Outcome {
    let own = || Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/service");
    let directory = env::args_os().nth(1).map_or_else(own, PathBuf::from);
    tokio::runtime::Builder::new_multi_thread().enable_time().build()?.block_on(serve(&directory))
}
