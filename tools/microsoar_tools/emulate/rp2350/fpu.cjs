// The Cortex-M33's single-precision FPU, in place of rp2350js's, which lacks instructions that the
// kernels use and changes integers that pass through its registers. It keeps no exception flags.
// Fields are named as in the Armv8-M reference manual.
const s = new Float32Array(32), bits = new Uint32Array(s.buffer); // only core 0 uses it
const { abs, ceil, floor, fround, max, min, round, sign, sqrt, trunc } = Math;
const LESS = 0x8, EQUAL = 0x6, GREATER = 0x2, UNORDERED = 0x3; // as N, Z, C and V
const FLAGS = 0xf0000000, UNKNOWN = -1;

const toEven = (x) => (abs(x % 1) === 0.5 ? 2 * round(x / 2) : round(x));
const ROUNDINGS = [(x) => sign(x) * round(abs(x)), toEven, ceil, floor];
const saturated = (x, signed) => (signed ? max(-(2 ** 31), min(x, 2 ** 31 - 1)) : max(0, min(x, 2 ** 32 - 1)));

// Takes an instruction's two halves. Returns its cycles, or UNKNOWN.
module.exports = (core, high, low) => {
  const D = (high >> 6) & 1, Vd = low >> 12, M = (low >> 5) & 1, Vm = low & 15, double = low & 0x100;
  const d = double ? (D << 5) | (Vd << 1) : (Vd << 1) | D;
  const m = double ? (M << 5) | (Vm << 1) : (Vm << 1) | M;
  const n = ((high & 15) << 1) | ((low >> 7) & 1);
  const { regs } = core, toCore = high & 0x10;
  if ((high & 0xffe0) === 0xec40) {
    move(regs, Vd, m, toCore);
    move(regs, high & 15, m + 1, toCore);
  } else if ((high & 0xfe00) === 0xec00) {
    loadOrStore(core, high, low, d);
  } else if ((high & 0xffe0) === 0xeee0 && low & 0x10) {
    if (!toCore) regs.fpscr = regs.r[Vd];
    else if (Vd < 15) regs.r[Vd] = regs.fpscr;
    else regs.xpsr = ((regs.xpsr & ~FLAGS) | (regs.fpscr & FLAGS)) >>> 0;
  } else if (low & 0x10) {
    move(regs, Vd, double ? ((high & 15) << 1) | ((high >> 5) & 1) : n, toCore);
  } else if (double) {
    return UNKNOWN;
  } else {
    return (high & 0x1000 ? addedInV8 : arithmetic)(regs, high, low, d, n, m) ?? 1;
  }
  return 1;
};

function move(regs, t, n, toCore) {
  if (toCore) regs.r[t] = bits[n];
  else bits[n] = regs.r[t];
}

function loadOrStore({ regs, chip }, high, low, d) {
  const Rn = high & 15, up = high & 0x80, writeBack = high & 0x20, single = high & 0x100 && !writeBack;
  const base = Rn === 15 ? regs.pc & ~3 : regs.r[Rn], moved = base + (up ? 4 : -4) * (low & 0xff);
  const address = single || !up ? moved : base, count = single ? (low & 0x100 ? 2 : 1) : low & 0xff;
  for (let at = 0; at < count; at++) {
    if (high & 0x10) bits[d + at] = chip.readUint32(address + 4 * at);
    else chip.writeUint32(address + 4 * at, bits[d + at]);
  }
  if (writeBack) regs.r[Rn] = moved;
}

function arithmetic(regs, high, low, d, n, m) {
  const way = low & 0x40 ? -1 : 1;
  switch (high & 0xb0) {
    case 0x00: s[d] += way * fround(s[n] * s[m]); break; // VMLA, VMLS
    case 0x10: s[d] = way * fround(s[n] * s[m]) - s[d]; break; // VNMLS, VNMLA
    case 0x20: s[d] = way * s[n] * s[m]; break; // VMUL, VNMUL
    case 0x30: s[d] = s[n] + way * s[m]; break; // VADD, VSUB
    case 0x80: s[d] = s[n] / s[m]; break; // VDIV
    case 0x90: s[d] = way * s[n] * s[m] - s[d]; break; // VFNMS, VFNMA
    case 0xa0: s[d] += way * s[n] * s[m]; break; // VFMA, VFMS
    default:
      if (way < 0) return unary(regs, high & 15, low, d, m);
      // VMOV of an immediate: a sign, three bits of exponent and four of fraction.
      bits[d] = ((high & 8) << 28) | (high & 4 ? 0x3e000000 : 0x40000000) | ((high & 3) << 23) | ((low & 15) << 19);
  }
}

function unary(regs, opc2, low, d, m) {
  const op = low & 0x80, scale = 2 ** (32 - m);
  switch (opc2) {
    case 0x0: bits[d] = op ? bits[m] & 0x7fffffff : bits[m]; break; // VABS, VMOV
    case 0x1: op ? (s[d] = sqrt(s[m])) : (bits[d] = bits[m] ^ 0x80000000); break; // VSQRT, VNEG
    case 0x4: case 0x5: { // VCMP, with a register or with zero
      const other = opc2 & 1 ? 0 : s[m];
      const flags = s[d] < other ? LESS : s[d] === other ? EQUAL : s[d] > other ? GREATER : UNORDERED;
      regs.fpscr = ((regs.fpscr & ~FLAGS) | (flags << 28)) >>> 0;
      break;
    }
    case 0x6: case 0x7: s[d] = (op ? trunc : toEven)(s[m]); break; // VRINTZ, VRINTR, VRINTX
    // VCVT: from an integer, to one, from fixed point, and to it.
    case 0x8: s[d] = op ? bits[m] | 0 : bits[m]; break;
    case 0xc: case 0xd: bits[d] = saturated((op ? trunc : toEven)(s[m]), opc2 & 1); break;
    case 0xa: case 0xb: if (!op) return UNKNOWN; s[d] = (opc2 & 1 ? bits[d] : bits[d] | 0) / scale; break;
    case 0xe: case 0xf: if (!op) return UNKNOWN; bits[d] = saturated(s[d] * scale, !(opc2 & 1)); break;
    default: return UNKNOWN;
  }
}

function addedInV8({ N, Z, V }, high, low, d, n, m) {
  if (!(high & 0x80)) bits[d] = bits[[Z, V, N === V, !Z && N === V][(high >> 4) & 3] ? n : m]; // VSEL
  else if (!(high & 0x30)) s[d] = isNaN(s[n]) ? s[m] : isNaN(s[m]) ? s[n] : (low & 0x40 ? min : max)(s[n], s[m]);
  else if (high & 4) bits[d] = saturated(ROUNDINGS[high & 3](s[m]), low & 0x80); // VCVTA, N, P, M
  else s[d] = ROUNDINGS[high & 3](s[m]); // VRINTA, N, P, M
}
