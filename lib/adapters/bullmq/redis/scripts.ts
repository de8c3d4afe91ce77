/*
 * The scripts that callers and workers run. Each sees a job and its record at one instant, which is
 * what rules out a race between a cancel and a worker that takes the job. KEYS[1] is the prefix of
 * the queue's keys, ARGV[1] is the time on the client, and the answer is JSON.
 */
import { E_LEASE_EXPIRED } from '../errors.js';
import { FORMAT_VERSION, PAUSE_LENGTH } from '../format/record.js';
import { BULLMQ_STORAGE } from '../internals/storage.js';
import { RECORDS } from './record-lua.js';

/** Redis serves nobody else while a script runs, so one stops when it has copied this many bytes. */
const MOST_BYTES = 1_000_000;

const COMMON = `
-- Redis does not always say which command it has refused.
local function call(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) == 'table' and reply.err then error(reply.err .. ' (' .. command .. ')', 0) end
  return reply
end

-- Redis's clock is the one that all machines share, but an ACL may forbid reading it.
local time = redis.pcall('TIME')
local now = time.err and tonumber(ARGV[1]) or time[1] * 1000 + math.floor(time[2] / 1000)

-- An error with one job goes into its view, and does not keep the script from the other jobs.
local function fillView(fill, view, ...)
  local isFilled, problem = pcall(fill, view, ...)
  if not isFilled then view.refusal = type(problem) == 'table' and problem.err or tostring(problem) end
  return view
end
${BULLMQ_STORAGE}${RECORDS}`;

/** ARGV, for each job: the fields of a CallerQuery. The last jobs may get no view. */
const CALLER_LOOK = `
local function setPause(job, record, isPaused)
  if not isPaused then return erase(record, 'pausedUntil', 'parked') end
  write(record, BRIEFLY, 'pausedUntil', now + ${PAUSE_LENGTH})
  if not job.mark then setMark(job, { v = ${FORMAT_VERSION} }) end
end

local function steer(view, job, record, query)
  local isLocked, pause = lockOf(job), query.pause
  local hasNews = pause == '0' or (pause == '1' and (tonumber(record.pausedUntil) or 0) < now)
  if query.isStopNew and doom(job, record, query.stop, query.message) then hasNews = true end
  view.isParked = record.parked and true
  if pause then setPause(job, record, pause == '1' and not stopOf(job, record)) end
  if hasNews and isLocked then wakeWorkers(job) end

  view.lease = leaseOf(job)
  if view.lease then write(record, view.lease + BRIEFLY, 'leaseUntil', now + view.lease) end
  allowForNewServer(job, record)
  view.state = isLocked and 'active' or 'idle'
  view.stop, view.progress = stopOf(job, record), progressOf(job)
  if view.stop and not isLocked and isListedAsActive(job) then view.isOrphan = true end
end

local function lookAtJob(view, prefix, id, query)
  local job = readJob(prefix, id)
  view.isReplaced = job and query.stamp ~= '' and job.stamp ~= query.stamp or nil
  if view.isReplaced then job = nil end
  local record = readRecord(prefix, id, job and job.stamp or query.stamp)
  view.stamp, view.newer = job and job.stamp, newerVersion(job, record)
  if view.newer then return end

  if job then view.state, view.outcome, view.stacktrace = outcomeOf(job) end
  -- If the caller has seen an unfinished job end, that has been retried by hand and is another run.
  if not job or (query.isEndKnown and not view.state) then
    job, view.state, view.stop = nil, 'gone', record.stop
    if not view.stamp and record.v and call('PTTL', record.key) > BRIEFLY then call('PEXPIRE', record.key, BRIEFLY) end
  elseif view.state == 'failed' then
    view.stop = record.stop
  elseif view.state == 'completed' then
    -- BullMQ leaves the doom on a job that completes in spite of it, where a retry would meet it.
    if stopOf(job, record) then setDoom(job, nil) end
  else
    steer(view, job, record, query)
  end
  if record.abandoned or (job and job.stalls > (tonumber(record.stalls) or 0)) then view.isOrphan = true end
  view.beat, view.failure, view.isStopped = record.beat, record.failure, record.stopped and true
  return job, record
end

-- Gives whether any of them is still active.
local function lookAtDescendants(view, record)
  local isAnyActive = false
  view.descendants = nil
  for key, stamp in pairs(cjson.decode(record.descendants or '{}')) do
    local below, prefix, id = {}, splitKey(key)
    lookAtJob(below, prefix, id, { stamp = stamp })
    below.outcome, below.stacktrace, below.progress = nil, nil, nil
    view.descendants = view.descendants or {}
    table.insert(view.descendants, below)
    isAnyActive = isAnyActive or below.state == 'active'
  end
  return isAnyActive
end

local function look(view, id, query)
  local job, record = lookAtJob(view, KEYS[1], id, query)
  if not view.stop then return end
  local isBusy = lookAtDescendants(view, record) or view.state == 'active'
  -- The flow is searched again at the end, since a body may add children until it has stopped.
  if query.stop ~= '' and (query.isStopNew or not isBusy) then
    doomDescendants(job, record, query.stop, query.message)
    isBusy = lookAtDescendants(view, record) or view.state == 'active'
  end
  view.hasChildren = record.descendants and true
  view.hasParent = job and parentOf(job) and true
  if view.hasParent and view.hasChildren and not isBusy then stopWaitingForChildren(job) end
end

local views, bytes = {}, 0
for i = 2, #ARGV, 7 do
  local id, stamp, pause, stop, message, isStopNew, isEndKnown = unpack(ARGV, i, i + 6)
  local view = cjson.encode(fillView(look, {}, id, {
    stamp = stamp, pause = pause ~= '' and pause, stop = stop, message = message,
    isStopNew = isStopNew == '1', isEndKnown = isEndKnown == '1'
  }))
  table.insert(views, view)
  bytes = bytes + #view
  if bytes > ${MOST_BYTES} then break end
end

local last = readEventsBackwards(KEYS[1], '+', 1)[1]
return '{"cursor":"' .. (last and last.id or '0-0') .. '","views":[' .. table.concat(views, ',') .. ']}'
`;

