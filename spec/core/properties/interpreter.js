// Turns a generated program into real tasks, which report to the World as they run.
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import { brokenSources, oddValues } from '../../support/odd-values.js';

/** Returns a check, for code that runs later, that it may run and is in the context of now. */
function expectResumption(world, getTask) {
  const context = world.context.getStore();
  return () => {
    world.check(world.context.getStore() === context, 'code ran in a foreign async context');
    world.check(!getTask().isPaused, 'code ran while paused');
  };
}

function* wait(world, record, work) {
  const resumed = expectResumption(world, () => record.task);
  record.waitsOn = world.shared.includes(work) ? undefined : world.records.get(work);
  const lands = record.owed && work?.label?.() === 'delay' && record.waitsOn?.shield === undefined;
  const target = lands && record.waitsOn?.task.isPending && work;
  try {
    const value = yield work;
    world.check(!record.owed, 'a body passed a yield without seeing a request');
    return value;
  } catch (error) {
    world.check(!(record.owed && record.halted), 'a body could catch a halt');
    throw error;
  } finally {
    world.check(!target || target.isCanceled, 'a request did not land on the next yield');
    record.owed = false;
    record.waitsOn = undefined;
    resumed();
  }
}

function createCleanup(world, record, { node, fails }) {
  const entry = { runs: 0 };
  const context = world.context.getStore();
  const register = () => {
    world.cleanups.push(entry);
    (record.cleanups ??= []).push(entry);
  };
  function* cleanup() {
    entry.runs++;
    world.check(world.context.getStore() === context, 'cleanup ran in a foreign async context');
    world.check(world.childrenHaveEnded(record), 'cleanup ran before the children had ended');
    world.check(record.task.isPending, 'cleanup ran after its task had settled');
    world.check(record.cleanups.pop() === entry, 'cleanup ran out of order');
    this.onCancel(() => world.check(!this.isPending, 'a request got into cleanup'));
    if (node) yield build(world, node);
    if (!fails) return;
    world.cleanupFailures.push(new Error('cleanup failure'));
    throw world.cleanupFailures.at(-1);
  }
  return { register, cleanup };
}

function* runStep(world, record, step) {
  const { task } = record;
  switch (step.type) {
    case 'yield':
      return yield* wait(world, record, build(world, step.node));
    case 'spawn': {
      // Shared work may have an owner already, so it is spawned through a link.
      const work = CPromise.resolve(build(world, step.node));
      const child = task.spawn(world.shared.includes(work) ? work.then() : work);
      return record.children.push(world.track(child));
    }
    case 'defer': {
      const { register, cleanup } = createCleanup(world, record, step);
      register();
      return task.defer(cleanup);
    }
    case 'acquire': {
      const { register, cleanup } = createCleanup(world, record, { fails: step.fails });
      const work = CPromise.resolve(build(world, step.node)).then(register);
      return yield* wait(world, record, task.acquire(work, cleanup));
    }
    case 'rollback': {
      const ran = [];
      task.onDone(() =>
        world.check(ran.length <= +task.isRejected, 'a rollback ran for a success, or twice'),
      );
      // What its later cleanup or a later request does to the task is after the rollback's turn.
      let isDue = false;
      task.onDone(() => world.check(!isDue || ran.length > 0, 'a rollback was skipped'));
      task.deferIfRejected((error) => void ran.push(error));
      return task.defer(() => void (isDue = record.threw));
    }
    case 'act':
      return world.act(step.action);
    case 'throw':
      throw new Error('thrown by a body');
    case 'try':
      // As a task of its own: a raw generator that yields during a halt lets its caller go on.
      return yield* wait(
        world,
        record,
        startBody(world, {}, (inner) => runTry(world, inner, step)),
      );
  }
}

function* runTry(world, record, { steps, recovers, handler, cleanup }) {
  try {
    yield* runSteps(world, record, steps);
  } catch (error) {
    yield* runSteps(world, record, handler);
    if (!recovers) throw error;
  } finally {
    yield* runSteps(world, record, cleanup);
  }
}

function* runSteps(world, record, steps) {
  for (const step of steps) yield* runStep(world, record, step);
}

function startBody(world, traits, code) {
  return CPromise.run(function* () {
    const record = world.track(this, traits);
    const onRequest = (error) => {
      if (!record.inBody) return;
      record.owed = record.requested = true;
      // Only its own timeout, or the failure of a child, is inside a task's shield.
      const fromInside = error.scope === this && (error.code === E_REASON_TIMEOUT || error.cause);
      world.check(!record.shield || fromInside, 'a request got into atomic work');
    };
    record.inBody = true;
    // A request from before this line has had its event already.
    record.owed ||= this.signal.aborted;
    this.on('cancel', onRequest, true);
    try {
      return yield* code(record);
    } catch (error) {
      record.threw = true;
      throw error;
    } finally {
      record.inBody = false;
    }
  });
}

function buildLink(world, { method, upstream, result, action }) {
  const resumed = expectResumption(world, () => link);
  const link = CPromise.resolve(build(world, upstream))[method]((outcome) => {
    resumed();
    const record = world.records.get(link);
    world.check(++record.calls === 1, 'a handler ran twice');
    if (method === 'then') world.check(!record.tied, 'a value won a tie');
    if (method === 'canceled') world.check(CanceledError.isCanceledError(outcome), 'bad filter');
    if (action) world.act(action);
    return build(world, result);
  });
  return link;
}

function buildGroup(world, { method, members, concurrency }) {
  if (!concurrency || method === 'race' || method === 'any') {
    return CPromise[method](members.map((member) => build(world, member)));
  }
  let group;
  const started = [];
  const resumed = expectResumption(world, () => group);
  const mapper = (member) => {
    if (group) resumed();
    const running = started.filter((work) => work?.isPending);
    world.check(running.length < concurrency, 'a pool ran too much at once');
    started.push(build(world, member));
    return started.at(-1);
  };
  return (group = CPromise[method](members, { concurrency, mapper }));
}

function buildTask(world, node) {
  switch (node.type) {
    case 'delay':
      return CPromise.delay(node.ms, 1, { progressTick: 7 });
    case 'manual':
      return new CPromise((resolve, reject) => world.waits.push({ resolve, reject }));
    case 'follower':
      return new CPromise((resolve) => resolve(build(world, node.inner)));
    case 'link':
      return buildLink(world, node);
    case 'group':
      return buildGroup(world, node);
    case 'retry':
      return CPromise.retry(() => build(world, node.attempt), {
        retries: 2,
        delay: 3,
        attemptTimeout: node.attemptTimeout,
      });
    case 'body':
      return startBody(world, node.traits, function* (record) {
        record.task.innerWeight(node.innerWeight);
        yield* runSteps(world, record, node.steps);
        return node.returns && build(world, node.returns);
      });
  }
}

export function build(world, node) {
  switch (node.type) {
    case 'value':
      return 1;
    case 'ready':
      return Promise.resolve(1);
    case 'failure':
      return CPromise.reject(new Error('failure'));
    case 'odd value':
      // Behind a task, as the harness itself looks at what it builds.
      return CPromise.run(function* () {
        yield oddValues[node.kind]();
      });
    case 'odd failure':
      return CPromise.reject(oddValues[node.kind]());
    case 'broken source':
      return CPromise.all(brokenSources[node.kind]());
    case 'foreign':
      return world.newWait().promise;
    case 'shared':
      return world.shared[node.target % world.shared.length];
    default:
      return world.context.run({}, () => world.track(buildTask(world, node), node.traits).task);
  }
}
