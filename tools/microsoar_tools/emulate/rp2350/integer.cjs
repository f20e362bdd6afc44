// Integer instructions that MicroPython or the kernels use, and that rp2350js lacks or gets wrong.

// SMLAL and UMLAL, whose low bits it loses.
function multiplyLong(r, high, low) {
  const RdLo = low >> 12, RdHi = (low >> 8) & 15;
  const factor = (n) => BigInt(high & 0x20 ? r[n] : r[n] | 0);
  const sum = factor(high & 15) * factor(low & 15) + (BigInt(r[RdHi]) << 32n) + BigInt(r[RdLo]);
  [r[RdLo], r[RdHi]] = [sum, sum >> 32n].map((word) => Number(BigInt.asUintN(32, word)));
}

// USADA8.
function sumDifferences(r, high, low) {
  let sum = low >> 12 === 15 ? 0 : r[low >> 12];
  for (const shift of [0, 8, 16, 24]) sum += Math.abs(((r[high & 15] >> shift) & 255) - ((r[low & 15] >> shift) & 255));
  r[(low >> 8) & 15] = sum;
}

// ADR, which rounds the PC down to a word.
function addressOf(r, pc, high, low) {
  const offset = ((high & 0x400) << 1) | ((low & 0x7000) >> 4) | (low & 0xff);
  r[(low >> 8) & 15] = ((pc + 4) & ~3) + (high & 0x80 ? -offset : offset);
}

// MCRR to the GPIO coprocessor, which it ignores: put, toggle, set or clear the outputs in a mask.
const GPIO_OUT = [0x10, 0x28, 0x18, 0x20]; // the SIO's registers that do the same
function drivePins({ chip, regs, coreIndex }, low) {
  chip.sio.writeUint32(GPIO_OUT[(low >> 4) & 3], regs.r[low >> 12], coreIndex);
}

module.exports = (narrow, wide) => {
  const { executeThumb16 } = narrow, { executeThumb32 } = wide;
  narrow.executeThumb16 = (core, pc, opcode) => {
    if ((opcode & 0xff78) !== 0x4478) return executeThumb16(core, pc, opcode);
    core.regs.r[((opcode >> 4) & 8) | (opcode & 7)] += pc + 4; // ADD Rd, PC
    return 1;
  };
  wide.executeThumb32 = (core, pc, high, low) => {
    if ((high & 0xffd0) === 0xfbc0 && !(low & 0xf0)) multiplyLong(core.regs.r, high, low);
    else if ((high & 0xfff0) === 0xfb70) sumDifferences(core.regs.r, high, low);
    else if ((high & 0xfb5f) === 0xf20f && low < 0x8000) addressOf(core.regs.r, pc, high, low);
    else if ((high & 0xfff0) === 0xec40 && !(low & 0xfcf)) drivePins(core, low);
    else return executeThumb32(core, pc, high, low);
    return 1;
  };
};
