// What rp2350js lacks: flash that can be written, a reset of core 1, and the RP2350's watchdog. Each
// function gives a blank peripheral its registers, which are named as in the RP2350's datasheet.
const fs = require("node:fs");

const DIRECT_CSR = 0, DIRECT_TX = 4, DIRECT_RX = 8;
const EN = 1, ASSERT_CS0N = 1 << 2, TXEMPTY = 1 << 11, RXEMPTY = 1 << 16, DWIDTH = 1 << 18, NOPUSH = 1 << 20;
const PROGRAM = 0x02, ERASED_BYTES = { 0x20: 4096, 0xd8: 65536 }, PAGE_BYTES = 256;

// The flash chip behind the QMI's direct mode. It answers with zeros, so is never busy.
exports.flashInterface = (device, path) => {
  const { flash } = device.rp2040;
  flash.set(fs.readFileSync(path));
  let control = 0, unread = 0, bytes = [];

  function carryOut([command, high, middle, low, ...data]) {
    const size = command === PROGRAM ? PAGE_BYTES : ERASED_BYTES[command];
    if (!size) return;
    const address = (high << 16) | (middle << 8) | low, start = address & -size;
    if (command === PROGRAM) data.forEach((byte, n) => (flash[start + ((address + n) % size)] &= byte));
    else flash.fill(0xff, start, start + size);
    const file = fs.openSync(path, "r+");
    fs.writeSync(file, flash, start, size, start);
    fs.closeSync(file);
  }

  device.readUint32 = (offset) => {
    if (offset === DIRECT_RX && unread) unread--;
    return offset === DIRECT_CSR ? control | TXEMPTY | (unread ? 0 : RXEMPTY) : 0;
  };
  device.writeUint32 = (offset, value) => {
    if (offset === DIRECT_CSR) {
      if (control & ~value & ASSERT_CS0N) carryOut(bytes.splice(0));
      else if (control & EN) bytes = []; // the boot ROM queues a command before it turns the mode on
      control = value & ~(TXEMPTY | RXEMPTY);
    } else if (offset === DIRECT_TX) {
      bytes.push(value & 0xff, ...(value & DWIDTH ? [(value >> 8) & 0xff] : []));
      if (!(value & NOPUSH)) unread++;
    }
  };
  return device;
};

const FRCE_OFF = 4, PROC1 = 1 << 24;

// MicroPython turns core 1 off and on at each soft reset, and waits to hear from it.
exports.powerControl = (device) => {
  let off = 0;
  device.readUint32 = (offset) => (offset === FRCE_OFF ? off : 0);
  device.writeUint32 = (offset, value) => {
    if (offset !== FRCE_OFF) return;
    if (off & ~value & PROC1) device.rp2040.core[1].reset();
    off = value;
  };
  return device;
};

const CTRL = 0, LOAD = 4, REASON = 8, SCRATCH0 = 12;
const ENABLE = 1 << 30, TRIGGER = 1 << 31, TIME = 0xffffff, TIMER = 1, FORCE = 2;

// rp2350js has the RP2040's, which counts twice as fast, and it forgets why it fired.
exports.watchdog = (device, kept, log, reset) => {
  let enabled = false, loadUs = 0;
  const fire = (reason) => {
    log(reason === TIMER ? "watchdog reset" : "software reset");
    kept.reason = reason;
    reset();
  };
  const alarm = device.rp2040.clock.createAlarm(() => fire(TIMER));
  device.readUint32 = (offset) =>
    offset === CTRL ? enabled * ENABLE : offset === REASON ? kept.reason : kept.scratch[(offset - SCRATCH0) / 4];
  device.writeUint32 = (offset, value) => {
    if (offset >= SCRATCH0) return void (kept.scratch[(offset - SCRATCH0) / 4] = value);
    if (offset === CTRL && value & TRIGGER) return fire(FORCE);
    const wasEnabled = enabled;
    if (offset === LOAD) loadUs = value & TIME;
    if (offset === CTRL) enabled = !!(value & ENABLE);
    if (!enabled) alarm.cancel();
    else if (offset === LOAD || !wasEnabled) alarm.schedule(1000 * loadUs);
  };
  return device;
};
