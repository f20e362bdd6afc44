// The peripheral bus, with the small devices: clocks, pins and the watchdog.
// A register that is not named here just keeps what was written to it.
#include "chip.h"

enum { PERIPHERAL_BYTES = 0x80000, BIT_BAND = 0x42000000, AHB2 = 0x50000000, AHB2_BYTES = 0x61000 };
enum { RCC_CR = 0x40023800, RCC_PLLCFGR = 0x40023804, RCC_CFGR = 0x40023808 };
enum { RCC_BDCR = 0x40023870, RCC_CSR = 0x40023874, RMVF = BIT(24), PWR_CSR = 0x40007004 };
enum { RTC_DR = 0x40002804, RTC_ISR = 0x4000280C, INIT = BIT(7), INITF = BIT(6), INITS = BIT(4) };
enum { IWDG_KR = 0x40003000, IWDG_PR = 0x40003004, IWDG_RLR = 0x40003008 };
enum { IWDG_START = 0xCCCC, IWDG_FEED = 0xAAAA, LSI_HZ = 32000 };
enum { GPIOA = 0x40020000, PORT_BYTES = 0x400, PORTS = 11, SPI_FLASH_SELECT = BIT(15) };
enum { MODER = 0, PUPDR = 0xC, IDR = 0x10, ODR = 0x14, BSRR = 0x18, OUTPUT = 1, PULL_UP = 1 };
enum { OTG_GRSTCTL = 0x10, OTG_GINTSTS = 0x14, RNG_SR = 0x60804, RNG_DR = 0x60808 };  // in AHB2

u32 registers[PERIPHERAL_BYTES / 4], reset_flags = BY_POWER;
static u32 ahb2[AHB2_BYTES / 4];
static struct { bool running; u64 fed_at; u32 count; } watchdog;

void bus_reset(void) {
    memset(registers, 0, sizeof registers);
    REGISTER(RCC_CR) = 0x83;
    REGISTER(RCC_PLLCFGR) = 0x24003010;
    REGISTER(IWDG_RLR) = 0xFFF;
    watchdog.running = false;
}

void watchdog_poll(void) {
    u64 count_period = (4 << REGISTER(IWDG_PR)) * (1000 * MS / LSI_HZ);
    if (watchdog.running && now - watchdog.fed_at > (watchdog.count + 1) * count_period) {
        LOG("watchdog reset");
        watchdog.running = false;
        request_reset(BY_WATCHDOG);
    }
}

static void watchdog_key(u32 key) {
    bool starting = key == IWDG_START && !watchdog.running;
    if (starting)
        LOG("watchdog started");
    if (starting || key == IWDG_FEED) {
        watchdog.running |= starting;
        watchdog.fed_at = now;
        watchdog.count = starting ? 0xFFF : REGISTER(IWDG_RLR);
    }
}

// Ports A to D, with 16 bits each.
u64 output_pins(void) {
    u64 pins = 0;
    for (int port = 0; port < 4; port++)
        pins |= (u64)(REGISTER(GPIOA + port * PORT_BYTES + ODR) & 0xFFFF) << 16 * port;
    return pins;
}

// Nothing is connected, so an input follows its pull.
static u32 pin_levels(u32 port) {
    u32 levels = 0;
    for (int pin = 0; pin < 16; pin++)
        if ((REGISTER(port + MODER) >> 2 * pin & 3) == OUTPUT)
            levels |= REGISTER(port + ODR) & BIT(pin);
        else if ((REGISTER(port + PUPDR) >> 2 * pin & 3) == PULL_UP)
            levels |= BIT(pin);
    return levels;
}

static void drive_pins(u32 port, u32 levels) {
    if (port == GPIOA && levels & ~REGISTER(port + ODR) & SPI_FLASH_SELECT)
        spi_flash_deselect();
    REGISTER(port + ODR) = levels;
}

static bool is_port_register(u32 address, u32 offset) {
    return address - GPIOA < PORTS * PORT_BYTES && address % PORT_BYTES == offset;
}

// A clock is ready as soon as it is on, and its ready bit is the next one up.
static u32 with_ready_bits(u32 value, u32 on_bits) {
    return (value & ~(on_bits << 1)) | (value & on_bits) << 1;
}

