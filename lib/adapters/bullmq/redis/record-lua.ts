/** The Lua functions with which all our scripts read and write a job's record. */
import { FORMAT_VERSION, NEWS_KEY, PAUSE_LENGTH, STOPPED_PREFIX } from '../format/record.js';

export const RECORDS = `
local BRIEFLY, A_DAY = 600000, 86400000

-- A record with another stamp was left by an earlier job with the same id, and counts as empty.
local function readRecord(prefix, id, stamp)
  local key = prefix .. 'coscope:job:' .. id
  local fields, record = call('HGETALL', key), {}
  for i = 1, #fields, 2 do record[fields[i]] = fields[i + 1] end
  if stamp ~= '' and record.stamp ~= stamp then record = { stamp = stamp } end
  record.key = key
  return record
end

local function erase(record, ...)
  if not record.v then return end
  call('HDEL', record.key, ...)
  for _, field in ipairs({ ... }) do record[field] = nil end
end

-- At maxmemory, Redis lets a script write only if its first write is one that frees memory. So this
-- begins by deleting: a cancel must work on a full Redis, and writes little.
local function write(record, lifetime, field, value)
  if record.v then
    erase(record, field)
  else
    record.v = '${FORMAT_VERSION}'
    call('DEL', record.key)
    call('HSET', record.key, 'v', record.v, 'stamp', record.stamp)
  end
  record[field] = value
  call('HSET', record.key, field, value)
  if call('PTTL', record.key) < lifetime then call('PEXPIRE', record.key, lifetime) end
end

local function newerVersion(job, record)
  local version = math.max(tonumber(record.v) or 0, job and job.mark and tonumber(job.mark.v) or 0)
  return version > ${FORMAT_VERSION} and version or nil
end

local function wakeWorkers(job)
  local key = job.prefix .. '${NEWS_KEY}'
  call('XADD', key, 'MAXLEN', '~', 1000, '*', 'event', 'look', 'jobId', job.id, 'v', ${FORMAT_VERSION})
  call('PEXPIRE', key, BRIEFLY)
end

-- A stop holds only while the job is doomed, so that a retry by hand does not inherit it.
local function stopOf(job, record)
  return job.isDoomed and record.stop or nil
end

-- Nothing overrides a halt.
local function overrides(stop, held)
  return stop ~= held and not (held and string.find(held, '"halt":true', 1, true))
end

-- Stores a cancel or halt, after which no worker starts the job. Gives whether that changed anything.
local function doom(job, record, stop, message)
  if not overrides(stop, stopOf(job, record)) then return false end
  write(record, lockOf(job) and A_DAY or BRIEFLY, 'stop', stop)
  erase(record, 'pausedUntil')
  setDoom(job, '${STOPPED_PREFIX}' .. message)
  return true
end

-- Dooms every unfinished job below a parent in a flow, all at one instant, so that no worker goes on
-- from a canceled child to a waiting one. The parent's record lists those that were active, as its
-- callers wait for their cleanup. The parent is nil if it has been removed.
local function doomDescendants(parent, record, stop, message)
  local keys = parent and childrenOf(parent) or {}
  if #keys == 0 and not record.descendants then return end
  local active, seen = cjson.decode(record.descendants or '{}'), {}
  for key in pairs(active) do table.insert(keys, key) end
  while #keys > 0 do
    local key = table.remove(keys)
    local job = not seen[key] and readJob(splitKey(key))
    seen[key] = true
    if job and (active[key] or job.stamp) == job.stamp then
      local own = not job.isFinished and readRecord(job.prefix, job.id, job.stamp)
      if own and not newerVersion(job, own) and doom(job, own, stop, message) then
        if lockOf(job) then wakeWorkers(job) end
        if isListedAsActive(job) then active[key] = job.stamp end
      end
      for _, child in ipairs(childrenOf(job)) do table.insert(keys, child) end
    end
  end
  write(record, A_DAY, 'descendants', cjson.encode(active))
end

local function leaseOf(job)
  return job.mark and job.mark.lease
end

-- A lease is for one run of a job, so a retry by hand has none.
local function endLease(job, record)
  erase(record, 'leaseUntil')
  setMark(job, { v = job.mark.v })
end

local server
local function readServer()
  if not server then
    local info = redis.pcall('INFO', 'server')
    if type(info) ~= 'string' then info = '' end
    local seconds = string.match(info, 'uptime_in_seconds:(%d+)')
    server = { id = string.match(info, 'run_id:(%w+)'), uptime = seconds and (seconds - 1) * 1000 or math.huge }
  end
  return server
end

-- A caller cannot renew a lease or a pause during a restart, a failover or a resharding. Each of
-- those leaves the record on another server process, so callers then get a whole period again.
local function allowForNewServer(job, record)
  local lease = record.leaseUntil and leaseOf(job)
  local id = (lease or record.pausedUntil) and readServer().id
  if not id or id == record.server then return end
  if record.server and lease then write(record, lease + BRIEFLY, 'leaseUntil', now + lease) end
  if record.server and record.pausedUntil then write(record, BRIEFLY, 'pausedUntil', now + ${PAUSE_LENGTH}) end
  write(record, BRIEFLY, 'server', id)
end

-- The uptime stands in for allowForNewServer where an earlier release has written the record.
local function hasLapsed(deadline, period)
  return now > tonumber(deadline) and readServer().uptime >= period
end
`;