/**
 * Reads a short stretch of the queue's events backwards, and gives those that begin or end one of
 * the wanted jobs. ARGV: the id of the event to begin with, then the ids of the jobs.
 */
const FIND_EVENTS = `
local PAGE, MOST_PAGES = 10, 100
local from, wanted, found, bytes = ARGV[2], {}, {}, 0
local unseen = {}
for i = 3, #ARGV do wanted[ARGV[i]], unseen[ARGV[i]] = true, true end

for _ = 1, MOST_PAGES do
  -- The event after a full page is where the next page begins.
  local events = readEventsBackwards(KEYS[1], from, PAGE + 1)
  from = events[PAGE + 1] and table.remove(events).id
  for _, event in ipairs(events) do
    bytes = bytes + #(event.value or '')
    if wanted[event.jobId] and (event.name == 'added' or event.name == 'completed' or event.name == 'failed') then
      table.insert(found, event)
      unseen[event.jobId] = nil
    end
  end
  if not from or not next(unseen) or bytes > ${MOST_BYTES} then break end
end
return cjson.encode({ next = from, events = #found > 0 and found or nil })
`;

/**
 * Lets a new job follow one that was canceled. ARGV: the old job's id, the new one's id, and their
 * deduplication id. Gives the parent whose child the new job is to be, if there is one.
 */
const MAKE_WAY = `
local prefix, id, newId, deduplicationId = KEYS[1], ARGV[2], ARGV[3], ARGV[4]
releaseDeduplication(prefix, deduplicationId, id)
local job = id == newId and readJob(prefix, id)
local parent = job and job.isFinished and vacatePlace(job)
if not parent then return 'null' end
local parentPrefix, parentId = splitKey(parent)
return cjson.encode({ id = parentId, queue = string.sub(parentPrefix, 1, -2) })
`;

/** ARGV, for each job: the fields of a WorkerQuery. */
const WORKER_LOOK = `
local function checkLease(job, record)
  local lease = leaseOf(job)
  if not lease or job.isDoomed then return end
  if not record.leaseUntil then
    -- The caller's first renewal is still on its way, or else its last has expired with the record.
    local since = now - job.stamp < BRIEFLY and now or job.stamp
    write(record, lease + BRIEFLY, 'leaseUntil', since + lease)
  end
  if hasLapsed(record.leaseUntil, lease) then
    local message = 'lease expired'
    local stop = cjson.encode({ id = 'lease', halt = false, message = message, code = '${E_LEASE_EXPIRED}', forced = false })
    doom(job, record, stop, message)
    doomDescendants(job, record, stop, message)
  end
end

local function begin(job, record)
  erase(record, 'failure', 'stopped', 'abandoned', 'parked')
  if not job.isDoomed then erase(record, 'stop', 'beat', 'descendants') end
  if job.stalls > 0 then write(record, A_DAY, 'stalls', job.stalls) end
  if leaseOf(job) and wasRetriedByHand(job) then endLease(job, record) end
end

local function steer(view, job, record, phase)
  -- This comes before any write, so that a body is stopped even if Redis refuses those.
  view.stop = stopOf(job, record)
  if phase == 'starting' then begin(job, record) end
  allowForNewServer(job, record)
  checkLease(job, record)
  view.stop = stopOf(job, record)
  if view.stop then
    if phase ~= 'abandoned' then write(record, A_DAY, 'beat', now) end
  elseif record.pausedUntil and hasLapsed(record.pausedUntil, ${PAUSE_LENGTH}) then
    erase(record, 'pausedUntil')
  elseif record.pausedUntil then
    view.pausedFor = math.max(record.pausedUntil - now, 1000)
    if phase == 'starting' then write(record, BRIEFLY, 'parked', 1) end
  end
end

local function look(view, job, isHeld, phase)
  local record = readRecord(job.prefix, job.id, job.stamp)
  view.newer = newerVersion(job, record)
  if isHeld then
    if not view.newer then steer(view, job, record, phase) end
  elseif phase == 'parked' and record.parked then
    view.pausedFor = ${PAUSE_LENGTH}
  end
end

local views = {}
for i = 2, #ARGV, 3 do
  local id, token, phase = unpack(ARGV, i, i + 2)
  local job = readJob(KEYS[1], id)
  local isHeld = job and lockOf(job) == token
  local view = { lockedFor = isHeld and lockTimeLeft(job) or 0 }
  table.insert(views, job and fillView(look, view, job, isHeld, phase) or view)
end
return cjson.encode(views)
`;

/** ARGV: id, lock token, then the fields of a Report. Only the holder of the lock may write. */
const WORKER_REPORT = `
local job = readJob(KEYS[1], ARGV[2])
local record = job and lockOf(job) == ARGV[3] and readRecord(job.prefix, job.id, job.stamp)
if record and not newerVersion(job, record) then
  for i = 4, #ARGV, 2 do
    if ARGV[i] ~= 'completed' then
      write(record, A_DAY, ARGV[i], ARGV[i + 1])
    elseif leaseOf(job) then
      endLease(job, record)
    end
  end
end
return '{}'
`;

export const SCRIPTS = {
  callerLook: COMMON + CALLER_LOOK,
  findEvents: COMMON + FIND_EVENTS,
  makeWay: COMMON + MAKE_WAY,
  workerLook: COMMON + WORKER_LOOK,
  workerReport: COMMON + WORKER_REPORT,
};
