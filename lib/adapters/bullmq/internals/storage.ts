/*
 * All that coscope knows of how BullMQ stores jobs, as Lua functions for our scripts. None of it is
 * BullMQ's public API, so spec/packages/bullmq/internals.spec.js checks each fact on each release.
 * A `prefix` is `<prefix>:<queue>:`, and `call` comes from redis/scripts.ts.
 */

/** A key that BullMQ keeps for every queue, after the queue's prefix. */
export const META_KEY = 'meta';

/** The stream in which BullMQ tells what happens to a queue's jobs, after the queue's prefix. */
export const EVENTS_KEY = 'events';

export const BULLMQ_STORAGE = `
local function splitKey(key)
  return string.match(key, '^(.*:)(.*)$')
end

-- A job is doomed while it has a deferred failure, the field "defa". Any worker, also a plain one,
-- fails such a job in place of starting it. Its mark is our option in the JSON of the field "opts".
local function readJob(prefix, id)
  local key = prefix .. id
  local fields = redis.pcall('HMGET', key, 'timestamp', 'finishedOn', 'stc', 'defa', 'opts')
  -- An id may name one of the queue's own keys, which need not be a hash.
  if fields.err and not string.find(fields.err, 'WRONGTYPE') then error(fields.err, 0) end
  if not fields[1] then return nil end
  local mark = string.find(fields[5] or '', '"coscope":', 1, true) and cjson.decode(fields[5]).coscope
  return {
    prefix = prefix, id = id, key = key, stamp = fields[1], isFinished = fields[2] and true,
    stalls = tonumber(fields[3]) or 0, isDoomed = fields[4] and true, opts = fields[5],
    mark = type(mark) == 'table' and mark or nil
  }
end

local function setDoom(job, reason)
  if reason then call('HSET', job.key, 'defa', reason) else call('HDEL', job.key, 'defa') end
  job.isDoomed = reason and true
end

-- The text is edited, since decoding and encoding it would round numbers and turn [] into {}.
local function setMark(job, mark)
  local member, opts = '"coscope":' .. cjson.encode(mark), job.opts
  if job.mark then
    opts = string.gsub(opts, '"coscope":%b{}', member)
  else
    opts = '{' .. member .. (opts == '{}' and '}' or ',' .. string.sub(opts, 2))
  end
  call('HSET', job.key, 'opts', opts)
  job.opts, job.mark = opts, mark
end

-- Gives the state, the result or reason, and the stack traces, or nothing for an unfinished job.
local function outcomeOf(job)
  if not job.isFinished then return end
  if call('ZSCORE', job.prefix .. 'completed', job.id) then
    return 'completed', call('HGET', job.key, 'returnvalue') or nil
  elseif call('ZSCORE', job.prefix .. 'failed', job.id) then
    local fields = call('HMGET', job.key, 'failedReason', 'stacktrace')
    return 'failed', fields[1] or nil, fields[2] or nil
  end
end

local function progressOf(job)
  return call('HGET', job.key, 'progress') or nil
end

-- An automatic retry keeps the reason of the attempt that failed, and job.retry() deletes it.
local function wasRetriedByHand(job)
  if call('HEXISTS', job.key, 'failedReason') == 1 then return false end
  return (tonumber(call('HGET', job.key, 'atm')) or 0) > 0 or call('HEXISTS', job.key, 'stacktrace') == 1
end

-- The token of the worker that holds the job.
local function lockOf(job)
  return call('GET', job.key .. ':lock')
end

local function lockTimeLeft(job)
  return call('PTTL', job.key .. ':lock')
end

local activeIds = {}
local function isListedAsActive(job)
  local ids = activeIds[job.prefix]
  if not ids then
    ids = {}
    for _, id in ipairs(call('LRANGE', job.prefix .. 'active', 0, -1)) do ids[id] = true end
    activeIds[job.prefix] = ids
  end
  return ids[job.id]
end

-- The keys of a job's children in a flow, finished or not.
local function childrenOf(job)
  local pending, failing = job.key .. ':dependencies', job.key .. ':unsuccessful'
  local ignored, processed = job.key .. ':failed', job.key .. ':processed'
  if call('EXISTS', pending, failing, ignored, processed) == 0 then return {} end
  local keys = call('SMEMBERS', pending)
  for _, more in ipairs({ call('ZRANGE', failing, 0, -1), call('HKEYS', ignored), call('HKEYS', processed) }) do
    for _, key in ipairs(more) do table.insert(keys, key) end
  end
  return keys
end

-- The key of a job's parent in a flow, unless that has been removed.
local function parentOf(job)
  local key = call('HGET', job.key, 'parentKey')
  return key and call('EXISTS', key) == 1 and key or nil
end

-- To remove a child would release a parent that still waits for it. After this it does not, and the
-- parent waits for the next job with that id. Gives the parent's key in that case.
local function vacatePlace(job)
  local parent = parentOf(job)
  if not parent or call('SISMEMBER', parent .. ':dependencies', job.key) == 0 then return nil end
  call('HDEL', job.key, 'parentKey')
  return parent
end

-- Moves a parent to the delayed jobs, from where job.promote() puts it in line.
local function stopWaitingForChildren(job)
  if call('ZREM', job.prefix .. 'waiting-children', job.id) == 1 then
    call('ZADD', job.prefix .. 'delayed', 0, job.id)
  end
end

local function releaseDeduplication(prefix, deduplicationId, id)
  local key = prefix .. 'de:' .. deduplicationId
  if call('GET', key) == id then call('DEL', key) end
end

-- Up to count events, from the id "from" backwards. A value is a result, a reason or progress.
local function readEventsBackwards(prefix, from, count)
  local events = {}
  for i, entry in ipairs(call('XREVRANGE', prefix .. '${EVENTS_KEY}', from, '-', 'COUNT', count)) do
    local fields = entry[2]
    events[i] = { id = entry[1], name = fields[2], jobId = fields[3] == 'jobId' and fields[4], value = fields[6] }
  end
  return events
end
`;
