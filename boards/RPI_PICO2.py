"""Raspberry Pi Pico 2, with MicroPython for its Arm cores."""

MACHINE = "Raspberry Pi Pico2"
UART = 0
TX_PIN = "GP0"
RX_PIN = "GP1"
UART_PINS = (0, 1)
LEDS = ("LED", "LED", "LED", "LED")
SD_CARD = False
WATCHDOG_MS = 8000
WATCHDOG_FEED = (0x400D8004, 8_000_000)  # LOAD, in microseconds
# machine.reset() uses the watchdog too, but clears the mark that starting it leaves in SCRATCH4.
WATCHDOG_MARK = (0x400D801C, 0x6AB73121)
