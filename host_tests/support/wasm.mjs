// Real MicroPython with real ulab. Each line of input is a JSON request, and gets a line in reply.
// While it works on one, Python may ask the host a question in the same way, with `host.ask(text)`.
import { readSync, writeSync } from "node:fs";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const { loadMicroPython } = await import(pathToFileURL(`${folder}/micropython.mjs`));
const python = await loadMicroPython({ url: `${folder}/micropython-ulab.wasm`, stdout: console.error });

const actions = {
  write(path, hex) {
    python.FS.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    python.FS.writeFile(path, Buffer.from(hex, "hex"));
  },
  run: (code) => void python.runPython(code),
  call: (name, ...args) => python.globals.get(name)(...args),
};

const chunk = Buffer.alloc(1 << 16);

// The host sends one line at a time, and then waits.
function receive() {
  let line = "";
  while (!line.endsWith("\n")) {
    const count = readSync(0, chunk);
    if (!count) process.exit();
    line += chunk.toString("ascii", 0, count);
  }
  return JSON.parse(line);
}

const send = (reply) => writeSync(1, JSON.stringify(reply) + "\n");
python.registerJsModule("host", { ask: (text) => (send({ question: text }), receive()) });

for (;;) {
  const [action, ...args] = receive();
  try {
    send({ value: actions[action](...args) ?? null });
  } catch (error) {
    send({ error: error.message });
  }
}
