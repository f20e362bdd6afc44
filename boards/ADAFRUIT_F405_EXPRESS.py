"""Adafruit Feather STM32F405 Express."""

MACHINE = "Adafruit Feather STM32F405"
UART = 3
TX_PIN = "TX"
RX_PIN = "RX"
LEDS = (1, 1, 1, 1)  # the red one is all it has
SD_CARD = True
