// The memory map, the clock, and the loop that runs the processor from one event to the next.
// It runs in the board's folder, and takes its settings from the environment.
#include <fcntl.h>
#include <sys/mman.h>

#include "chip.h"

enum { CCM = 0x10000000, SYSTEM_MEMORY = 0x1FFF0000, FLASH_SIZE_KIB = 0x1FFF7A22 };
enum { DEBUG_UNITS = 0xE0000000, DBGMCU_IDCODE = 0xE0042000 };
enum { PAGE_BYTES = 1024, MOST_RAM_BYTES = 256 << 10 };

uc_engine *uc;
u8 *ram;
u64 now, next_event;
static u32 ram_bytes;
static bool reset_due = true, stopped, profiling;
static struct { uint16_t bytes, instructions; } flash_blocks[FLASH_BYTES / 2];

long setting(const char *name) { return getenv(name) ? atol(getenv(name)) : 0; }

u8 *map_file(const char *name, size_t bytes) {
    u8 *memory = mmap(0, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, open(name, O_RDWR), 0);
    if (memory == MAP_FAILED) {
        perror(name);
        exit(1);
    }
    return memory;
}

u32 cpu_register(int number) {
    u32 value = 0;
    uc_reg_read(uc, number, &value);
    return value;
}

// Before a hook on memory, Unicorn notes its place in an IT block, and it never clears the note.
void clear_it_state(void) { uc_reg_write(uc, UC_ARM_REG_EPSR, &(u32){BIT(24)}); }  // Thumb alone

void request_reset(u32 cause) {
    reset_due = true;
    reset_flags |= cause;
    wake_at(now);
}

void poll_devices(void) {
    next_event = UINT64_MAX;
    host_poll();
    systick_poll();
    uarts_poll();
    watchdog_poll();
}

static void skip_to_next_event(void) {
    now = next_event > now ? next_event : now;
    poll_devices();
}

static u32 count_instructions(const u8 *code, u32 bytes) {
    u32 count = 0;
    for (u32 at = 0; at < bytes; count++)
        at += code[at + 1] >= 0xE8 ? 4 : 2;  // how a 32-bit Thumb instruction begins
    return count;
}

// True if the processor must leave Unicorn before it runs the block.
__attribute__((noinline)) static bool interrupted(u32 address) {
    poll_devices();
    while (now < flash_busy_until) {
        if (address - FLASH >= FLASH_BYTES) {  // code in RAM runs on, so look again at each block
            wake_at(now);
            break;
        }
        wake_at(flash_busy_until);
        skip_to_next_event();
    }
    stopped = reset_due || flash_erased || exception_due();
    if (stopped)
        uc_emu_stop(uc);
    return stopped;
}

// This runs every few instructions, so it does as little as it can.
static void on_block(uc_engine *engine, u64 address, u32 bytes, void *data) {
    if (now >= next_event && interrupted(address))
        return;
    u32 count = 0, offset = address - FLASH;
    if (offset < FLASH_BYTES) {
        if (flash_blocks[offset / 2].bytes != bytes) {
            flash_blocks[offset / 2].bytes = bytes;
            flash_blocks[offset / 2].instructions = count_instructions(flash + offset, bytes);
        }
        count = flash_blocks[offset / 2].instructions;
    } else if (address - RAM < ram_bytes) {
        count = count_instructions(ram + (address - RAM), bytes);
    }
    now += count * INSTRUCTION;
    if (profiling)
        profile_block(address, count);
}

// Unicorn checks every store to an executable page for changed code, which would take most of its
// time. So a page of RAM becomes executable only once code has been fetched from it.
static bool on_new_page(uc_engine *engine, u64 address, uc_mem_type access, uc_tlb_entry *entry,
                        void *data) {
    static bool holds_code[MOST_RAM_BYTES / PAGE_BYTES];
    bool executable = address - CCM >= 0x10000;
    if (address - RAM < ram_bytes)
        executable = holds_code[(address - RAM) / PAGE_BYTES] |= access == UC_MEM_FETCH;
    if (access != UC_MEM_FETCH)
        clear_it_state();
    entry->paddr = address;
    entry->perms = executable ? UC_PROT_ALL : UC_PROT_READ | UC_PROT_WRITE;
    return true;
}

