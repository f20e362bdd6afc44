"""A pilot's own Lua scripts, and traffic for an avoidance."""

from microsoar_tools.sim import orders

# It takes the number of kinds of message to make room for.
SENDER = "mavlink:init(1, %d)"
RECEIVER = """
mavlink:init(5, 1)
mavlink:register_rx_msgid(0)
local function update()
  local message = mavlink:receive_chan()
  if message then
    gcs:send_text(6, "heard " .. message:byte(10) .. " from " .. message:byte(8))
  end
  return update, 100
end
return update()
"""


def threaten(flight, seconds):
    """Another aircraft keeps passing close below. ArduPlane remembers it for 5 s more."""
    glider, home = flight.glider, flight.world.setup.course.home

    def report():
        place = complex(glider.north_m + 60, glider.east_m + 40)
        return orders.traffic(home, place, glider.height_m - 10, -10 + 0j)

    flight.world.keep_telling(report, flight.time_s + seconds)
