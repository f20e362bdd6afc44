// A Pico 2 round npm's rp2350js, whose folder is the argument. It takes board.py's orders.
const fs = require("node:fs");
const { createInterface } = require("node:readline");
const { setTimeout: sleep } = require("node:timers/promises");

const part = (path) => require(`${process.argv[2]}/dist/cjs/${path}.js`);
const { RP2350, USBCDC, BasePeripheral } = part("index");
const { flashInterface, powerControl, watchdog } = require("./devices.cjs");
part("cortex-m33/execute-fpu").fpuExecute = require("./fpu.cjs");
require("./integer.cjs")(part("cortex-m33/execute-thumb16"), part("cortex-m33/execute-thumb32"));


const INSTRUCTIONS_PER_US = 100; // each is charged 1.5 cycles, at 150 MHz
const PSM = 0x40018, IO_QSPI = 0x40030, QMI = 0x400d0, WATCHDOG = 0x400d8, OUTTOPAD = 1 << 9, LED = 25;
const prompt = Number(process.env.PROMPT_FD);
const typed = Buffer.alloc(256), wire = [], sent = [];
const kept = { reason: 0, scratch: new Uint32Array(8) }; // what outlasts a reset
let chip, usb, connected, losing, resetDue = true, nowMs = 0, wireBytes = 0;

const log = (text) => fs.writeSync(2, `[${(nowMs / 1000).toFixed(3).padStart(9)}] ${text}\n`);

// The terminal never blocks, and what nobody reads is lost.
function unlessBusy(transfer) {
  try {
    return transfer();
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
    return 0;
  }
}

// rp2350js resets only the cores, so each boot gets a new chip.
function boot() {
  log("boot");
  resetDue = connected = false;
  chip = new RP2350({ coreArch: "arm" });
  chip.logger = { debug() {}, info() {}, warn() {}, error: (name, text) => log(`${name}: ${text}`) };
  chip.clkSys = chip.clkPeri = 150e6;
  // The flash's pins are high. With any other bit set, the boot ROM would call off each write.
  chip.peripherals[IO_QSPI].readUint32 = () => OUTTOPAD;
  chip.peripherals[PSM] = powerControl(new BasePeripheral(chip));
  chip.peripherals[QMI] = flashInterface(new BasePeripheral(chip), "flash.bin");
  chip.peripherals[WATCHDOG] = watchdog(new BasePeripheral(chip), kept, log, () => (resetDue = true));
  usb = new USBCDC(chip.usbCtrl);
  usb.onDeviceConnected = () => (connected = true);
  usb.onSerialData = (data) => unlessBusy(() => fs.writeSync(prompt, data));
  const [uart] = chip.uart;
  uart.onByte = (byte) => sent.length < 1 << 16 && sent.push(byte);
  // rp2350js would hold the transmitter's interrupt on for ever. Its FIFO never fills, so needs none.
  uart.checkInterrupts = () => chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
}

function receive() {
  const [uart] = chip.uart;
  wireBytes = wire.length ? wireBytes + (uart.enabled ? uart.baudRate : 57_600) / 10_000 : 0;
  for (; wireBytes >= 1 && wire.length; wireBytes--) {
    const byte = wire.shift();
    if (uart.rxFIFO.full && !losing) log("UART0 overrun");
    losing = uart.rxFIFO.full;
    if (uart.enabled && !losing) uart.feedByte(byte);
  }
  if (connected && usb.txFIFO.empty) {
    const count = unlessBusy(() => fs.readSync(prompt, typed));
    typed.subarray(0, count).forEach((byte) => usb.sendSerialByte(byte));
  }
}

function runCore(number) {
  const core = chip.core[(chip.currentCore = number)];
  for (let left = INSTRUCTIONS_PER_US; left && !core.waiting; left--) core.executeInstruction();
}

function runMillisecond() {
  if (resetDue) boot();
  receive();
  const { clock, core } = chip, endNs = clock.nanos + 1e6;
  while (clock.nanos < endNs && !resetDue) {
    const asleep = core[0].waiting && core[1].waiting;
    runCore(1);
    runCore(0);
    const untilAlarmNs = clock.nextAlarm ? clock.nanosToNextAlarm : Infinity;
    clock.tick(asleep ? Math.min(untilAlarmNs, endNs - clock.nanos) : 1000);
  }
  nowMs++;
}

async function main() {
  const orders = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
  for (let order = await orders.next(); !order.done; ) {
    const [timeMs, speed, hex] = order.value.split(" ");
    wire.push(...Buffer.from(hex, "hex"));
    for (let left = Number(timeMs); left; left--) runMillisecond();
    const pins = Number(chip?.gpio[LED].outputValue ?? 0) << LED;
    console.log(`${nowMs} ${pins} ${Buffer.from(sent.splice(0)).toString("hex")}`);
    order = null;
    const next = orders.next().then((each) => (order = each));
    while (Number(speed) && !order) {
      const pause = sleep(1);
      for (let left = Number(speed); left; left--) runMillisecond();
      await pause;
    }
    await next;
  }
}

main();
