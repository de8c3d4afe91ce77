/*
 * The Lua that reads and writes jobs' records. Each script sees a job and its record at one instant,
 * which is what rules out a race between a cancel and a worker that takes the job. KEYS[1] is the
 * prefix of the queue's keys, and all times are Redis's own.
 */
import { E_LEASE_EXPIRED } from '../errors.js';
import { FORMAT_VERSION, PAUSE_LENGTH, STOPPED_PREFIX } from '../format/record.js';

const COMMON = `
local prefix, call = KEYS[1], redis.call
local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local BRIEFLY, A_DAY = 600000, 86400000

local function readJob(id)
  -- An id may name one of the queue's own keys, which need not be a hash.
  local fields = redis.pcall('HMGET', prefix .. id, 'timestamp', 'finishedOn', 'stc', 'defa', 'opts')
  if not fields[1] then return nil end
  local mark = string.find(fields[5] or '', '"coscope":', 1, true) and cjson.decode(fields[5]).coscope
  return {
    key = prefix .. id, stamp = fields[1], finishedOn = fields[2], stalls = tonumber(fields[3]) or 0,
    isDoomed = fields[4] and true, opts = fields[5], mark = type(mark) == 'table' and mark or nil
  }
end

-- A record with another stamp was left by an earlier job with the same id, and counts as empty.
local function readRecord(id, stamp)
  local key = prefix .. 'coscope:job:' .. id
  local fields, record = call('HGETALL', key), {}
  for i = 1, #fields, 2 do record[fields[i]] = fields[i + 1] end
  if stamp ~= '' and record.stamp ~= stamp then record = { stamp = stamp } end
  record.key = key
  return record
end

local function write(record, lifetime, field, value)
  if not record.v then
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

-- BullMQ fails a job that has a deferred failure in place of starting it, on plain workers too.
local function doom(job, record, lifetime, stop, message)
  write(record, lifetime, 'stop', stop)
  call('HSET', job.key, 'defa', '${STOPPED_PREFIX}' .. message)
  job.isDoomed = true
end

-- A stop holds only while the job is doomed, so that a retry by hand does not inherit it.
local function stopOf(job, record)
  return job.isDoomed and record.stop or nil
end
`;

/** ARGV, for each job: id, stamp, pause ('1', '0' or ''), stop, its message, whether its end is known. */
const CALLER_LOOK = `
local activeIds
local function isActive(id)
  if not activeIds then
    activeIds = {}
    for _, activeId in ipairs(call('LRANGE', prefix .. 'active', 0, -1)) do activeIds[activeId] = true end
  end
  return activeIds[id]
end

local function wakeWorkers(id)
  local key = prefix .. 'coscope:events'
  call('XADD', key, 'MAXLEN', '~', 1000, '*', 'event', 'look', 'jobId', id, 'v', ${FORMAT_VERSION})
  call('PEXPIRE', key, BRIEFLY)
end

local function setPause(job, record, isPaused)
  if not isPaused then return call('HDEL', record.key, 'pausedUntil', 'parked') end
  write(record, BRIEFLY, 'pausedUntil', now + ${PAUSE_LENGTH})
  if not job.mark then
    local rest = job.opts == '{}' and '}' or ',' .. string.sub(job.opts, 2)
    call('HSET', job.key, 'opts', '{"coscope":{"v":${FORMAT_VERSION}}' .. rest)
  end
end

local function steer(id, job, record, view, pause, stop, message)
  local isLocked = call('EXISTS', job.key .. ':lock') == 1
  local held = stopOf(job, record)
  local hasNews = pause == '0' or (pause == '1' and (tonumber(record.pausedUntil) or 0) < now)
  -- Nothing overrides a halt.
  if stop ~= '' and not (held and string.find(held, '"halt":true', 1, true)) then
    doom(job, record, isLocked and A_DAY or BRIEFLY, stop, message)
    hasNews = true
  end
  if pause ~= '' then setPause(job, record, pause == '1') end
  if hasNews and isLocked then wakeWorkers(id) end

  view.lease = job.mark and job.mark.lease
  if view.lease then write(record, view.lease + BRIEFLY, 'leaseUntil', now + view.lease) end
  view.state = isLocked and 'active' or 'idle'
  view.isParked = record.parked and true
  view.stop = stopOf(job, record)
  if view.stop and call('HEXISTS', job.key, 'parentKey') == 1 then view.hasParent = true end
  if view.stop and not isLocked and isActive(id) then view.isOrphan = true end
end

-- A job that is removed as it finishes leaves its outcome only in the queue's events.
local function findEnds(wanted, count)
  local from = '+'
  for page = 1, 20 do
    local entries = call('XREVRANGE', prefix .. 'events', from, '-', 'COUNT', 500)
    for i = page == 1 and 1 or 2, #entries do
      local fields = entries[i][2]
      local event, search = fields[2], fields[3] == 'jobId' and wanted[fields[4]]
      if search and search.isReplaced then
        search.isReplaced = event ~= 'added'
      elseif search and (event == 'completed' or event == 'failed' or event == 'added') then
        for _, view in ipairs(event == 'added' and {} or search) do
          view.state, view.outcome = event, fields[6]
        end
        wanted[fields[4]], count = nil, count - 1
        if count == 0 then return end
      end
    end
    if #entries < 500 then return end
    from = entries[#entries][1]
  end
end

local views, wanted, wantedCount = {}, {}, 0
for i = 1, #ARGV, 6 do
  local id, stamp, pause, stop, message, isEndKnown = unpack(ARGV, i, i + 5)
  local job = readJob(id)
  local isReplaced = job and stamp ~= '' and job.stamp ~= stamp
  if isReplaced then job = nil end
  local record = readRecord(id, job and job.stamp or stamp)
  local view = { state = 'gone', stamp = job and job.stamp, newer = newerVersion(job, record) }
  if view.newer then
    -- It is neither read nor written.
  elseif not job then
    view.stop = record.stop
    if record.v and call('PTTL', record.key) > BRIEFLY then call('PEXPIRE', record.key, BRIEFLY) end
    if isEndKnown == '' then
      if not wanted[id] then wanted[id], wantedCount = { isReplaced = isReplaced }, wantedCount + 1 end
      table.insert(wanted[id], view)
    end
  elseif job.finishedOn and call('ZSCORE', prefix .. 'completed', id) then
    view.state, view.outcome = 'completed', call('HGET', job.key, 'returnvalue') or nil
  elseif job.finishedOn and call('ZSCORE', prefix .. 'failed', id) then
    view.state, view.outcome = 'failed', call('HGET', job.key, 'failedReason') or nil
    view.stacktrace, view.stop = call('HGET', job.key, 'stacktrace') or nil, record.stop
  else
    steer(id, job, record, view, pause, stop, message)
    view.progress = call('HGET', job.key, 'progress') or nil
  end
  if record.abandoned or (job and job.stalls > (tonumber(record.stalls) or 0)) then view.isOrphan = true end
  view.beat, view.failure, view.isStopped = record.beat, record.failure, record.stopped and true
  table.insert(views, view)
end
if wantedCount > 0 then findEnds(wanted, wantedCount) end

local last = call('XREVRANGE', prefix .. 'events', '+', '-', 'COUNT', 1)[1]
return cjson.encode({ cursor = last and last[1] or '0-0', views = #views > 0 and views or nil })
`;

