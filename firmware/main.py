# mypy: ignore-errors
import sys
import time

import machine

# microsoar deploy fills these in, from the board's file and its own options.
BOARD = {"uart": 2, "baud": 57600, "leds": (2, 1, 2, 3), "sd_card": False}
FINISHED = True

try:
    if not FINISHED:
        raise ImportError("half installed")
    from microsoar.loop import run
except Exception as error:  # the fault pattern, without the code that usually shows it
    print("microsoar cannot load: run microsoar deploy again")
    sys.print_exception(error)
    led = BOARD["leds"][3]
    light = machine.Pin(led, machine.Pin.OUT) if type(led) is str else __import__("pyb").LED(led)
    while True:
        light.toggle()
        time.sleep_ms(128)
run(feeder=globals().get("watchdog_feeder"), **BOARD)
