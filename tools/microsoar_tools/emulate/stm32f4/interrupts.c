// The NVIC, SysTick, and the entry to an exception and return from it, all of which Unicorn lacks.
#include "chip.h"

enum { CONTROL_SPACE = 0xE000E000 };
// Offsets within it.
enum { SYST_CSR = 0x10, SYST_RVR = 0x14, SYST_CVR = 0x18 };
enum { ISER = 0x100, ICER = 0x180, ISPR = 0x200, ICPR = 0x280, IPR = 0x400 };
enum { CPUID = 0xD00, ICSR = 0xD04, VTOR = 0xD08, AIRCR = 0xD0C, SHPR = 0xD18, STIR = 0xF00 };
enum { ENABLE = BIT(0), TICKINT = BIT(1), COUNTFLAG = BIT(16) };
enum { PENDSVSET = BIT(28), SYSRESETREQ = BIT(2) };
enum { PENDSV = 14, SYSTICK = 15, FIRST_IRQ = 16, PRIORITY_BITS = 0xF0, FRAME_BYTES = 0x68 };

typedef unsigned __int128 Set;  // a bit for each exception's number
#define ONLY(number) ((Set)1 << (number))

int exception_depth;
static struct { uc_context *context; int number, priority; u32 *frame; } active[16];
static u32 space[0x400];
#define SPACE(offset) space[(offset) / 4]
static Set pending, enabled;
static u64 tick_at;

// What the processor stacks. A handler may change it, as MicroPython's PendSV does.
static const int STACKED[] = {UC_ARM_REG_R0, UC_ARM_REG_R1,  UC_ARM_REG_R2,
                              UC_ARM_REG_R3, UC_ARM_REG_R12, UC_ARM_REG_LR};

void interrupts_reset(void) {
    memset(space, 0, sizeof space);
    SPACE(CPUID) = 0x410FC241;  // Cortex-M4 r0p1
    SPACE(VTOR) = FLASH;
    exception_depth = pending = 0;
    enabled = ONLY(PENDSV) | ONLY(SYSTICK);
}

void raise_irq(int irq) { pending |= ONLY(FIRST_IRQ + irq); }

bool irq_active(int irq) {
    for (int depth = 0; depth < exception_depth; depth++)
        if (active[depth].number == FIRST_IRQ + irq)
            return true;
    return false;
}

static int priority_of(int number) {
    int offset = number < FIRST_IRQ ? SHPR + number - 4 : IPR + number - FIRST_IRQ;
    return ((u8 *)space)[offset] & PRIORITY_BITS;
}

// The most urgent one that outranks what is running, or 0.
int exception_waiting(void) {
    int best = 0, to_beat = exception_depth ? active[exception_depth - 1].priority : 256;
    Set left = (pending & enabled) >> PENDSV;
    for (int number = PENDSV; left; number++, left >>= 1)
        if (left & 1 && priority_of(number) < to_beat)
            to_beat = priority_of(best = number);
    return best;
}

// The same, unless it is masked. Unicorn does not say when a mask is lifted, so we look again soon.
int exception_due(void) {
    int number = exception_waiting();
    if (!number)
        return 0;
    int base = cpu_register(UC_ARM_REG_BASEPRI) & PRIORITY_BITS;
    if (cpu_register(UC_ARM_REG_PRIMASK) & 1)
        wake_at(now + 60 * CYCLE);
    else if (base && priority_of(number) >= base)
        wake_at(now + 2000 * CYCLE);
    else
        return number;
    return 0;
}

// These two return where to go on.
u32 exception_enter(int number, u32 pc) {
    u32 sp = (cpu_register(UC_ARM_REG_SP) - FRAME_BYTES) & ~7, handler;
    u32 *frame = (u32 *)(ram + (sp - RAM));
    for (int at = 0; at < COUNT(STACKED); at++)
        frame[at] = cpu_register(STACKED[at]);
    frame[COUNT(STACKED)] = pc;
    uc_context_save(uc, active[exception_depth].context);
    active[exception_depth].number = number;
    active[exception_depth].priority = priority_of(number);
    active[exception_depth++].frame = frame;
    pending &= ~ONLY(number);
    clear_it_state();
    uc_reg_write(uc, UC_ARM_REG_SP, &sp);
    uc_reg_write(uc, UC_ARM_REG_LR, &(u32){EXCEPTION_RETURN | 1});
    uc_mem_read(uc, SPACE(VTOR) + 4 * number, &handler, 4);
    now += 24 * CYCLE;  // in and out
    return handler;
}

u32 exception_leave(void) {
    u32 *frame = active[--exception_depth].frame;
    uc_context_restore(uc, active[exception_depth].context);
    for (int at = 0; at < COUNT(STACKED); at++)
        uc_reg_write(uc, STACKED[at], &frame[at]);
    return frame[COUNT(STACKED)];
}

static u64 tick_period(void) { return (SPACE(SYST_RVR) + 1) * CYCLE; }

void systick_poll(void) {
    if (!(SPACE(SYST_CSR) & ENABLE))
        return;
    if (now >= tick_at) {
        tick_at += ((now - tick_at) / tick_period() + 1) * tick_period();
        SPACE(SYST_CSR) |= COUNTFLAG;
        if (SPACE(SYST_CSR) & TICKINT)
            pending |= ONLY(SYSTICK);
    }
    wake_at(tick_at);
}

static u64 on_read(uc_engine *engine, u64 offset, unsigned size, void *data) {
    systick_poll();
    u32 value = offset == SYST_CVR ? (tick_at - now - 1) / CYCLE : SPACE(offset);
    if (offset == SYST_CSR)
        SPACE(SYST_CSR) &= ~COUNTFLAG;
    return value >> 8 * (offset & 3);
}

static void on_write(uc_engine *engine, u64 offset, unsigned size, u64 value, void *data) {
    wake_at(now);
    u32 bank = offset & ~0xF;
    Set irqs = (Set)value << 8 * (offset & 0xF) << FIRST_IRQ;
    if (bank == ISER || bank == ICER) {
        enabled = bank == ISER ? enabled | irqs : enabled & ~irqs;
    } else if (bank == ISPR || bank == ICPR) {
        pending = bank == ISPR ? pending | irqs : pending & ~irqs;
    } else if (offset == STIR) {
        raise_irq(value % 96);
    } else if (offset == ICSR) {
        pending |= value & PENDSVSET ? ONLY(PENDSV) : 0;
    } else if (offset == AIRCR && value & SYSRESETREQ) {
        LOG("software reset");
        request_reset(BY_SOFTWARE);
    } else {
        if (offset == SYST_CVR || (offset == SYST_CSR && !(SPACE(SYST_CSR) & ENABLE)))
            tick_at = now + tick_period();
        SPACE(offset) = merge_bytes(SPACE(offset), offset, size, value);
    }
}

void interrupts_map(void) {
    uc_mmio_map(uc, CONTROL_SPACE, sizeof space, on_read, NULL, on_write, NULL);
    // A handler returns to a WFI, which gives control back to us.
    uc_mem_write(uc, EXCEPTION_RETURN, (uint16_t[]){0xBF30, 0xBF30}, 4);
    for (int depth = 0; depth < COUNT(active); depth++)
        uc_context_alloc(uc, &active[depth].context);
}
