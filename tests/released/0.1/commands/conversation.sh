# The shortest conversation that an editor can have with the language server.
send() { printf 'Content-Length: %d\r\n\r\n%s' "${#1}" "$1"; }
send '{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}'
send '{"jsonrpc":"2.0","method":"initialized","params":{}}'
send '{"jsonrpc":"2.0","id":2,"method":"shutdown"}'
send '{"jsonrpc":"2.0","method":"exit"}'
