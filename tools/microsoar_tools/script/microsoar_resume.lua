-- microsoar_resume.lua: resumes the flight when the microsoar board dies in a thermal.
--
-- For ArduPlane 4.5 and later. Copy it to APM/scripts on the autopilot's SD card, set SCR_ENABLE
-- to 1 and restart. MSR_ENABLE 0 switches it off.
--
-- GUIDED is microsoar's only while its target is the loiter point that microsoar sent. Choosing
-- GUIDED anew, "fly to here" and a new height all move the target, and make it the pilot's.
-- A "fly to here" does so even if microsoar's point crosses it on the wire and replaces it.

local SILENT_MS = 2000 -- ArduPlane drops the last bank at 3000
local PERIOD_MS = 50
local CROSSING_MS = 200 -- a message can be heard before the autopilot has acted on it
local BOARD = 191
local MISSION_ITEM, MISSION_ITEM_INT, GUIDED_ITEM = 39, 73, 2 -- the older "fly to here"
local COMMAND_INT, SET_ATTITUDE_TARGET, DO_REPOSITION = 75, 82, 192
local AUTO, RTL, GUIDED = 10, 11, 15
local RESUMABLE = { [6] = "FBWB", [7] = "CRUISE", [AUTO] = "AUTO" }
local RADIO_FAILSAFE, RADIO_RECOVERY = 3, 48 -- reasons for a mode
local WARNING, INFO = 4, 6
local TABLE_KEY = 191

local origin -- the mode that GUIDED was entered from
local point -- microsoar's loiter point
local heard_ms
local pilot_ms -- when someone else last sent a point
local was_microsoars = false
local interrupted = false -- by a radio failsafe, which brings GUIDED back when it ends

local function listen()
  for _ = 1, 10 do
    -- ArduPilot's own structure: the component is byte 9, and the payload starts at byte 13.
    local message = mavlink:receive_chan()
    if not message then
      return
    end
    local component, id = string.unpack("<BI3", message, 9)
    if component == BOARD and id == SET_ATTITUDE_TARGET then
      heard_ms = millis()
    elseif id == COMMAND_INT then
      local lat, lng, _, command = string.unpack("<i4i4fI2", message, 13 + 16)
      if command == DO_REPOSITION and component == BOARD then
        point, heard_ms = { lat = lat, lng = lng }, millis()
      elseif command == DO_REPOSITION then
        pilot_ms = millis()
      end
    elseif id == MISSION_ITEM or id == MISSION_ITEM_INT then
      if string.byte(message, 13 + 35) == GUIDED_ITEM then
        pilot_ms = millis()
      end
    end
  end
end

local function is_microsoars()
  local target = point and not pilot_ms and vehicle:get_target_location()
  if not target or target:lat() ~= point.lat or target:lng() ~= point.lng then
    return false
  end
  point.alt = point.alt or target:alt()
  return target:alt() == point.alt
end

local function resume()
  if not RESUMABLE[origin] or param:get("MSR_ENABLE") == 0 then
    return
  end
  -- With no pilot to steer them, FBWB and CRUISE would fly away.
  local mode = (origin == AUTO or rc:has_valid_input()) and origin or RTL
  if vehicle:set_mode(mode) then
    gcs:send_text(WARNING, "MS: board silent, now in " .. (RESUMABLE[mode] or "RTL"))
  end
end

local function update()
  listen()
  local mode, reason = vehicle:get_mode(), vehicle:get_control_mode_reason()
  if mode ~= GUIDED then
    interrupted = (was_microsoars or interrupted) and reason == RADIO_FAILSAFE
    if not interrupted then
      origin = mode
    end
    point, was_microsoars = nil, false
    if pilot_ms and millis() - pilot_ms > CROSSING_MS then
      pilot_ms = nil
    end
  else
    was_microsoars = is_microsoars()
    local restored = interrupted and reason == RADIO_RECOVERY
    interrupted = false
    if restored or (was_microsoars and millis() - heard_ms > SILENT_MS) then
      resume()
    end
  end
  return update, PERIOD_MS
end

-- The parameter also shows `microsoar check` that this is running. It is not needed to work.
if param:add_table(TABLE_KEY, "MSR_", 1) then
  param:add_param(TABLE_KEY, 1, "ENABLE", 1)
end
mavlink:init(6, 10) -- messages in the queue, and kinds of message
mavlink:register_rx_msgid(SET_ATTITUDE_TARGET)
mavlink:register_rx_msgid(COMMAND_INT)
mavlink:register_rx_msgid(MISSION_ITEM)
mavlink:register_rx_msgid(MISSION_ITEM_INT)
gcs:send_text(INFO, "MS: resume script running")
return update, PERIOD_MS
