/** The dissector is the same for every capture. What a peer sent is in the data file, which is parsed and never run. */
export function dissectorScript(dataFile: string, dataHeader: string): string {
  return String.raw`-- "SSH Payload": shows in Wireshark what 'hawser inspect --wireshark' read from one capture.
-- Keep ${dataFile} beside this file, and run: wireshark -X lua_script:THIS-FILE CAPTURE

local folder = debug.getinfo(1, "S").source:match("^@(.*[/\\])") or ""
local path = folder .. "${dataFile}"
local data = assert(io.open(path, "rb"))
assert(data:read("*l") == "${dataHeader}", path .. " is not for this dissector. Run 'hawser inspect --wireshark' again.")

local proto = Proto("ssh_payload", "SSH Payload")
local fields, kinds = {}, {}

local function declare(filter, kind, label)
  fields[filter] = ProtoField[kind]("ssh_payload." .. filter, label)
  kinds[filter] = kind
end

declare("connection", "uint32", "Connection")
declare("sender", "string", "Sender")
declare("identification", "string", "Identification")
declare("number", "uint8", "Message number")
declare("name", "string", "Message name")
declare("layer", "string", "Layer")
declare("section", "string", "Specification")
declare("sequence", "uint32", "Sequence number")
declare("encrypted", "bool", "Encrypted")
declare("compressed", "bool", "Compressed")
declare("packet_length", "uint32", "Bytes on the wire")
declare("padding_length", "uint8", "Padding length")
declare("payload", "bytes", "Payload")

local function cells(line)
  local list = {}
  for cell in (line .. "\t"):gmatch("([^\t]*)\t") do list[#list + 1] = cell end
  return list
end

-- By frame number, where its records start. The records themselves stay on disk.
local starts = {}
do
  local position = data:seek()
  for line in data:lines() do
    local number = tonumber(line:match("^frame\t(%d+)") or "")
    if number then
      starts[number] = starts[number] or {}
      table.insert(starts[number], position)
    elseif line:sub(1, 8) == "declare\t" then
      local cell = cells(line)
      declare(cell[2], cell[3], cell[4])
    end
    position = position + #line + 1
  end
end
proto.fields = fields

-- Every capture has the same frame numbers, so the time and the ports must agree too.
local function belongs(pinfo, frame)
  local microseconds, client, server = tonumber(frame[3]), tonumber(frame[4]), tonumber(frame[5])
  local from, to = pinfo.src_port, pinfo.dst_port
  return math.abs(pinfo.abs_ts * 1e6 - microseconds) <= 2
    and ((from == client and to == server) or (from == server and to == client))
end

local function note(item, filter, value)
  item:add(fields[filter], value):set_generated()
end

local function add_identification(tree, connection, cell)
  local item = tree:add(fields.identification, cell[3])
  note(item, "connection", connection)
  note(item, "sender", cell[2])
end

local function add_message(tree, pinfo, connection, cell)
  local sender, name = cell[2], cell[3]
  local bytes = ByteArray.new(cell[11]):tvb(name)
  local item = tree:add(fields.name, bytes(), name)
  item:set_text(name .. ", from the " .. sender)
  local packet = item:add(bytes(), "Packet " .. cell[6])
  note(packet, "connection", connection)
  note(packet, "sender", sender)
  note(packet, "layer", cell[4])
  if cell[5] ~= "" then note(packet, "section", cell[5]) end
  note(packet, "sequence", tonumber(cell[6]))
  note(packet, "encrypted", cell[7] == "1")
  note(packet, "compressed", cell[8] == "1")
  note(packet, "packet_length", tonumber(cell[9]))
  note(packet, "padding_length", tonumber(cell[10]))
  packet:add(fields.payload, bytes())
  if bytes:len() > 0 then item:add(fields.number, bytes(0, 1)) end
  pinfo.cols.info:append(", " .. name)
  return item, bytes
end

local function add_field(parent, bytes, cell)
  local filter, label, value = cell[3], cell[4], cell[7]
  local offset = math.min(tonumber(cell[5]), bytes:len())
  local range = bytes(offset, math.min(tonumber(cell[6]), bytes:len() - offset))
  local kind = kinds[filter]
  if kind == "string" then return parent:add(fields[filter], range, value) end
  if kind == "uint32" then return parent:add(fields[filter], range, tonumber(value)) end
  if kind == "bool" then return parent:add(fields[filter], range, value == "1") end
  if kind then return parent:add(fields[filter], range) end
  return parent:add(range, value == "" and label or label .. ": " .. value)
end

function proto.dissector(_, pinfo, root)
  local tree
  for _, position in ipairs(starts[pinfo.number] or {}) do
    data:seek("set", position)
    local frame = cells(data:read("*l"))
    if not belongs(pinfo, frame) then return end
    tree = tree or root:add(proto)
    local connection = tonumber(frame[6])
    local parents, bytes = {}, nil
    for line in data:lines() do
      local cell = cells(line)
      if cell[1] == "frame" then
        break
      elseif cell[1] == "ident" then
        add_identification(tree, connection, cell)
      elseif cell[1] == "message" then
        parents[1], bytes = add_message(tree, pinfo, connection, cell)
      elseif cell[1] == "field" then
        local depth = tonumber(cell[2])
        parents[depth + 1] = add_field(parents[depth], bytes, cell)
      end
    end
  end
end

register_postdissector(proto)
`;
}