static void assemble(void) {
    // UC_MODE_MCLASS would force a Cortex-M33.
    uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &uc);
    uc_ctl_set_cpu_model(uc, UC_CPU_ARM_CORTEX_M4);
    uc_ctl_tlb_mode(uc, UC_TLB_VIRTUAL);
    uc_ctl_exits_enable(uc);  // with none set, so that no address ends a run
    ram_bytes = setting("RAM_KIB") << 10;
    ram = map_file("ram.bin", ram_bytes);
    uc_mem_map_ptr(uc, RAM, ram_bytes, UC_PROT_ALL, ram);
    uc_mem_map(uc, CCM, 0x10000, UC_PROT_READ | UC_PROT_WRITE);
    uc_mem_map(uc, SYSTEM_MEMORY, 0x10000, UC_PROT_READ | UC_PROT_EXEC);
    uc_mem_map(uc, DEBUG_UNITS, 0xE000, UC_PROT_READ | UC_PROT_WRITE);
    uc_mem_map(uc, DBGMCU_IDCODE, 0x1000, UC_PROT_READ | UC_PROT_WRITE);
    uc_mem_write(uc, FLASH_SIZE_KIB, &(uint16_t){setting("FLASH_KIB")}, 2);
    uc_mem_write(uc, DBGMCU_IDCODE, &(u32){setting("IDCODE")}, 4);
    flash_map();
    bus_map();
    interrupts_map();
    spi_flash_open();
    uarts_open();
    profiling = profile_open();
    uc_hook hook;
    uc_hook_add(uc, &hook, UC_HOOK_BLOCK, on_block, NULL, 1, 0);
    uc_hook_add(uc, &hook, UC_HOOK_TLB_FILL, on_new_page, NULL, 1, 0);
}

// Returns where to start.
static u32 reset(uc_context *at_power_on) {
    LOG("boot");
    reset_due = false;
    bus_reset();
    flash_reset();
    interrupts_reset();
    uarts_reset();
    profile_reset();
    u32 *vectors = (u32 *)flash;
    uc_context_restore(uc, at_power_on);
    uc_reg_write(uc, UC_ARM_REG_SP, &vectors[0]);
    return vectors[1];
}

int main(void) {
    assemble();
    uc_context *at_power_on;
    uc_context_alloc(uc, &at_power_on);
    uc_context_save(uc, at_power_on);
    for (u32 pc = 0;;) {
        if (reset_due)
            pc = reset(at_power_on);
        if (flash_erased) {  // other code may take the place of what has been translated
            flash_erased = false;
            uc_ctl_remove_cache(uc, (u64)FLASH, (u64)FLASH + (setting("FLASH_KIB") << 10));
            memset(flash_blocks, 0, sizeof flash_blocks);
        }
        int number = exception_due();
        if (number)
            pc = exception_enter(number, pc);
        stopped = false;
        uc_err error = uc_emu_start(uc, pc | 1, 0, 0, 0);
        pc = cpu_register(UC_ARM_REG_PC);
        if (error) {
            LOG("fault: %s, pc %08x, lr %08x", uc_strerror(error), pc, cpu_register(UC_ARM_REG_LR));
            return 1;
        }
        if ((pc & ~2) == EXCEPTION_RETURN) {
            pc = exception_leave();
            poll_devices();
        } else if (!stopped) {  // WFI, which even a masked interrupt ends
            poll_devices();
            while (!reset_due && !exception_waiting())
                skip_to_next_event();
        }
        if (now < flash_busy_until)
            wake_at(now);
    }
}
