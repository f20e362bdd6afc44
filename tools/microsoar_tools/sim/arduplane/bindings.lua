-- What ArduPlane shows its scripts, over the methods of `Scripting`. Returns a loader of scripts.
local host = ...

local function object(methods)
  local bound = {}
  for name, method in pairs(methods) do
    bound[name] = function(_, ...) return method(...) end
  end
  return bound
end

local function location(lat, lng, alt)
  return lat and object {
    lat = function() return lat end, lng = function() return lng end,
    alt = function() return alt end,
    get_distance = function(other) return host.distance(lat, lng, other:lat(), other:lng()) end,
  }
end

local function open(path)
  local text, at = host.file(path), 1
  return text and object {
    close = function() end,
    read = function(count)
      at = at + count
      return at - count <= #text and text:sub(at - count, at - 1) or nil
    end,
  }
end

local shared = {
  assert = assert, error = error, ipairs = ipairs, pairs = pairs, pcall = pcall, type = type,
  tonumber = tonumber, tostring = tostring, math = math, string = string, table = table,
  millis = host.millis, dirlist = host.names_in, io = { open = open },
  ahrs = object { get_location = function() return location(host.get_position()) end },
  rc = object { has_valid_input = host.has_valid_input },
  gcs = object {
    send_text = host.send_text, send_named_float = host.send_value, run_command_int = host.command,
  },
  param = object {
    add_table = host.add_table, add_param = host.add_param,
    get = host.get_param, set = host.set_param,
  },
  mavlink = object {
    init = host.queue.init, register_rx_msgid = host.queue.register,
    receive_chan = host.queue.receive,
  },
  vehicle = object {
    get_mode = host.get_mode, set_mode = host.set_mode, get_control_mode_reason = host.get_reason,
    get_target_location = function() return location(host.get_target()) end,
    set_target_location = function(to) return host.set_target(to:lat(), to:lng(), to:alt()) end,
  },
}

return function(text, name)
  return assert(load(text, "@" .. name, "t", setmetatable({}, { __index = shared })))
end
