// Real MicroPython with real ulab. Each line of input is a JSON request, and gets a line in reply.
import { createInterface } from "node:readline";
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

for await (const line of createInterface({ input: process.stdin })) {
  const [action, ...args] = JSON.parse(line);
  try {
    console.log(JSON.stringify({ value: actions[action](...args) ?? null }));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
}