/** ARGV, for each job: id, lock token, phase. */
const WORKER_LOOK = `
-- While Redis was down nobody could renew, so after a restart callers get a whole period again.
local uptime
local function hasLapsed(deadline, period)
  if now <= tonumber(deadline) then return false end
  if not uptime then
    local info = redis.pcall('INFO', 'server')
    local seconds = type(info) == 'string' and string.match(info, 'uptime_in_seconds:(%d+)')
    uptime = seconds and (seconds - 1) * 1000 or math.huge
  end
  return uptime >= period
end

local function checkLease(job, record)
  local lease = job.mark and job.mark.lease
  if not lease or job.isDoomed then return end
  if not record.leaseUntil then
    -- The caller's first renewal is still on its way, or else its last has expired with the record.
    local since = now - job.stamp < BRIEFLY and now or job.stamp
    write(record, lease + BRIEFLY, 'leaseUntil', since + lease)
  end
  if hasLapsed(record.leaseUntil, lease) then
    local stop = { id = 'lease', halt = false, message = 'lease expired', code = '${E_LEASE_EXPIRED}', forced = false }
    doom(job, record, A_DAY, cjson.encode(stop), stop.message)
  end
end

local function steer(job, record, view, phase)
  if phase == 'starting' then
    if record.v then call('HDEL', record.key, 'failure', 'stopped', 'abandoned', 'parked') end
    if job.stalls > 0 then write(record, A_DAY, 'stalls', job.stalls) end
  end
  checkLease(job, record)
  view.stop = stopOf(job, record)
  if view.stop then
    if phase ~= 'abandoned' then write(record, A_DAY, 'beat', now) end
  elseif record.pausedUntil and not hasLapsed(record.pausedUntil, ${PAUSE_LENGTH}) then
    view.pausedFor = math.max(record.pausedUntil - now, 1000)
    if phase == 'starting' then write(record, BRIEFLY, 'parked', 1) end
  end
end

local views = {}
for i = 1, #ARGV, 3 do
  local id, token, phase = unpack(ARGV, i, i + 2)
  local job, view = readJob(id), { lockedFor = 0 }
  if job then
    local record = readRecord(id, job.stamp)
    view.newer = newerVersion(job, record)
    if call('GET', job.key .. ':lock') == token then
      view.lockedFor = call('PTTL', job.key .. ':lock')
      if not view.newer then steer(job, record, view, phase) end
    elseif phase == 'parked' and record.parked then
      view.pausedFor = ${PAUSE_LENGTH}
    end
  end
  table.insert(views, view)
end
return cjson.encode(views)
`;

/** ARGV: id, lock token, then fields and their values. Only the holder of the lock may write. */
const WORKER_REPORT = `
local id, token = ARGV[1], ARGV[2]
local job = readJob(id)
if job and call('GET', job.key .. ':lock') == token then
  local record = readRecord(id, job.stamp)
  if not newerVersion(job, record) then
    for i = 3, #ARGV, 2 do write(record, A_DAY, ARGV[i], ARGV[i + 1]) end
  end
end
return '{}'
`;

export const SCRIPTS = {
  callerLook: COMMON + CALLER_LOOK,
  workerLook: COMMON + WORKER_LOOK,
  workerReport: COMMON + WORKER_REPORT,
};
