//! Markdown tables, and the wording of the figures in them.

pub struct Table {
    title: String,
    /// The first is the header.
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<'a>(title: &str, header: impl IntoIterator<Item = &'a str>) -> Table {
        Table { title: title.to_owned(), rows: vec![header.into_iter().map(Into::into).collect()] }
    }

    pub fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.rows.push(std::iter::once(name.to_owned()).chain(cells).collect());
    }

    /// Prints nothing when the filters left no rows.
    pub fn print(&self) {
        let [header, body @ ..] = self.rows.as_slice() else { return };
        if body.is_empty() {
            return;
        }
        let width = |column: usize| self.rows.iter().map(|row| row[column].len()).max();
        let widths: Vec<usize> = (0..header.len()).filter_map(width).collect();
        let rule: Vec<String> = widths.iter().map(|&width| "-".repeat(width)).collect();
        println!("### {}\n", self.title);
        for row in [header, &rule].into_iter().chain(body) {
            let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("| {cell:width$} "));
            println!("{}|", cells.collect::<String>());
        }
        println!();
    }
}

pub fn time(seconds: f64) -> String {
    if seconds < 0.1 { format!("{:.2} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

pub fn memory(megabytes: f64) -> String {
    format!("{megabytes:.1} MB")
}

pub fn ratio(value: f64) -> String {
    format!("{value:.2}")
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}
