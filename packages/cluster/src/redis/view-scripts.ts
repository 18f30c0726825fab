// The keys of the views, after their prefix:
//   offsets       hash: how far each partition is projected
//   instances     hash: each instance's view, as JSON
//   filings       hash: the indexes that each instance is in, one to a line
//   index:NAME    sorted set of ids, all with the same score
//   marks:ID      sorted set of "seq offset", by seq
//   expiries      sorted set of ids, by when they may go

/** KEYS[1] is the prefix. ARGV: partition, from, to, and for each instance: id, view, filing, expiry, marks. */
export const project = `
local prefix = KEYS[1]
if (redis.call('HGET', prefix .. 'offsets', ARGV[1]) or '0') ~= ARGV[2] then return 0 end
for at = 4, #ARGV, 5 do
  local id, view, filing, expiry, marks = unpack(ARGV, at, at + 4)
  if view ~= '' then
    local before = redis.call('HGET', prefix .. 'filings', id)
    if before ~= filing then
      for index in (before or ''):gmatch('[^\\n]+') do redis.call('ZREM', prefix .. 'index:' .. index, id) end
      for index in filing:gmatch('[^\\n]+') do redis.call('ZADD', prefix .. 'index:' .. index, 0, id) end
      redis.call('HSET', prefix .. 'filings', id, filing)
    end
    redis.call('HSET', prefix .. 'instances', id, view)
    if before and expiry == '' then redis.call('ZREM', prefix .. 'expiries', id) end
  end
  if expiry ~= '' then redis.call('ZADD', prefix .. 'expiries', expiry, id) end
  for mark, seq in marks:gmatch('((%d+) %d+)') do redis.call('ZADD', prefix .. 'marks:' .. id, seq, mark) end
end
redis.call('HSET', prefix .. 'offsets', ARGV[1], ARGV[3])
return 1`;

/** KEYS[1] is the prefix. ARGV: now, limit. Returns how many instances it removed. */
export const sweep = `
local prefix = KEYS[1]
local ids = redis.call('ZRANGEBYSCORE', prefix .. 'expiries', '-inf', ARGV[1], 'LIMIT', 0, ARGV[2])
for _, id in ipairs(ids) do
  local filing = redis.call('HGET', prefix .. 'filings', id) or ''
  for index in filing:gmatch('[^\\n]+') do redis.call('ZREM', prefix .. 'index:' .. index, id) end
  redis.call('HDEL', prefix .. 'filings', id)
  redis.call('HDEL', prefix .. 'instances', id)
  redis.call('UNLINK', prefix .. 'marks:' .. id)
  redis.call('ZREM', prefix .. 'expiries', id)
end
return #ids`;
