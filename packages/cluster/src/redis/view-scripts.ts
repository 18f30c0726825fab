// The keys of the views, after their prefix:
//   offsets       hash: how far each partition is projected
//   instances     hash: each instance's view, as JSON
//   filings       hash: the indexes that each instance is in, one to a line
//   index:NAME    sorted set of ids, all with the same score
//   inbox         hash: each user task or conversation, as JSON. They too have filings, which are their shelves
//   inbox:ID      set of the ids of an instance's entries in the inbox
//   marks:ID      sorted set of "seq offset", by seq
//   placings      hash: the place of each live instance
//   places        hash: how many instances are at each place
//   fates         list: what became of the latest events, newest first
//   expiries      sorted set of ids, by when they may go

/** Both scripts begin with this. `file` moves an id to the indexes of a filing, and gives the filing that it had. */
const prelude = `
local prefix = KEYS[1]
local function file(id, filing)
  local before = redis.call('HGET', prefix .. 'filings', id)
  if before == filing then return before end
  for index in (before or ''):gmatch('[^\\n]+') do redis.call('ZREM', prefix .. 'index:' .. index, id) end
  for index in filing:gmatch('[^\\n]+') do redis.call('ZADD', prefix .. 'index:' .. index, 0, id) end
  if filing == '' then redis.call('HDEL', prefix .. 'filings', id) else redis.call('HSET', prefix .. 'filings', id, filing) end
  return before
end`;

/**
 * KEYS[1] is the prefix. ARGV: partition, from, to, the number of entries of the inbox; for each of those: id,
 * instance, entry, filing; and for each instance: id, view, filing, expiry, marks, place.
 */
export const project = `${prelude}
local function move(id, place)
  local before = redis.call('HGET', prefix .. 'placings', id) or ''
  if before == place then return end
  if before ~= '' and redis.call('HINCRBY', prefix .. 'places', before, -1) == 0 then redis.call('HDEL', prefix .. 'places', before) end
  if place == '' then return redis.call('HDEL', prefix .. 'placings', id) end
  redis.call('HINCRBY', prefix .. 'places', place, 1)
  redis.call('HSET', prefix .. 'placings', id, place)
end
if (redis.call('HGET', prefix .. 'offsets', ARGV[1]) or '0') ~= ARGV[2] then return 0 end
local firstInstance = 5 + 4 * tonumber(ARGV[4])
for at = 5, firstInstance - 1, 4 do
  local id, instance, entry, filing = unpack(ARGV, at, at + 3)
  file(id, filing)
  redis.call('HSET', prefix .. 'inbox', id, entry)
  redis.call('SADD', prefix .. 'inbox:' .. instance, id)
end
for at = firstInstance, #ARGV, 6 do
  local id, view, filing, expiry, marks, place = unpack(ARGV, at, at + 5)
  if view ~= '' then
    local before = file(id, filing)
    redis.call('HSET', prefix .. 'instances', id, view)
    if before or place ~= '' then move(id, place) end
    if before and expiry == '' then redis.call('ZREM', prefix .. 'expiries', id) end
  end
  if expiry ~= '' then redis.call('ZADD', prefix .. 'expiries', expiry, id) end
  for mark, seq in marks:gmatch('((%d+) %d+)') do redis.call('ZADD', prefix .. 'marks:' .. id, seq, mark) end
end
redis.call('HSET', prefix .. 'offsets', ARGV[1], ARGV[3])
return 1`;

/** KEYS[1] is the prefix. ARGV: now, limit. Returns how many instances it removed. */
export const sweep = `${prelude}
local hasInbox = redis.call('EXISTS', prefix .. 'inbox') == 1
local ids = redis.call('ZRANGEBYSCORE', prefix .. 'expiries', '-inf', ARGV[1], 'LIMIT', 0, ARGV[2])
for _, id in ipairs(ids) do
  file(id, '')
  for _, entry in ipairs(hasInbox and redis.call('SMEMBERS', prefix .. 'inbox:' .. id) or {}) do
    file(entry, '')
    redis.call('HDEL', prefix .. 'inbox', entry)
  end
  redis.call('HDEL', prefix .. 'instances', id)
  redis.call('UNLINK', prefix .. 'marks:' .. id, prefix .. 'inbox:' .. id)
  redis.call('ZREM', prefix .. 'expiries', id)
end
return #ids`;
