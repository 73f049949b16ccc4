//! An async host on tokio. Each request gets a fresh `Vm`, whose script awaits a slow store. A
//! runaway script takes turns with the other tasks until its timeout drops it.
//!
//! `cargo run --bin service`

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use gneiss_compiler::Compiler;
use gneiss_vm::{Error, Host, Limits, Program, Vm};
use tokio::time::{sleep, timeout};

const DEADLINE: Duration = Duration::from_secs(1);

/// Stands for a database across a network.
struct Store(HashMap<&'static str, &'static str>);

impl Store {
    async fn get(self: Arc<Self>, key: String) -> Option<&'static str> {
        sleep(Duration::from_millis(10)).await;
        self.0.get(key.as_str()).copied()
    }
}

struct Service {
    program: Program,
    host: Host<Arc<Store>>,
    store: Arc<Store>,
}

impl Service {
    async fn handle(&self, path: &str) -> Result<String, Error> {
        let mut store = Arc::clone(&self.store);
        let mut vm = Vm::link(&self.program, &self.host, Limits::default().memory(8 << 20))?;
        vm.initialise_async(&mut store).await?;
        vm.function("respond")?.call_async(&mut vm, &mut store, path).await
    }

    async fn respond(self: Arc<Self>, path: &str) -> String {
        match timeout(DEADLINE, self.handle(path)).await {
            Ok(Ok(response)) => response,
            Ok(Err(error)) => format!("500 {error}"),
            Err(_) => "504 the script took too long".to_owned(),
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program =
        Compiler::new().source("service.gn", include_str!("../../scripts/service.gn")).compile()?;
    let mut host = Host::new();
    host.async_function("fetch", |store: &mut Arc<Store>, key: String| Arc::clone(store).get(key));
    let store = Store(HashMap::from([("user:1", "Ada"), ("user:2", "Bo"), ("team:Ada", "Reds")]));
    let service = Arc::new(Service { program, host, store: Arc::new(store) });

    let runtime = tokio::runtime::Builder::new_multi_thread().enable_time().build()?;
    let requests = ["/runaway", "/users/1", "/users/2", "/users/3"]
        .map(|path| (path, runtime.spawn(Arc::clone(&service).respond(path))));
    for (path, response) in requests {
        println!("{path}: {}", runtime.block_on(response)?);
    }
    Ok(())
}