static u32 read_word(u32 address) {
    u32 value = REGISTER(address);
    if (uart_at(address))
        return uart_read(uart_at(address), address);
    if (is_port_register(address, IDR))
        return pin_levels(address - IDR);
    switch (address) {
    case RCC_CR: return with_ready_bits(value, BIT(0) | BIT(16) | BIT(24) | BIT(26) | BIT(28));
    case RCC_BDCR: return with_ready_bits(value, BIT(0));
    case RCC_CSR: return with_ready_bits(value & BIT(0), BIT(0)) | reset_flags;
    case RCC_CFGR: return (value & ~0xC) | (value & 3) << 2;  // the clock chosen is the one in use
    case PWR_CSR: return 0x34208;  // every regulator is ready
    case RTC_ISR:  // in step with its clock, and ready for writes
        return 0x27 | (value & INIT ? INIT | INITF : 0) | (REGISTER(RTC_DR) >> 16 ? INITS : 0);
    case FLASH_SR: return flash_status();
    case SPI1_SR: case SPI1_DR: return spi_read(address);
    default: return value;
    }
}

static void write_word(u32 address, u32 value) {
    u32 port = address & -PORT_BYTES;
    if (uart_at(address))
        return uart_write(uart_at(address), address, value);
    if (is_port_register(address, ODR))
        return drive_pins(port, value);
    if (is_port_register(address, BSRR))
        return drive_pins(port, (REGISTER(port + ODR) & ~(value >> 16)) | (value & 0xFFFF));
    switch (address) {
    case FLASH_KEYR: case FLASH_SR: case FLASH_CR: return flash_write(address, value);
    case SPI1_CR2: case SPI1_DR: spi_write(address, value); break;
    case DMA2_LIFCR: REGISTER(DMA2_LISR) &= ~value; return;
    case DMA2_HIFCR: REGISTER(DMA2_HISR) &= ~value; return;
    case IWDG_KR: return watchdog_key(value);
    case RCC_CSR: reset_flags = value & RMVF ? 0 : reset_flags; break;
    }
    REGISTER(address) = value;
}

u32 merge_bytes(u32 word, u64 offset, unsigned size, u32 value) {
    u32 shift = 8 * (offset & 3), mask = ((1ULL << 8 * size) - 1) << shift;
    return (word & ~mask) | (value << shift & mask);
}

static u64 on_read(uc_engine *engine, u64 offset, unsigned size, void *data) {
    return read_word(PERIPHERALS + (offset & ~3)) >> 8 * (offset & 3);
}

static void on_write(uc_engine *engine, u64 offset, unsigned size, u64 value, void *data) {
    write_word(PERIPHERALS + (offset & ~3), merge_bytes(registers[offset / 4], offset, size, value));
}

// In the bit band, each word stands for one bit.
static u64 on_bit_read(uc_engine *engine, u64 offset, unsigned size, void *data) {
    return read_word(PERIPHERALS + offset / 128 * 4) >> offset / 4 % 32 & 1;
}

static void on_bit_write(uc_engine *engine, u64 offset, unsigned size, u64 value, void *data) {
    u32 address = PERIPHERALS + offset / 128 * 4, bit = BIT(offset / 4 % 32);
    write_word(address, value & 1 ? REGISTER(address) | bit : REGISTER(address) & ~bit);
}

// USB is idle, with no cable in.
static u64 on_ahb2_read(uc_engine *engine, u64 offset, unsigned size, void *data) {
    switch (offset) {
    case OTG_GRSTCTL: return BIT(31);
    case OTG_GINTSTS: return 0;
    case RNG_SR: return 1;
    case RNG_DR: return random();
    default: return ahb2[offset / 4];
    }
}

static void on_ahb2_write(uc_engine *engine, u64 offset, unsigned size, u64 value, void *data) {
    ahb2[offset / 4] = value;
}

void bus_map(void) {
    uc_mmio_map(uc, PERIPHERALS, PERIPHERAL_BYTES, on_read, NULL, on_write, NULL);
    uc_mmio_map(uc, BIT_BAND, 32 * PERIPHERAL_BYTES, on_bit_read, NULL, on_bit_write, NULL);
    uc_mmio_map(uc, AHB2, AHB2_BYTES, on_ahb2_read, NULL, on_ahb2_write, NULL);
}
